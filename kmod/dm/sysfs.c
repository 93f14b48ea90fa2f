// SPDX-License-Identifier: GPL-2.0-only
/*
 * /sys/block/dm-N/refetch/. The directory exists while the device is resumed.
 * Deleting it waits for reads and writes under way, so they can use the target.
 */

#include <linux/kobject.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "dm/target.h"

/* The files that are neither parameters nor in a directory of their own. */
enum fact {
	GOVERNOR, STATE, CLEANER, STORE_KIND, DEVICE_BYTES,
	WIDTH, REGION_BYTES, SEEK_NS, BLOCK_NS, PRICE_US,
	NR_FACTS
};

enum expert_fact { WEIGHT, HITS, MISSES, NR_EXPERT_FACTS };
enum source_fact { SOURCE_BLOCKS, SOURCE_HITS, SAVED_US, COST_US, NR_SOURCE_FACTS };

static const char *const fact_names[NR_FACTS] = {
	"governor", "state", "cleaner", "store_kind", "cache_device_bytes",
	"read_around_width", "prefetch_bytes", "origin_seek_ns", "origin_block_ns", "write_price_us",
};

static const char *const expert_fact_names[NR_EXPERT_FACTS] = { "weight", "hits", "misses" };

static const char *const source_fact_names[NR_SOURCE_FACTS] = {
	"blocks", "hits", "saved_us", "cost_us",
};

struct file_node;

typedef void show_fn(struct rf_target *target, const struct file_node *file, struct seq_buf *out);

struct file_node {
	struct attribute attr;
	unsigned int index;
	show_fn *show;
	int (*store)(struct rf_target *target, const struct file_node *file, const char *text);
};

/* A directory, and the files in it. */
struct rf_sysfs {
	struct kobject kobj;
	struct rf_target *target;
	struct rf_sysfs *previous; /* in order of creation, so children come before parents */
	unsigned int nr_files;
	struct file_node files[];
};

static void show_fraction(struct seq_buf *out, u64 value)
{
	char text[RF_FIXED_CHARS];

	rf_fixed_format(value, RF_FIXED_PLACES, text);
	seq_buf_printf(out, "%s", text);
}

static void show_param(struct rf_target *target, const struct file_node *file, struct seq_buf *out)
{
	const struct rf_key *param = &rf_keys[file->index];

	mutex_lock(&target->cache->control);
	rf_key_show(&target->settings, param, out);
	mutex_unlock(&target->cache->control);
}

/* A rate reads as the decimal in force, even when it is set to auto. */
static void show_rate(struct rf_target *target, const struct file_node *file, struct seq_buf *out)
{
	struct rf_report report;

	rf_core_report(&target->cache->io.core, &report);
	show_fraction(out, strcmp(file->attr.name, "beta") ? report.alpha : report.beta);
}

/* So does the size of a line. */
static void show_line_size(struct rf_target *target, const struct file_node *file,
			   struct seq_buf *out)
{
	seq_buf_printf(out, "%u", rf_cache_line_size(target->cache));
}

static int store_param(struct rf_target *target, const struct file_node *file, const char *text)
{
	struct rf_why why;
	int err = rf_target_set(target, &rf_keys[file->index], text, &why);

	if (err)
		DMWARN_LIMIT("%s: %s", rf_cache_name(target->cache), why.text);
	return err;
}

static void show_fact(struct rf_target *target, const struct file_node *file, struct seq_buf *out)
{
	struct rf_cache *cache = target->cache;
	struct rf_learnt learnt;

	rf_core_learnt(&cache->io.core, &learnt);
	switch (file->index) {
	case GOVERNOR:
		seq_buf_printf(out, "%s", rf_governor_name(&cache->io.core));
		break;
	case STATE:
		seq_buf_printf(out, "%s", rf_health_state(&cache->common.health));
		break;
	case CLEANER:
		seq_buf_printf(out, "%s", rf_cleaner_state(&cache->cleaner));
		break;
	case STORE_KIND:
		seq_buf_printf(out, "%s", cache->store->name);
		break;
	case DEVICE_BYTES:
		seq_buf_printf(out, "%lld", cache->store->bdev ? bdev_nr_bytes(cache->store->bdev) : 0);
		break;
	case WIDTH:
		seq_buf_printf(out, "%u", learnt.width);
		break;
	case REGION_BYTES:
		seq_buf_printf(out, "%u", learnt.region_bytes);
		break;
	case SEEK_NS:
		seq_buf_printf(out, "%u", learnt.cost.seek_ns);
		break;
	case BLOCK_NS:
		seq_buf_printf(out, "%u", learnt.cost.block_ns);
		break;
	default:
		seq_buf_printf(out, "%u", learnt.price_us);
		break;
	}
}

