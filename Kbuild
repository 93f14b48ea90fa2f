# SPDX-License-Identifier: GPL-2.0-only
# The module is every C file under kmod. With RF_KUNIT=1, on a kernel
# that has KUnit, it also holds the suites, which run when it is loaded.

rf-dirs := kmod/* kmod/*/*
ifeq ($(RF_KUNIT),1)
rf-dirs += $(if $(CONFIG_KUNIT),kunit)
endif
rf-sources := $(sort $(wildcard $(rf-dirs:%=$(src)/%/*.c)))

obj-m := dm-refetch.o
dm-refetch-y := $(rf-sources:$(src)/%.c=%.o)
ccflags-y := -I$(src)/kmod

rf-probes := linux/workqueue.h:WQ_PERCPU
rf-objects := $(dm-refetch-y)
include $(src)/kmod/compat/probes.mk
