// SPDX-License-Identifier: GPL-2.0-only
/* Looks into the images themselves: a record of them would not notice a copy or a failed update. */
#include "boot/images.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <linux/crc32.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "admin/check/layers.h"
#include "util/message.h"
#include "util/system.h"

static const char *boot_directory(void)
{
	return getenv("REFETCH_BOOT") ?: "/boot";
}

/* Its path in an image. Free it. */
static char *mark_of(const struct recipe *recipe)
{
	char *text = xasprintf("%s\n%s\n%s", recipe->name, recipe->origin, recipe->store);
	char *mark = xasprintf("conf/refetch-needs-cache-%08x", crc32_le(~0U, (u8 *)text, strlen(text)));

	free(text);
	return mark;
}

bool images_mark(const char *directory, const struct recipe *recipe)
{
	char *mark = mark_of(recipe), *path = xasprintf("%s/%s", directory, mark);
	int fd = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0644);
	bool made = (fd >= 0 && !close(fd)) || failed("cannot make %s: %m", path);

	free(path);
	free(mark);
	return made;
}

/* Starts lsinitramfs, and returns its output. */
static FILE *list_image(char *image, pid_t *child)
{
	static char program[] = "lsinitramfs";
	posix_spawn_file_actions_t actions;
	int ends[2];

	if (pipe2(ends, O_CLOEXEC) || posix_spawn_file_actions_init(&actions) ||
	    posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO))
		die("cannot make a pipe: %m");
	errno = posix_spawnp(child, program, &actions, NULL, (char *[]){ program, image, NULL }, environ);
	if (errno)
		die("cannot run %s: %m; only initramfs-tools can start a cache in the initramfs", program);
	posix_spawn_file_actions_destroy(&actions);
	close(ends[1]);
	return fdopen(ends[0], "r");
}

static bool image_has(char *image, const char *mark)
{
	bool found = false;
	char *line = NULL;
	size_t size = 0;
	pid_t child;
	FILE *list = list_image(image, &child);
	int status;

	if (!list)
		die("out of memory");
	while (getline(&line, &size, list) > 0) {
		line[strcspn(line, "\n")] = '\0';
		found |= !strcmp(line, mark);
	}
	free(line);
	fclose(list);
	return waitpid(child, &status, 0) == child && !status && found;
}

static char *check_kernel(const char *kernel, const char *mark)
{
	const char *version = strchr(basename(kernel), '-') + 1;
	char *image = xasprintf("%s/initrd.img-%s", boot_directory(), version), *complaint = NULL;

	if (access(image, F_OK))
		complaint = xasprintf("%s has no initramfs, and could mount the bare origin; run 'update-initramfs -c -k %s', or remove that kernel",
				      kernel, version);
	else if (!image_has(image, mark))
		complaint = xasprintf("%s does not know that the cache device is needed, and could mount the bare origin; run 'update-initramfs -u -k all'",
				      image);
	free(image);
	return complaint;
}

char *images_check(const struct recipe *recipe)
{
	char *pattern = xasprintf("%s/vmlinu[xz]-*", boot_directory());
	char *mark = mark_of(recipe), *complaint = NULL;
	glob_t kernels = { };

	if (glob(pattern, 0, NULL, &kernels))
		complaint = xasprintf("%s has no kernel, so its initramfs cannot be checked; mount it",
				      boot_directory());
	for (size_t i = 0; i < kernels.gl_pathc && !complaint; i++)
		complaint = check_kernel(kernels.gl_pathv[i], mark);
	globfree(&kernels);
	free(mark);
	free(pattern);
	return complaint;
}

bool images_lie_on(dev_t device)
{
	static const char *const places[] = { ".", "grub", "efi", "../efi", NULL };
	bool found = false;

	for (const char *const *place = places; *place && !found; place++) {
		char *directory = xasprintf("%s/%s", boot_directory(), *place);

		found = device_holds(device, directory);
		free(directory);
	}
	return found;
}
