// SPDX-License-Identifier: GPL-2.0-only
/* Reads /dev/kmsg, which gives a record a read: "LEVEL,SEQUENCE,TIME,FLAGS;TEXT\n". */
#include "admin/kernel_log.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <syslog.h>
#include <unistd.h>

#include "admin/name.h"
#include "util/system.h"

#define RECORD_SIZE 8192

int kernel_log_open(void)
{
	int log = open("/dev/kmsg", O_RDONLY | O_NONBLOCK | O_CLOEXEC);

	if (log >= 0)
		lseek(log, 0, SEEK_END);
	return log;
}

static char *skip_past(char *text, const char *part)
{
	char *found = strstr(text, part);

	return found ? found + strlen(part) : NULL;
}

/* The text is "device-mapper: PART: DEVICE: [refetch: ]CAUSE[ (-ERROR)]". */
static char *cause_in(char *record)
{
	char *text = skip_past(record, ";device-mapper: "), *number;

	if (!text || LOG_PRI(strtol(record, NULL, 10)) > LOG_WARNING)
		return NULL;
	text[strcspn(text, "\n")] = '\0';
	text = skip_past(text, ": ") ?: text;
	text = skip_past(text, ": ") ?: text;
	if (!strncmp(text, "refetch: ", strlen("refetch: ")))
		text += strlen("refetch: ");
	number = strstr(text, " (-E");
	if (number)
		*number = '\0';
	name_decode(text);
	return xstrdup(text);
}

char *kernel_log_close(int log, int err)
{
	char record[RECORD_SIZE], *cause = NULL;

	while (err && log >= 0 && !cause) {
		ssize_t length = read(log, record, sizeof(record) - 1);

		if (length <= 0)
			break;
		record[length] = '\0';
		cause = cause_in(record);
	}
	if (log >= 0)
		close(log);
	return err && !cause ? xstrdup(strerror(err)) : cause;
}
