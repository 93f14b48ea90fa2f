/* SPDX-License-Identifier: GPL-2.0-only */
/* For experts that were written against release 0.1.0, which had this header here. */
#include "base/set.h"
