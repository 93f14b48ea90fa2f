# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# The first boot: DKMS builds the module.

. lib/tap.sh

# Debug information would only slow the emulated compiler.
export KCFLAGS=-g0
started=$(date +%s)
check "dm-refetch-dkms installs" dpkg -i dm-refetch-dkms_*.deb
diag "that took $(($(date +%s) - started)) s on $(uname -r)"
check "DKMS has built a module for the running kernel" modinfo dm-refetch
[ "$tap_failed" = 0 ] || diag "$(tail -n 30 /var/lib/dkms/dm-refetch/*/build/make.log)"

done_testing
