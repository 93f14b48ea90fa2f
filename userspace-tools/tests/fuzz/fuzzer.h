/* SPDX-License-Identifier: GPL-2.0-only */
/* What the fuzzers share. */
#ifndef TESTS_FUZZER_H
#define TESTS_FUZZER_H

#include <assert.h>
#include <stddef.h>
#include <stdint.h>

/* Unlike assert(), it does not depend on NDEBUG. */
#define REQUIRE(condition) \
	((condition) ? (void)0 : __assert_fail(#condition, __FILE__, __LINE__, __func__))

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
