// SPDX-License-Identifier: GPL-2.0-only
/* Most file systems give their device as st_dev. btrfs makes a number up, and may have several. */
#include "admin/mounts.h"

#include <fcntl.h>
#include <glob.h>
#include <linux/btrfs.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <unistd.h>
#include <uuid.h>

#include "admin/disk.h"
#include "admin/layers.h"
#include "util/system.h"

bool device_lies_on(dev_t upper, dev_t device)
{
	bool found = upper == device;
	struct layers layers;

	layers_of_member(&layers, upper, 0);
	for (size_t i = 0; i < layers.count; i++)
		found |= layers.extents[i].device == device;
	layers_destroy(&layers);
	return found;
}

static bool btrfs_lies_on(int fd, dev_t device)
{
	struct btrfs_ioctl_fs_info_args info = { };
	char uuid[UUID_STR_LEN], *pattern;
	glob_t members = { };
	bool found = false;
	struct statfs fs;

	if (fstatfs(fd, &fs) || (unsigned int)fs.f_type != BTRFS_SUPER_MAGIC ||
	    ioctl(fd, BTRFS_IOC_FS_INFO, &info))
		return false;
	uuid_unparse_lower(info.fsid, uuid);
	pattern = xasprintf("/sys/fs/btrfs/%s/devices/*", uuid);
	glob(pattern, 0, NULL, &members);
	for (size_t i = 0; i < members.gl_pathc; i++)
		found |= device_lies_on(device_number_in(members.gl_pathv[i], "dev"), device);
	globfree(&members);
	free(pattern);
	return found;
}

bool device_holds(dev_t device, const char *directory)
{
	int fd = device ? open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;
	struct stat status;
	bool held;

	if (fd < 0)
		return false;
	held = (!fstat(fd, &status) && device_lies_on(status.st_dev, device)) || btrfs_lies_on(fd, device);
	close(fd);
	return held;
}
