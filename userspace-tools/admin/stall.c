// SPDX-License-Identifier: GPL-2.0-only
/* Asks the module for late requests, and the cache device for a block. */
#include "admin/stall.h"

#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "admin/disk.h"
#include "util/message.h"
#include "util/system.h"

#define LATE_TRIES 30
#define LATE_PAUSE 0.1

#define READ_MILLISECONDS 5000
#define READ_BYTES 65536

#define STALLED "the cache device of %s is stalled, and this would block all I/O until it answers; " \
		"reset or unplug that device, and run this again"

bool stall_is_over(const char *kernel_name, dev_t device)
{
	char *directory = device_directory(device);
	uint64_t late;

	for (int tries = 0; read_number(directory, "refetch/stats/late_requests", &late) && late &&
			    tries < LATE_TRIES; tries++)
		sleep_seconds(LATE_PAUSE);
	free(directory);
	return !late || failed(STALLED, kernel_name);
}

/* It may never end, so it keeps none of its parent's locks and pipes but @done. */
static _Noreturn void read_and_exit(const char *node, int done)
{
	static char block[READ_BYTES] __attribute__((aligned(READ_BYTES)));

	dup2(done, 0);
	closefrom(1);
	_exit(read(open(node, O_RDONLY | O_DIRECT | O_CLOEXEC), block, sizeof(block)) < 0);
}

/* An error is an answer too. A child reads, since no signal ends a read that hangs. */
static bool answers(dev_t store)
{
	char *node = device_node(store);
	bool answered;
	int ends[2];
	pid_t child = pipe(ends) ? -1 : fork();

	if (child < 0)
		die("cannot start a process: %m");
	if (!child)
		read_and_exit(node, ends[1]);
	close(ends[1]);
	answered = poll(&(struct pollfd){ .fd = ends[0], .events = POLLIN }, 1, READ_MILLISECONDS) > 0;
	if (answered)
		waitpid(child, NULL, 0);
	close(ends[0]);
	free(node);
	return answered;
}

bool stall_is_absent(const char *kernel_name, dev_t device, dev_t store)
{
	return stall_is_over(kernel_name, device) && (answers(store) || failed(STALLED, kernel_name));
}
