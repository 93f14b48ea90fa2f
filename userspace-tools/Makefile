# SPDX-License-Identifier: GPL-2.0-only
# Builds refetchctl, its unit tests and its native benchmarks.
#
# Sources are found by place. A directory that needs a library names its
# pkg-config module in a libs.mk of its own: PACKAGES += zlib

ROOT := $(abspath $(dir $(lastword $(MAKEFILE_LIST)))..)
TOOLS := $(ROOT)/userspace-tools
BUILD ?= $(ROOT)/build
override BUILD := $(abspath $(BUILD))
PKG_CONFIG ?= pkg-config
CFLAGS ?= -O2 -g
WERROR ?= -Werror
SANITIZE ?= -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all \
	-fno-omit-frame-pointer

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:
MAKEFLAGS += --no-builtin-rules

PACKAGES :=
include $(wildcard $(TOOLS)/*/libs.mk)

ifneq ($(PACKAGES),)
ifneq ($(MAKECMDGOALS),clean)
ifneq ($(shell $(PKG_CONFIG) --exists $(PACKAGES) && echo found),found)
$(error $(PKG_CONFIG) does not find all of: $(PACKAGES); install the packages \
	listed in qemu-scripts/packages/tools-*)
endif
PACKAGE_FLAGS := $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(PACKAGES)))
PACKAGE_LIBS := $(shell $(PKG_CONFIG) --libs $(PACKAGES))
endif
endif

FLAGS = -std=gnu11 -Wall -Wextra -Wno-unused-parameter $(WERROR) -pthread \
	-fno-strict-aliasing -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 \
	-I$(ROOT)/kmod -I$(TOOLS) \
	-I$(TOOLS)/include $(PACKAGE_FLAGS) $(CPPFLAGS)
LIBS = $(PACKAGE_LIBS) -pthread -lm $(LDLIBS)

SOURCES := $(sort $(filter-out $(TOOLS)/tests/% $(TOOLS)/bench/%, \
	$(wildcard $(TOOLS)/*/*.c $(TOOLS)/*/*/*.c \
		$(ROOT)/kmod/base/*.c $(ROOT)/kmod/core/*.c $(ROOT)/kmod/engine/*.c \
		$(ROOT)/kmod/engine/*/*.c $(ROOT)/kmod/store/format/*.c \
		$(ROOT)/kmod/cache/sizing.c $(ROOT)/kmod/cache/settings.c)))
TEST_SOURCES := $(wildcard $(TOOLS)/tests/unit/*_test.c)
TEST_HELPERS := $(filter-out $(TEST_SOURCES),$(wildcard $(TOOLS)/tests/unit/*.c))
BENCH_SOURCES := $(wildcard $(TOOLS)/bench/*.c)

# $(call objects,FLAVOUR,SOURCES)
objects = $(patsubst $(ROOT)/%.c,$(BUILD)/obj/$(1)/%.o,$(2))
say = $(if $(V),,@printf '  %-4s %s\n' $(1) $(patsubst $(BUILD)/%,%,$@);) mkdir -p $(@D);

.PHONY: all tests benches sanitized clean print-flags
all: $(BUILD)/refetchctl
tests: $(patsubst $(TOOLS)/tests/unit/%.c,$(BUILD)/tests/%,$(TEST_SOURCES))
benches: $(patsubst $(TOOLS)/bench/%.c,$(BUILD)/bench/%,$(BENCH_SOURCES))
sanitized: $(BUILD)/refetchctl-sanitized

# Objects, not an archive: nothing refers to a command but its own section.
$(BUILD)/refetchctl: $(call objects,plain,$(TOOLS)/main.c $(SOURCES))
	$(call say,LD) $(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS)

$(BUILD)/refetchctl-sanitized: $(call objects,sanitized,$(TOOLS)/main.c $(SOURCES))
	$(call say,LD) $(CC) $(SANITIZE) $(LDFLAGS) -o $@ $^ $(LIBS)

$(BUILD)/tests/%: $(call objects,sanitized,$(TOOLS)/tests/unit/%.c) $(BUILD)/obj/sanitized.a
	$(call say,LD) $(CC) $(SANITIZE) $(LDFLAGS) -o $@ $^ $(LIBS)

$(BUILD)/bench/%: $(call objects,plain,$(TOOLS)/bench/%.c) $(BUILD)/obj/plain.a
	$(call say,LD) $(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS)

$(BUILD)/obj/plain.a: $(call objects,plain,$(SOURCES))
$(BUILD)/obj/sanitized.a: $(call objects,sanitized,$(SOURCES) $(TEST_HELPERS))
$(BUILD)/obj/%.a:
	$(call say,AR) rm -f $@ && $(AR) qcs $@ $^

$(BUILD)/obj/plain/%.o: $(ROOT)/%.c
	$(call say,CC) $(CC) $(FLAGS) $(CFLAGS) -MMD -MP -MT $@ -c -o $@ $<

$(BUILD)/obj/sanitized/%.o: $(ROOT)/%.c
	$(call say,CC) $(CC) $(FLAGS) -DRF_DEBUG $(SANITIZE) -MMD -MP -MT $@ -c -o $@ $<

# For clang-tidy and editors.
print-flags:
	@echo $(FLAGS)

clean:
	rm -rf $(addprefix $(BUILD)/,obj tests bench fuzz refetchctl refetchctl-sanitized)

-include $(wildcard $(TOOLS)/fuzz.mk)
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
