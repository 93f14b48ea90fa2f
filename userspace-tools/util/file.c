// SPDX-License-Identifier: GPL-2.0-only
/* Files of one value. Each takes a single read or write, as sysfs requires. */
#include "util/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/alloc.h"

static int open_in(const char *directory, const char *file, int flags)
{
	char *path = xasprintf("%s/%s", directory, file);
	int fd = open(path, flags | O_CLOEXEC);

	free(path);
	return fd;
}

bool read_value(const char *directory, const char *file, char *text, size_t size)
{
	int fd = open_in(directory, file, O_RDONLY);
	ssize_t length;

	*text = '\0';
	if (fd < 0)
		return false;
	length = read(fd, text, size - 1);
	close(fd);
	if (length > 0)
		text[length - (text[length - 1] == '\n')] = '\0';
	return length >= 0;
}

bool read_number(const char *directory, const char *file, uint64_t *number)
{
	char text[32], *end;

	*number = 0;
	if (!read_value(directory, file, text, sizeof(text)))
		return false;
	*number = strtoull(text, &end, 10);
	errno = EINVAL;
	return end > text && !*end;
}

bool write_value(const char *directory, const char *file, const char *text)
{
	int fd = open_in(directory, file, O_WRONLY | O_TRUNC);
	ssize_t length;

	if (fd < 0)
		return false;
	length = write(fd, text, strlen(text));
	close(fd);
	return length >= 0;
}

const char *temporary_directory(void)
{
	const char *directory = getenv("TMPDIR");

	return directory && *directory ? directory : "/tmp";
}
