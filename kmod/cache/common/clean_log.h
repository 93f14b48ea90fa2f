/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The clean log keeps the mappings of clean blocks in the store's log true, so that
 * they can be used after a crash. The recorder adds them, and rf_revoke() notes
 * those that must go. This part commits the latter, for whoever has to wait for that.
 *
 * The next start uses them only if the superblock says that they are *restorable*.
 * While it may say so, this holds: a block whose clean mapping is durable, or may become
 * so, has the same bytes durably on both devices. It never says so while the cache is
 * suspended, because another table may then write the origin.
 *
 * A device that has failed keeps its old mappings, and may work again after a crash. So
 * if it can be told nothing, a write to one of those blocks has to fail. They are known by
 * their hashes, so writes to other blocks may fail too.
 */
#ifndef RF_CACHE_COMMON_CLEAN_LOG_H
#define RF_CACHE_COMMON_CLEAN_LOG_H

#include <linux/mutex.h>

#include "cache/common/dirty.h"

struct rf_clean_log {
	struct rf_dirty *dirty;
	struct rf_core *core;
	struct rf_task task; /* commits for the sake of the spares */

	struct mutex mutex; /* a commit of revoked lines, and each change of what follows */
	bool restorable;    /* the superblock may say so */
	bool failed;	    /* the last commit did */
	bool refusing;	    /* the administrator has been told that writes fail */
};

void rf_clean_log_init(struct rf_clean_log *log, struct rf_dirty *dirty);

/* All of these sleep. After this has succeeded, the revoked blocks of @range may change. */
int rf_clean_log_await(struct rf_clean_log *log, struct rf_range range);

/* Commits all that has been revoked or logged. */
int rf_clean_log_commit(struct rf_clean_log *log);

/* Makes the mappings restorable. If any are logged, no write may be under way. */
int rf_clean_log_start(struct rf_clean_log *log);

/* The store has been opened, so they no longer are. After an error @status, it is told so. */
void rf_clean_log_stop(struct rf_clean_log *log, int status);

/* Calls rf_store_close(), and stops. */
int rf_clean_log_close_store(struct rf_clean_log *log, bool restorable);

/* Revokes every line, as when the store has lost the mappings. */
void rf_clean_log_revoke_all(struct rf_clean_log *log);

#endif
