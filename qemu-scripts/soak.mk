# SPDX-License-Identifier: GPL-2.0-only
.PHONY: soak

soak: ## torture the debug kernel for MINUTES= (30), from SEED= (random)
	@qemu-scripts/soak $(or $(MINUTES),30) $(SEED)
