# SPDX-License-Identifier: GPL-2.0-only
.PHONY: papers

papers: tools ## regenerate docs/papers.md and docs/weights.svg from TRACES=folder
	@qemu-scripts/setup extra-papers
	@userspace-tools/papers/regenerate "$(or $(TRACES),../shared/traces)" docs
