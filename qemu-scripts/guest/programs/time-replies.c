// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: time-replies COMMAND... <SCRIPT
 *
 * Acts as the one user of some programs that answer a line with a line, such as
 * a shell or sqlite3. A line of SCRIPT is "MICROSECONDS INDEX TEXT": it pauses,
 * sends TEXT to the COMMAND of that index, and waits for the answer. A command is
 * started by sh when it is first needed.
 *
 * Prints the seconds of all the waiting, and its 99th percentile in milliseconds.
 */
#include <err.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define MAX_PROGRAMS 8
#define MAX_REQUESTS 100000

struct program {
	const char *command;
	pid_t pid;
	FILE *to, *from;
};

static struct program programs[MAX_PROGRAMS];
static double waits[MAX_REQUESTS];

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void start(struct program *program)
{
	int to[2], from[2];

	if (pipe2(to, O_CLOEXEC) || pipe2(from, O_CLOEXEC))
		err(1, "cannot make a pipe");
	program->pid = fork();
	if (program->pid < 0)
		err(1, "cannot start %s", program->command);
	if (!program->pid) {
		signal(SIGPIPE, SIG_DFL);
		dup2(to[0], STDIN_FILENO);
		dup2(from[1], STDOUT_FILENO);
		execlp("sh", "sh", "-c", program->command, NULL);
		err(127, "cannot run sh");
	}
	close(to[0]);
	close(from[1]);
	program->to = fdopen(to[1], "w");
	program->from = fdopen(from[0], "r");
	if (!program->to || !program->from)
		err(1, "cannot talk to %s", program->command);
}

static double ask(struct program *program, const char *line)
{
	double began = now();
	int byte;

	if (!program->pid)
		start(program);
	if (fputs(line, program->to) < 0 || fflush(program->to))
		err(1, "%s takes no more", program->command);
	do
		byte = getc(program->from);
	while (byte != '\n' && byte != EOF);
	if (byte == EOF)
		errx(1, "%s did not answer %s", program->command, line);
	return now() - began;
}

/* An answer that is left over means that the times belong to the wrong questions. */
static void stop(struct program *program)
{
	int status;

	fclose(program->to);
	if (getc(program->from) != EOF)
		errx(1, "%s answered with more than a line", program->command);
	if (waitpid(program->pid, &status, 0) < 0 || status)
		errx(1, "%s failed", program->command);
}

static size_t follow_script(unsigned long nr_programs)
{
	char line[1024], *text;
	size_t count = 0;

	while (fgets(line, sizeof(line), stdin)) {
		unsigned long pause = strtoul(line, &text, 10), index = strtoul(text, &text, 10);

		if (*text != ' ' || index >= nr_programs)
			errx(1, "line %zu lacks a pause, or the index of a command", count + 1);
		if (count == MAX_REQUESTS)
			errx(1, "the script has over %d lines", MAX_REQUESTS);
		usleep(pause);
		waits[count++] = ask(&programs[index], text + 1);
	}
	if (!count)
		errx(1, "the script is empty");
	return count;
}

static int shortest_first(const void *a, const void *b)
{
	const double *first = a, *second = b;

	return (*first > *second) - (*first < *second);
}

int main(int argc, char **argv)
{
	double sum = 0;
	size_t count;

	if (argc < 2 || argc > MAX_PROGRAMS + 1)
		errx(2, "usage: time-replies COMMAND... <SCRIPT, with up to %d commands", MAX_PROGRAMS);
	signal(SIGPIPE, SIG_IGN);
	for (int i = 1; i < argc; i++)
		programs[i - 1].command = argv[i];
	count = follow_script(argc - 1);
	for (int i = 0; i < argc - 1; i++)
		if (programs[i].pid)
			stop(&programs[i]);
	qsort(waits, count, sizeof(*waits), shortest_first);
	for (size_t i = 0; i < count; i++)
		sum += waits[i];
	printf("%.3f %.3f\n", sum, waits[count * 99 / 100] * 1e3);
	return 0;
}
