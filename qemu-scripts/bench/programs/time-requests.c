// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: time-requests <SCRIPT
 *
 * Acts as the one user of the files in the current directory. A line of SCRIPT is
 * "MICROSECONDS VERB ARGUMENT...": it pauses, makes the request, and waits for it.
 *
 *   select ROW, update ROW   a statement on the SQLite database ./db
 *   read FILE...             reads each to its end
 *   deliver DIRECTORY NAME   replaces a file with a new message, durably
 *   run STATUS COMMAND...    runs a program, which must exit with that status
 *
 * Prints the seconds of all the waiting, its 99th percentile in milliseconds, and
 * the seconds of the requests that only read: select, read and run.
 *
 * One process does all that it can. Under emulation, starting another, or even
 * switching to one, costs the host more than the I/O that is to be measured.
 */
#include <err.h>
#include <fcntl.h>
#include <spawn.h>
#include <sqlite3.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define MAX_REQUESTS 100000
#define MAX_WORDS 4096
#define MESSAGE_BYTES (16 << 10)

static sqlite3 *database;
static sqlite3_stmt *selection, *update;
static char message[MESSAGE_BYTES];
static double waits[MAX_REQUESTS], read_wait;

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

/* The statement must return one row. It is prepared when it is first needed. */
static void execute(sqlite3_stmt **statement, const char *sql, const char *row)
{
	if (!database && sqlite3_open_v2("db", &database, SQLITE_OPEN_READWRITE, NULL))
		errx(1, "cannot open db: %s", sqlite3_errmsg(database));
	if (!*statement && sqlite3_prepare_v2(database, sql, -1, statement, NULL))
		errx(1, "cannot prepare \"%s\": %s", sql, sqlite3_errmsg(database));
	if (sqlite3_bind_int64(*statement, 1, strtoll(row, NULL, 10)) ||
	    sqlite3_step(*statement) != SQLITE_ROW || sqlite3_step(*statement) != SQLITE_DONE)
		errx(1, "\"%s\" failed on row %s: %s", sql, row, sqlite3_errmsg(database));
	sqlite3_reset(*statement);
}

static void close_database(void)
{
	sqlite3_finalize(selection);
	sqlite3_finalize(update);
	if (sqlite3_close(database))
		errx(1, "cannot close db: %s", sqlite3_errmsg(database));
}

static void select_row(char **arguments)
{
	execute(&selection, "select version from t where id = ?", arguments[0]);
}

static void update_row(char **arguments)
{
	execute(&update, "update t set version = version + 1 where id = ? returning 1",
		arguments[0]);
}

static void read_files(char **paths)
{
	static char buffer[128 << 10];

	for (; *paths; paths++) {
		int file = open(*paths, O_RDONLY);
		ssize_t bytes;

		if (file < 0)
			err(1, "cannot open %s", *paths);
		do
			bytes = read(file, buffer, sizeof(buffer));
		while (bytes > 0);
		if (bytes < 0)
			err(1, "cannot read %s", *paths);
		close(file);
	}
}

/* As into a maildir: the file is synced, renamed, and then its directory is synced. */
static void deliver(char **arguments)
{
	int box = open(arguments[0], O_RDONLY | O_DIRECTORY), file;

	if (box < 0)
		err(1, "cannot open %s", arguments[0]);
	file = openat(box, "new", O_WRONLY | O_CREAT | O_EXCL, 0600);
	if (file < 0 || write(file, message, sizeof(message)) != sizeof(message) || fsync(file) ||
	    close(file) || renameat(box, "new", box, arguments[1]) || fsync(box))
		err(1, "cannot deliver to %s", arguments[0]);
	close(box);
}

static void run(char **arguments)
{
	posix_spawn_file_actions_t actions;
	char **command = &arguments[1];
	int status;
	pid_t pid;

	if (posix_spawn_file_actions_init(&actions) ||
	    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0) ||
	    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0))
		errx(1, "there is no memory to start %s", command[0]);
	status = posix_spawnp(&pid, command[0], &actions, NULL, command, environ);
	if (status)
		errx(1, "cannot start %s: %s", command[0], strerror(status));
	posix_spawn_file_actions_destroy(&actions);
	if (waitpid(pid, &status, 0) < 0 || !WIFEXITED(status) ||
	    WEXITSTATUS(status) != strtol(arguments[0], NULL, 10))
		errx(1, "%s did not exit with status %s", command[0], arguments[0]);
}

static const struct verb {
	const char *name;
	size_t least_arguments;
	bool only_reads;
	void (*request)(char **arguments);
} verbs[] = {
	{ "select", 1, true, select_row },
	{ "update", 1, false, update_row },
	{ "read", 1, true, read_files },
	{ "deliver", 2, false, deliver },
	{ "run", 2, true, run },
	{ NULL, 0, false, NULL },
};

/* Returns the seconds that the request of this line took. */
static double follow_line(char *line, size_t number)
{
	static char *words[MAX_WORDS + 1];
	const struct verb *verb = verbs;
	size_t count = 0;
	double began, took;

	for (char *word = strtok(line, " \n"); word; word = strtok(NULL, " \n")) {
		if (count == MAX_WORDS)
			errx(1, "line %zu has over %d words", number, MAX_WORDS);
		words[count++] = word;
	}
	words[count] = NULL;
	if (count < 2)
		errx(1, "line %zu lacks a pause or a verb", number);
	while (verb->name && strcmp(verb->name, words[1]) != 0)
		verb++;
	if (!verb->name || count - 2 < verb->least_arguments)
		errx(1, "line %zu has an unknown verb, or too few arguments", number);
	usleep(strtoul(words[0], NULL, 10));
	began = now();
	verb->request(&words[2]);
	took = now() - began;
	if (verb->only_reads)
		read_wait += took;
	return took;
}

static size_t follow_script(void)
{
	size_t count, room = 0;
	char *line = NULL;

	for (count = 0; getline(&line, &room, stdin) > 0; count++) {
		if (count == MAX_REQUESTS)
			errx(1, "the script has over %d lines", MAX_REQUESTS);
		waits[count] = follow_line(line, count + 1);
	}
	free(line);
	if (!count)
		errx(1, "the script is empty");
	return count;
}

static int shortest_first(const void *a, const void *b)
{
	const double *first = a, *second = b;

	return (*first > *second) - (*first < *second);
}

int main(void)
{
	double sum = 0;
	size_t count;

	memset(message, 'm', sizeof(message));
	count = follow_script();
	close_database();
	qsort(waits, count, sizeof(*waits), shortest_first);
	for (size_t i = 0; i < count; i++)
		sum += waits[i];
	printf("%.3f %.3f %.3f\n", sum, waits[count * 99 / 100] * 1e3, read_wait);
	return 0;
}
