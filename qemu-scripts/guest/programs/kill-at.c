// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: kill-at STEP COMMAND...
 *
 * Runs COMMAND, and kills it with SIGKILL just before its STEP-th system call
 * that changes something, counted from 1. Exits with 137 then, and with
 * COMMAND's status if that has fewer steps. COMMAND must start no other
 * process or thread: those would not be traced, and such calls would fail in them.
 */

#include <err.h>
#include <linux/blkpg.h>
#include <linux/dm-ioctl.h>
#include <linux/filter.h>
#include <linux/fs.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#define TRACE_OPTIONS (PTRACE_O_TRACESECCOMP | PTRACE_O_TRACEEXEC | PTRACE_O_EXITKILL)

#define STOP_AT(call) \
	BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 1), BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_TRACE)

/* Stopping at every system call would make an emulated command several times slower. */
static void stop_at_changes(void)
{
	struct sock_filter filter[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
		STOP_AT(SYS_ioctl),
		STOP_AT(SYS_write),
		STOP_AT(SYS_pwrite64),
		STOP_AT(SYS_mknodat),
		STOP_AT(SYS_unlinkat),
		STOP_AT(SYS_renameat),
#ifdef SYS_unlink
		STOP_AT(SYS_mknod),
		STOP_AT(SYS_unlink),
		STOP_AT(SYS_rename),
#endif
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
	};
	struct sock_fprog program = { sizeof(filter) / sizeof(filter[0]), filter };

	if (prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program))
		err(127, "cannot set a seccomp filter");
}

static bool is_changing_ioctl(uint32_t request)
{
	return request == DM_DEV_CREATE || request == DM_TABLE_LOAD || request == DM_DEV_SUSPEND ||
	       request == DM_DEV_REMOVE || request == DM_TABLE_CLEAR || request == DM_TARGET_MSG ||
	       request == BLKPG || request == BLKDISCARD || request == BLKZEROOUT;
}

static bool is_about_to_change(pid_t child)
{
	struct __ptrace_syscall_info info;

	if (ptrace(PTRACE_GET_SYSCALL_INFO, child, sizeof(info), &info) < 0)
		err(1, "cannot read the system call");
	return info.op == PTRACE_SYSCALL_INFO_SECCOMP &&
	       (info.seccomp.nr != SYS_ioctl || is_changing_ioctl(info.seccomp.args[1]));
}

/* The child is stopped before its exec. */
static pid_t start(char **command)
{
	pid_t child = fork();

	if (!child) {
		ptrace(PTRACE_TRACEME, 0, NULL, NULL);
		raise(SIGSTOP);
		stop_at_changes();
		execvp(command[0], command);
		err(127, "%s", command[0]);
	}
	if (child < 0 || waitpid(child, NULL, 0) < 0 ||
	    ptrace(PTRACE_SETOPTIONS, child, NULL, TRACE_OPTIONS))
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
			ptrace(PTRACE_CONT, child, NULL, pending);
		if (waitpid(child, &status, 0) < 0)
			err(1, "cannot wait for %s", argv[2]);
		/* The tracer's own events come as SIGTRAP. */
		pending = WSTOPSIG(status) == SIGTRAP ? 0 : WSTOPSIG(status);
		if (WIFSTOPPED(status) && !pending && is_about_to_change(child) && !--steps_left)
			kill(child, SIGKILL);
	} while (WIFSTOPPED(status));
	return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
