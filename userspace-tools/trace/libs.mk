# SPDX-License-Identifier: GPL-2.0-only
# libarchive must not be linked: see codec.c.
PACKAGES += zlib libzstd
override LDLIBS += -ldl
