/* SPDX-License-Identifier: GPL-2.0-only */
/* The units that traces count in, and the largest values that one may hold. */
#ifndef TRACE_SIZES_H
#define TRACE_SIZES_H

#include <stdint.h>

#define SECTOR_BYTES 512
#define TRACE_BLOCK_SIZE 4096
/* Block numbers and object ids are below this. Names and larger ids are hashed. */
#define TRACE_ID_LIMIT (UINT64_C(1) << 48)
#define TRACE_MAX_REQUEST_BLOCKS (UINT32_C(1) << 22)
#define TRACE_MAX_OBJECT_BYTES (UINT64_C(1) << 40)

/* Units of time, in nanoseconds. */
#define MICROSECOND UINT64_C(1000)
#define MILLISECOND UINT64_C(1000000)
#define SECOND UINT64_C(1000000000)

#endif
