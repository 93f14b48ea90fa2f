// SPDX-License-Identifier: GPL-2.0-only
/* The status line and the table line. */

#include "cache/stats.h"
#include "dm/status.h"

static void format_status(struct rf_target *target, struct seq_buf *out)
{
	struct rf_cache *cache = target->cache;
	enum rf_stat stat;

	seq_buf_printf(out, "mode=%s state=%s cleaner=%s governor=%s",
		       rf_mode_names[READ_ONCE(target->settings.mode)],
		       rf_health_state(&cache->common.health), rf_cleaner_state(&cache->cleaner),
		       rf_governor_name(&cache->index));
	for (stat = 0; stat < RF_NR_STATS; stat++)
		seq_buf_printf(out, " %s=%llu", rf_stat_names[stat], rf_stat_read(cache, stat));
}

void rf_target_status(struct rf_target *target, status_type_t type, char *result,
		      unsigned int maxlen)
{
	struct seq_buf out;

	seq_buf_init(&out, result, maxlen);
	switch (type) {
	case STATUSTYPE_INFO:
		format_status(target, &out);
		break;
	case STATUSTYPE_TABLE:
		mutex_lock(&target->cache->control);
		rf_table_format(&target->settings, target->origin->name,
				target->store ? target->store->name : NULL, &out);
		mutex_unlock(&target->cache->control);
		break;
	case STATUSTYPE_IMA:
		*result = '\0';
		break;
	}
}
