refetchctl(8)

# NAME

refetchctl - manage dm-refetch block caches, and study cache policies on traces

# SYNOPSIS

*refetchctl* _command_ [_options_] [_arguments_]

# DESCRIPTION

dm-refetch caches a slow block device, the _origin_, in RAM or on a fast
device. It runs many replacement policies, the _experts_, on metadata alone, and
lets the one that is doing best, the _governor_, decide what is cached. The
origin is never reformatted.

*refetchctl* _command_ *--help* gives every option of a command, with examples.
Sizes may be written 2G, 2GiB, 2g, 1.5G or 25%; units are powers of 1024.
Commands that print take *--json*, but for those with a format of their own.

A command that was interrupted or killed finishes when it is run again. None
suspends or removes a cache while its cache device hangs.

*remove*, *detach*, *store*, *stop* and *abandon* take *--wipe*, which then
overwrites the cache device that they let go with zeroes.

# FINDING OUT WHAT A CACHE WOULD DO

*record* _device_ [*--* _command_...]
	Write a trace of any block device, in use, with no module. *--page-cache*
	records the reads of files instead. *--times* keeps the time of each request.
	Only its owner may read the trace. One from which events were dropped is read
	only with *--skip-bad*.

*advise* _trace_
	Say how much waiting each cache size and mode saves, and recommend a *create* line.
	Where an SSD gets lines of several blocks, it shows what shorter ones would
	save and cost, and the *create --memory* that gives each. *--memory* _size_
	sets the lines as it does for *create*. An *--origin* that cannot be timed is
	refused, unless *--seek-ms* is given.

# MAKING AND REMOVING CACHES

*create* _name_ *--origin* _device_ *--ram* _size_ | *--cache* _device_ | *--virtual* _size_
	Make /dev/mapper/_name_. A device that is in use is refused. So is a cache
	device that holds anything but this origin's cache, unless *--force* is
	given. *--mode* is writethrough, writearound, writeback or passthrough.
	*--set* _key_=_value_ gives any other key. *--dry-run* makes every check, and
	prints the table and the RAM needed. A virtual cache stores nothing, and
	counts the hits that a real one would have.

	The cache is replaced in _lines_ of 1 to 64 blocks. Longer lines take less
	RAM, and waste more of the cache on scattered data. With *--cache* or
	*--virtual*, *--memory* _size_ chooses the shortest lines that keep the cache
	within that much RAM, and refuses the cache if none do. Without it, a cache
	device keeps the lines that it has, and a new cache aims for 550 MiB, or
	550 MiB for each TiB of a larger one. *--set line_size=*_size_ names the size
	instead. Dirty blocks on the cache device fix it. *attach* and *store* take
	both options too.

	Devices that share sectors are refused. The origin's partitions appear as
	/dev/mapper/_name_-part_N_, unless *--no-partitions* is given. The data area
	of a cache device that keeps no blocks is discarded, unless *--no-discard* is.

	A cache in write-back is first recorded in *refetchtab*(5), so that the boot
	after a crash hides the origin and brings the dirty blocks back. *set* and
	*store* do the same, or bring its line up to date.

*remove* _name_
	Write the dirty blocks to the origin, and take the cache away with its
	partitions. *--keep-dirty* leaves them on the cache device instead. A line
	that was recorded for it goes too, once the origin has every write.

*attach* _name_ [*--ram* _size_ | *--cache* _device_ | *--virtual* _size_]
	Cache a linear or striped device-mapper device in place, such as a logical
	volume, while it is in use. Write-back and persist are refused. LVM drops
	the cache when it rewrites the table, and *status* then says detached.
	Without a store, this attaches the same cache again.

*detach* _name_
	Take an attached cache away, while the device is in use.

*start* [_name_]..., *stop* [_name_]...
	Create or take down the caches of *refetchtab*(5). *start --check* only
	checks the file. If a cache is gone already, *stop* reads its cache device,
	and fails if dirty blocks wait there.

	A line with the option *initramfs* is started by *start --initramfs*, which
	the initramfs runs. In the running system, *start* turns on its write-back
	and persist, and *stop* ends write-back and writes the dirty blocks, but
	leaves the device. At the prompt of the initramfs,
	*start --initramfs --cache-lost* _name_ goes on without a cache device that
	is gone for good.

# CHANGING A RUNNING CACHE

*get* _name_ [_key_]...
	Print the settings, or the named settings and counters.

*set* _name_ _key_=_value_...
	Change settings. Where a key counts blocks, a number with a unit is a size:
	*scan_limit=4M* is 1,024 blocks of 4 KiB. *prefetch=off* ends the reading of
	regions around misses while the origin is idle; *prefetch=16M* fixes their size.
	*--reset* zeroes the counters. Write-back is refused where
	/boot lies on the cache, and for a cache of the initramfs until the
	initramfs of every kernel knows of it; see *refetchtab*(5).

*store* _name_ *--ram* _size_ | *--cache* _device_ | *--virtual* _size_ | *--none*
	Add, replace or drop the store of a cache that is in use. Dirty blocks go
	to the origin first. Name the cache's own device to use all of that after
	it has grown, or to try it again after a failure. Do not edit
	*refetchtab*(5) beforehand.

*resize* _name_ [_size_]
	Give a RAM or virtual cache another size, while it is in use. Without a
	size, grow the device to the size of its origin.

*flush* _name_
	Write the dirty blocks to the origin, and wait for that.

*save* _name_, *warm* _name_
	Save the weights and the list of hot blocks; bring them back by reading the
	origin.

