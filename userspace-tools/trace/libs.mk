# SPDX-License-Identifier: GPL-2.0-only
PACKAGES += zlib liblzma libzstd
# bzip2 has no pkg-config module.
override LDLIBS += -lbz2
