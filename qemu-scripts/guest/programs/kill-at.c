// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: kill-at STEP COMMAND...
 *
 * Runs COMMAND, and kills it with SIGKILL just before its STEP-th system call
 * that changes something, counted from 1. Exits with 137 then, and with
 * COMMAND's status if that has fewer steps.
 */

#include <err.h>
#include <linux/blkpg.h>
#include <linux/dm-ioctl.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#define SYSCALL_STOP (SIGTRAP | 0x80)

static bool is_change(uint64_t call, uint32_t request)
{
	switch (call) {
	case SYS_ioctl:
		return request == DM_DEV_CREATE || request == DM_TABLE_LOAD ||
		       request == DM_DEV_SUSPEND || request == DM_DEV_REMOVE ||
		       request == DM_TARGET_MSG || request == BLKPG;
	case SYS_write:
	case SYS_pwrite64:
	case SYS_mknodat:
	case SYS_unlinkat:
	case SYS_renameat:
#ifdef SYS_unlink
	case SYS_mknod:
	case SYS_unlink:
	case SYS_rename:
#endif
		return true;
	default:
		return false;
	}
}

static bool is_about_to_change(pid_t child)
{
	struct __ptrace_syscall_info info;

	if (ptrace(PTRACE_GET_SYSCALL_INFO, child, sizeof(info), &info) < 0)
		err(1, "cannot read the system call");
	return info.op == PTRACE_SYSCALL_INFO_ENTRY && is_change(info.entry.nr, info.entry.args[1]);
}

/* The child is stopped after its exec. */
static pid_t start(char **command)
{
	pid_t child = fork();

	if (!child) {
		ptrace(PTRACE_TRACEME, 0, NULL, NULL);
		execvp(command[0], command);
		err(127, "%s", command[0]);
	}
	if (child < 0 || waitpid(child, NULL, 0) < 0 ||
	    ptrace(PTRACE_SETOPTIONS, child, NULL, PTRACE_O_TRACESYSGOOD | PTRACE_O_EXITKILL))
		err(1, "cannot trace %s", command[0]);
	return child;
}

int main(int argc, char **argv)
{
	long steps_left = argc > 2 ? strtol(argv[1], NULL, 10) : 0, pending = 0;
	pid_t child;
	int status;

	if (steps_left < 1)
		errx(2, "usage: kill-at STEP COMMAND...");
	child = start(argv + 2);
	do {
		if (steps_left)
			ptrace(PTRACE_SYSCALL, child, NULL, pending);
		if (waitpid(child, &status, 0) < 0)
			err(1, "cannot wait for %s", argv[2]);
		pending = WSTOPSIG(status) == SYSCALL_STOP ? 0 : WSTOPSIG(status);
		if (WIFSTOPPED(status) && !pending && is_about_to_change(child) && !--steps_left)
			kill(child, SIGKILL);
	} while (WIFSTOPPED(status));
	return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