# WATCHING CACHES

*list*, *status* [_name_]
	A line for each cache; or its hit ratio beside that of a plain LRU cache,
	the reads saved, the writes to the cache device, and the governor. Reads
	saved are net of read-around, prefetching and refetching, and may be negative.
	Both say what is wrong and what to do: a bad state, late requests, or failed
	checksums.

	Wear is given in drive writes a day: how many times the cache device's size
	is written to it in a day, on average since the counters were reset. For the
	first day, *status* says that the figure is extrapolated.

*top* [_name_]
	A live view. Keys: *b* and *B* lower and raise beta, *a* and *A* alpha, *r*
	sets both to auto; the arrows choose an expert and *p* pins it or lets it go;
	*n* shows the next cache; *q* quits.

*stat* [_name_]... [_seconds_ [_count_]]
	A line of rates for each interval.

*metrics* [_name_]...
	Every counter, as Prometheus text. Drive writes a day appear once the
	counters have run for an hour.

# A CACHE DEVICE THAT IS NOT IN USE

*check* _cache-device_
	Say what a cache device holds, and verify the checksum of each dirty and saved
	block. Needs no module.

*recover* _cache-device_ _origin_
	Write a cache device's dirty blocks to its origin. Needs no module. If the
	origin was written without the cache, this needs *--force*. A block that fails
	its checksum is never written; *--salvage* gives it up.

*abandon* _cache-device_
	Give up a cache device's dirty blocks for good, and free it for any origin.
	Needs no module.

# STUDYING POLICIES ON TRACES

*sim* _trace_, *report* _trace_
	Run the kernel's engine over a trace; draw the results as a web page.
	With *--disk*, they tell how long the requests wait. *--line-size* is from 4K,
	the default, to 256K, or auto for the module's choice. *--prefetch* is off,
	auto, or the size of the regions that are read around misses while the disk is
	idle: a power of two from 1M to 256M. Demand rollover prefetches nothing.
	*--preset kernel* gives the module's defaults, which prefetch.

*gen* _workload_, *convert* _trace_
	Write a synthetic trace; turn one of any known format into the native one.
	*convert --times* keeps its times.

*replay* _device_ _trace_
	Issue a trace's requests to a device; with *--times*, at the trace's pace.

# COMMANDS FOR BOOT SCRIPTS

*udev* _device_
	Say whether a device is an origin to hide, or a cache device. udev calls this.

*units* _directory_
	Write the systemd dependencies for *refetchtab*(5). systemd calls this.

*initramfs* [_directory_]
	Check that an initramfs may be made from *refetchtab*(5). update-initramfs
	calls this, with the directory that it is filling.

*shutdown*
	Switch every cache from write-back to write-through, and write its dirty
	blocks to the origin. systemd calls this.

# RISKS

*create*, *attach*, *store* and *set* refuse these before their first write.
*--accept* _risk_ insists, for as long as the cache runs.

*plaintext*
	A cache device that is not encrypted, for an origin that is.

*snapshots*
	Write-back over a logical volume, whose snapshots would lack the dirty blocks.

*bare-mount*
	Write-back while fstab, crypttab or a mount unit names the origin in a way
	that hiding it leaves usable, as by a path or *PARTUUID=*.

*unrecorded*
	Write-back that cannot be recorded in *refetchtab*(5).

*unwatched*
	Write-back or persist, where a mount of the bare origin would go unnoticed.
	It is noticed for ext2, ext3, ext4, XFS and Btrfs, also inside LUKS, in up
	to seven partitions and LUKS volumes. If anything else appears later, as
	when LUKS is opened, udev ends both settings.

*stale-origin*
	A new cache over an origin whose dirty blocks are on another device.

*atomic-writes*
	Attaching to a device that takes atomic writes. A cached one does not.

# A MODULE OF ANOTHER VERSION

After an upgrade, the old module stays loaded until a reboot, or until all caches
are removed and *modprobe -r dm-refetch* is run. Its caches go on working.

Meanwhile *create*, *attach*, *store*, *resize* and turning on write-back are
refused, and *start* goes on as if there were no module. *flush*, *remove*,
*detach*, *stop*, *shutdown* and *store --none* work, with a warning.

The commands that watch a cache work too, and leave out the figures that the
module lacks. The state stays as the module gives it. *status*, *list* and *top*
name both versions, and JSON has that text as *troubles.module*. *metrics* sets
*refetch_other_module* to 1.

# EXIT STATUS

0 for success, 1 for a failure, and 2 for a wrong command line.

# ENVIRONMENT

*REFETCH_BOOT*
	Where to look for kernels and their initramfs, in place of /boot.

*REFETCH_SYSFS*
	Where to look for caches, in place of /sys.

# FILES

/etc/refetchtab
	The caches to start at boot.

/run/refetchctl/_name_
	The lock of a command that changes _name_, and its note of unfinished work.

/run/refetch-accepted/_name_
	The risks that were accepted for a running cache.

/run/refetch-attached/
	The caches that were attached, so that one that LVM has dropped is noticed.

/usr/share/refetchctl/refetch-alerts.yml
	Prometheus alert rules for the output of *metrics*.

/var/lib/refetch/_name_.state
	What *save* writes.

/sys/block/dm-_N_/refetch/
	A cache's settings and counters.

# EXAMPLES

```
umount /home
refetchctl create home --origin /dev/sdb1 --ram 2G
mount /dev/mapper/home /home
refetchctl status home
```

# SEE ALSO

*refetchtab*(5), *dmsetup*(8)
