# SPDX-License-Identifier: GPL-2.0-only
# libFuzzer targets. Both the top Makefile and this directory's read this file.

.PHONY: fuzz
ifndef TOOLS
fuzz: ## fuzz the trace and metadata readers with libFuzzer, for FUZZ_SECONDS (60) each
	@$(MAKE) --no-print-directory -C userspace-tools fuzz
else
FUZZ_CC ?= clang
FUZZ_SECONDS ?= 60
FUZZ_FLAGS := -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all
FUZZERS := $(patsubst $(TOOLS)/tests/fuzz/%_fuzzer.c,%,$(wildcard $(TOOLS)/tests/fuzz/*_fuzzer.c))

fuzz: $(FUZZERS:%=fuzz-%)

# Findings land in tests/fuzz/findings; trace_damage_test replays those of traces.
fuzz-%: $(BUILD)/fuzz/%_fuzzer
	@mkdir -p $(BUILD)/fuzz/$*-corpus $(TOOLS)/tests/fuzz/findings
	$< -max_total_time=$(FUZZ_SECONDS) -timeout=10 -max_len=2048 -malloc_limit_mb=2200 \
		-verbosity=0 -print_funcs=0 -print_final_stats=1 \
		-artifact_prefix=$(TOOLS)/tests/fuzz/findings/$*- \
		$(BUILD)/fuzz/$*-corpus $(TOOLS)/tests/traces $(TOOLS)/tests/fuzz/findings

$(BUILD)/fuzz/%_fuzzer: $(call objects,fuzz,$(TOOLS)/tests/fuzz/%_fuzzer.c \
		$(wildcard $(TOOLS)/trace/*.c $(TOOLS)/util/*.c))
	$(call say,LD) $(FUZZ_CC) $(FUZZ_FLAGS) -o $@ $^ $(LIBS)

$(BUILD)/fuzz/metadata_fuzzer: $(call objects,fuzz,$(TOOLS)/tests/unit/memdisk.c \
		$(wildcard $(ROOT)/kmod/store/format/*.c))

$(BUILD)/fuzz/state_fuzzer: $(call objects,fuzz,$(TOOLS)/admin/state.c)

$(BUILD)/obj/fuzz/%.o: $(ROOT)/%.c
	$(call say,CC) $(FUZZ_CC) $(FLAGS) $(FUZZ_FLAGS) -MMD -MP -MT $@ -c -o $@ $<
endif
