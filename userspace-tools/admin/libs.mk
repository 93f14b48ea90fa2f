# SPDX-License-Identifier: GPL-2.0-only
PACKAGES += devmapper blkid uuid zlib