static void show_stat(struct rf_target *target, const struct file_node *file, struct seq_buf *out)
{
	seq_buf_printf(out, "%llu", rf_stat_read(target->cache, file->index));
}

/* This is no enum rf_stat, so that the status line of an idle cache does not change. */
static void show_seconds(struct rf_target *target, const struct file_node *file,
			 struct seq_buf *out)
{
	seq_buf_printf(out, "%llu", rf_stats_seconds(target->cache));
}

static int store_reset(struct rf_target *target, const struct file_node *file, const char *text)
{
	if (strcmp(text, "1"))
		return -EINVAL;
	rf_stats_reset(target->cache);
	return 0;
}

static void show_expert(struct rf_target *target, const struct file_node *file, struct seq_buf *out)
{
	struct rf_expert_report *expert;
	struct rf_report report;

	rf_core_report(&target->cache->io.core, &report);
	expert = &report.experts[file->index / NR_EXPERT_FACTS];
	switch (file->index % NR_EXPERT_FACTS) {
	case WEIGHT:
		show_fraction(out, expert->weight);
		break;
	case HITS:
		seq_buf_printf(out, "%llu", expert->hits);
		break;
	default:
		seq_buf_printf(out, "%llu", expert->misses);
		break;
	}
}

static u64 source_figure(const struct rf_account *account, enum source_fact fact)
{
	switch (fact) {
	case SOURCE_BLOCKS:
		return account->blocks;
	case SOURCE_HITS:
		return account->hits;
	case SAVED_US:
		return div_u64(account->saved_ns, NSEC_PER_USEC);
	default:
		return div_u64(account->cost_ns, NSEC_PER_USEC);
	}
}

static void show_source(struct rf_target *target, const struct file_node *file, struct seq_buf *out)
{
	struct rf_learnt learnt;

	rf_core_learnt(&target->cache->io.core, &learnt);
	seq_buf_printf(out, "%llu", source_figure(&learnt.accounts[file->index / NR_SOURCE_FACTS],
						  file->index % NR_SOURCE_FACTS));
}

static struct rf_sysfs *to_directory(struct kobject *kobj)
{
	return container_of(kobj, struct rf_sysfs, kobj);
}

static ssize_t show(struct kobject *kobj, struct attribute *attr, char *page)
{
	struct file_node *file = container_of(attr, struct file_node, attr);
	struct seq_buf out;

	if (!file->show)
		return -EIO;
	seq_buf_init(&out, page, PAGE_SIZE);
	file->show(to_directory(kobj)->target, file, &out);
	seq_buf_printf(&out, "%c", '\n');
	return seq_buf_used(&out);
}

static ssize_t store(struct kobject *kobj, struct attribute *attr, const char *page, size_t count)
{
	struct file_node *file = container_of(attr, struct file_node, attr);
	char text[64];

	if (!file->store)
		return -EIO;
	if (strscpy(text, page, sizeof(text)) != count)
		return -EINVAL;
	return file->store(to_directory(kobj)->target, file, strim(text)) ?: count;
}

static void release(struct kobject *kobj)
{
	kfree(to_directory(kobj));
}

static const struct sysfs_ops operations = { .show = show, .store = store };
static const struct kobj_type directory_type = { .release = release, .sysfs_ops = &operations };

static struct rf_sysfs *add_directory(struct rf_target *target, struct kobject *parent,
				      const char *name, unsigned int max_files)
{
	struct rf_sysfs *dir = kzalloc(struct_size(dir, files, max_files), GFP_KERNEL);

	if (!dir)
		return NULL;
	dir->target = target;
	if (kobject_init_and_add(&dir->kobj, &directory_type, parent, "%s", name)) {
		kobject_put(&dir->kobj);
		return NULL;
	}
	dir->previous = target->sysfs;
	target->sysfs = dir;
	return dir;
}

