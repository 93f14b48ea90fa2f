// SPDX-License-Identifier: GPL-2.0-only
/* LVM's file locks, in the directory that it uses unless lvm.conf names another. */
#include "admin/lvm.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "admin/mapper.h"
#include "util/message.h"
#include "util/system.h"

#define LOCK_PARENT "/run/lock"
#define LOCK_DIRECTORY LOCK_PARENT "/lvm"

/* The prefix is followed by the group's id and the volume's, and for a part by "-LAYER". */
#define LVM_UUID_PREFIX "LVM-"

static int lock = -1;

static bool is_volume(const char *uuid)
{
	return !strncmp(uuid, LVM_UUID_PREFIX, strlen(LVM_UUID_PREFIX));
}

bool lvm_is_internal(const char *uuid)
{
	return is_volume(uuid) && strchr(uuid + strlen(LVM_UUID_PREFIX), '-');
}

/* A volume's name is GROUP-VOLUME, with each dash within those doubled. */
static char *lock_path(const char *kernel_name)
{
	char group[NAME_SIZE] = "", *end = group;

	for (const char *c = kernel_name; *c && (*c != '-' || *++c == '-'); c++)
		*end++ = *c;
	return xasprintf(LOCK_DIRECTORY "/V_%s", group);
}

/* LVM deletes the file as it unlocks it. */
static bool is_still_at(int fd, const char *path)
{
	struct stat held, named;

	return !fstat(fd, &held) && !stat(path, &named) && held.st_ino == named.st_ino;
}

static bool lock_file(const char *path)
{
	mkdir(LOCK_PARENT, 0755);
	mkdir(LOCK_DIRECTORY, 0700);
	do {
		lvm_unlock();
		lock = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
		if (lock < 0 || flock(lock, LOCK_EX))
			return failed("cannot take LVM's lock %s: %m", path);
	} while (!is_still_at(lock, path));
	return true;
}

bool lvm_lock(const char *kernel_name)
{
	struct mapper_device device;
	bool locked;
	char *path;

	if (!mapper_describe(kernel_name, &device) || !is_volume(device.uuid))
		return true;
	path = lock_path(kernel_name);
	locked = lock_file(path);
	free(path);
	return locked;
}

void lvm_unlock(void)
{
	if (lock >= 0)
		close(lock);
	lock = -1;
}
