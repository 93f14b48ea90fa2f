# SPDX-License-Identifier: GPL-2.0-only
# The front door. The work is done by scripts; "make help" lists the targets.

KDIR ?= /lib/modules/$(shell uname -r)/build
MAKEFLAGS += --no-print-directory

.PHONY: all module tools test lint demo bench clean help

all: module tools ## build the module and the tools, for the running kernel or KDIR=

module: ## build build/dm-refetch.ko alone
	@qemu-scripts/build-module $(KDIR) build/module/host
	@cp build/module/host/dm-refetch.ko build/

tools: ## build build/refetchctl; needs no kernel
	@qemu-scripts/setup tools
	@$(MAKE) -C userspace-tools

demo: ## boot a guest and watch the cache learn
	@qemu-scripts/demo

test: ## run all tests, or STAGES="unit cli harness kunit 6.1 6.12 newest-short debug"
	@qemu-scripts/test $(STAGES)

lint: ## run the linters on everything, or on FILES=
	@.ci/lint $(FILES)

bench: ## run every benchmark, or BENCH=name
	@qemu-scripts/benchmarks $(BENCH)

clean: ## remove build/; downloads and the debug kernel stay in the cache
	rm -rf build

help: ## list the targets
	@awk -F ':.*## ' '/^[a-z][-a-z0-9]*:.*## / { printf "  make %-10s %s\n", $$1, $$2 }' \
		$(MAKEFILE_LIST)

-include $(wildcard qemu-scripts/*.mk debian/*.mk userspace-tools/*.mk)
