// SPDX-License-Identifier: GPL-2.0-only
/* Changing a setting, for messages and sysfs alike. */

#include "dm/target.h"

int rf_target_set(struct rf_target *target, const struct rf_key *key, const char *text,
		  struct rf_why *why)
{
	struct rf_cache *cache = target->cache;
	struct rf_settings settings;
	int err;

	if (key->fixed)
		return rf_refuse(why, -EINVAL, "%s can only be set in the table: reload it",
				 key->name);
	mutex_lock(&cache->control);
	settings = target->settings;
	err = rf_key_set(&settings, key, text, why) ?: rf_settings_check(&settings, why);
	if (!err) {
		target->settings = settings;
		rf_cache_apply(cache, &settings);
	}
	mutex_unlock(&cache->control);
	return err;
}