static int add_file(struct rf_sysfs *dir, const char *name, struct file_node node)
{
	struct file_node *file = &dir->files[dir->nr_files++];

	*file = node;
	sysfs_attr_init(&file->attr);
	file->attr.name = name;
	file->attr.mode = (file->show ? 0444 : 0) | (file->store ? 0200 : 0);
	return sysfs_create_file(&dir->kobj, &file->attr);
}

/* Adds read-only files, indexed from @first. */
static int add_files(struct rf_sysfs *dir, const char *const *names, unsigned int count,
		     show_fn *show, unsigned int first)
{
	int err = dir ? 0 : -ENOMEM;
	unsigned int i;

	for (i = 0; !err && i < count; i++)
		err = add_file(dir, names[i], (struct file_node){ .index = first + i, .show = show });
	return err;
}

static int add_params(struct rf_sysfs *dir)
{
	unsigned int i;
	int err = 0;

	for (i = 0; !err && i < rf_nr_keys; i++) {
		const struct rf_key *param = &rf_keys[i];
		struct file_node node = { .index = i, .show = show_param };

		/* The directory has this name, and lists them. */
		if (!strcmp(param->name, "experts"))
			continue;
		if (!strcmp(param->name, "beta") || !strcmp(param->name, "alpha"))
			node.show = show_rate;
		if (!strcmp(param->name, "line_size"))
			node.show = show_line_size;
		if (!param->fixed)
			node.store = store_param;
		err = add_file(dir, param->name, node);
	}
	return err;
}

static int add_stats(struct rf_target *target, struct rf_sysfs *top)
{
	struct rf_sysfs *dir = add_directory(target, &top->kobj, "stats", RF_NR_STATS + 2);

	return add_files(dir, rf_stat_names, RF_NR_STATS, show_stat, 0) ?:
	       add_file(dir, "counted_seconds", (struct file_node){ .show = show_seconds }) ?:
	       add_file(dir, "reset", (struct file_node){ .store = store_reset });
}

static int add_experts(struct rf_target *target, struct rf_sysfs *top)
{
	struct rf_sysfs *experts = add_directory(target, &top->kobj, "experts", 0);
	int err = experts ? 0 : -ENOMEM;
	unsigned int i;

	for (i = 0; !err && i < target->settings.config.nr_experts; i++) {
		struct rf_sysfs *dir = add_directory(target, &experts->kobj,
						     rf_expert_name(&target->cache->io.core, i),
						     NR_EXPERT_FACTS);

		err = add_files(dir, expert_fact_names, NR_EXPERT_FACTS, show_expert,
				i * NR_EXPERT_FACTS);
	}
	return err;
}

static int add_sources(struct rf_target *target, struct rf_sysfs *top)
{
	struct rf_sysfs *sources = add_directory(target, &top->kobj, "sources", 0);
	int err = sources ? 0 : -ENOMEM;
	unsigned int i;

	for (i = 0; !err && i < RF_NR_SOURCES; i++) {
		struct rf_sysfs *dir =
			add_directory(target, &sources->kobj, rf_source_names[i], NR_SOURCE_FACTS);

		err = add_files(dir, source_fact_names, NR_SOURCE_FACTS, show_source,
				i * NR_SOURCE_FACTS);
	}
	return err;
}

int rf_sysfs_add(struct rf_target *target)
{
	struct gendisk *disk = dm_disk(dm_table_get_md(target->ti->table));
	/* Reclaim must not wait for this device, which is still suspended. */
	unsigned int flags = memalloc_noio_save();
	struct rf_sysfs *top;
	int err;

	top = add_directory(target, &disk_to_dev(disk)->kobj, "refetch", rf_nr_keys + NR_FACTS);
	err = add_files(top, fact_names, NR_FACTS, show_fact, 0) ?: add_params(top) ?:
	      add_stats(target, top) ?: add_experts(target, top) ?: add_sources(target, top);
	if (err)
		rf_sysfs_remove(target);
	memalloc_noio_restore(flags);
	return err;
}

void rf_sysfs_remove(struct rf_target *target)
{
	while (target->sysfs) {
		struct rf_sysfs *dir = target->sysfs;

		target->sysfs = dir->previous;
		kobject_del(&dir->kobj);
		kobject_put(&dir->kobj);
	}
}
