/* SPDX-License-Identifier: GPL-2.0-only */
/* Checks of invariants that would cost too much in a normal build. */
#ifndef RF_BASE_CHECK_H
#define RF_BASE_CHECK_H

#include <linux/bug.h>
#include <linux/build_bug.h>

/*
 * RF_DEBUG_WARN_ON() is WARN_ON_ONCE() in a kernel that has lockdep, and in the
 * unit tests and the sanitized refetchctl, where it ends the program. Elsewhere
 * @condition is compiled but never evaluated, so it must change nothing.
 */
#if defined(RF_DEBUG) || defined(CONFIG_PROVE_LOCKING)
#define RF_DEBUG_WARN_ON(condition) ((void)WARN_ON_ONCE(condition))
#else
#define RF_DEBUG_WARN_ON(condition) BUILD_BUG_ON_INVALID(condition)
#endif

#endif
