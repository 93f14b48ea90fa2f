// SPDX-License-Identifier: GPL-2.0-only
/*
 * A file system as the workload of a crash point. Files are replaced the way
 * an editor saves them, so after a cut each must be whole, and no older than
 * the last version whose directory was synced.
 */
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/mount.h>
#include <sys/wait.h>
#include <unistd.h>

#include "torture.h"

#define FILES 32
#define MAX_FILE_SECTORS 96

static uint64_t last_version, durable_versions[FILES];
static unsigned long synced;
static struct stamp stamps[MAX_FILE_SECTORS + 1];

static void run(char *const *argv)
{
	posix_spawn_file_actions_t actions;
	int status;
	pid_t pid;

	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_addopen(&actions, 1, "/tmp/torture.log",
					 O_WRONLY | O_CREAT | O_TRUNC, 0600);
	posix_spawn_file_actions_adddup2(&actions, 1, 2);
	if (posix_spawnp(&pid, argv[0], &actions, NULL, argv, environ) ||
	    waitpid(pid, &status, 0) < 0)
		errx(2, "cannot run %s", argv[0]);
	posix_spawn_file_actions_destroy(&actions);
	if (status)
		errx(1, "%s failed; /tmp/torture.log has its output", argv[0]);
}

static int mount_it(void)
{
	int directory;

	if (mount(cached_path(), "/mnt", "ext4", 0, "discard"))
		err(1, "mounting %s", cached_path());
	directory = open("/mnt", O_RDONLY | O_DIRECTORY);
	if (directory < 0)
		err(1, "/mnt");
	return directory;
}

static void unmount_it(int directory)
{
	close(directory);
	if (umount("/mnt"))
		err(1, "unmounting");
}

static struct range extent_of(unsigned int file, uint64_t version)
{
	return (struct range){ file * MAX_FILE_SECTORS, 1 + version * 37 % MAX_FILE_SECTORS };
}

static void replace_file(int directory, unsigned int file)
{
	struct range extent = extent_of(file, ++last_version);
	int fd = openat(directory, "new", O_WRONLY | O_CREAT | O_TRUNC, 0600);
	char name[16];

	snprintf(name, sizeof(name), "%u", file);
	stamp_range(stamps, extent, last_version);
	if (fd < 0 || !transfer(fd, true, stamps, (struct range){ 0, extent.count }) || fsync(fd) ||
	    close(fd) || renameat(directory, "new", directory, name))
		err(1, "saving file %u", file);
}

static void check_file(int directory, unsigned int file)
{
	struct range extent;
	char name[16];
	ssize_t size;
	int fd;

	snprintf(name, sizeof(name), "%u", file);
	fd = openat(directory, name, O_RDONLY);
	if (fd < 0 && !durable_versions[file])
		return;
	if (fd < 0)
		err(1, "file %u was synced", file);
	size = read(fd, stamps, sizeof(stamps));
	close(fd);
	extent = extent_of(file, stamps->version);
	if (size != (ssize_t)extent.count * SECTOR || stamps->version < durable_versions[file])
		errx(1, "file %u has %zd bytes of version %lu, but version %lu was synced", file,
		     size, stamps->version, durable_versions[file]);
	for (uint64_t i = 0; i < extent.count; i++)
		if (stamps[i].version != stamps->version ||
		    !stamp_is_sound(&stamps[i], extent.first + i))
			errx(1, "file %u is damaged at sector %lu", file, i);
	durable_versions[file] = stamps->version;
}

void ext4_prepare(void)
{
	run((char *[]){ "mkfs.ext4", "-Fq", "-b", "4096", "-N", "128", "-E", "lazy_itable_init=0",
			(char *)options.origin, NULL });
}

void ext4_run(uint64_t seed)
{
	int directory = mount_it();

	while (power_is_on()) {
		unsigned int file = random_below(&seed, FILES);

		replace_file(directory, file);
		if (!random_below(&seed, 4))
			cached_disturb(&seed);
		if (random_below(&seed, 2))
			continue;
		if (fsync(directory))
			err(1, "syncing the directory");
		if (power_is_on()) {
			durable_versions[file] = last_version;
			synced++;
		}
	}
	unmount_it(directory);
}

/* Mounting replays the journal; after that, e2fsck must find nothing at all. */
void ext4_check(void)
{
	int directory = mount_it();

	for (unsigned int file = 0; file < FILES; file++)
		check_file(directory, file);
	unmount_it(directory);
	run((char *[]){ "e2fsck", "-fn", (char *)cached_path(), NULL });
}

void ext4_report(void)
{
	printf("flushes=%lu ", synced);
}
