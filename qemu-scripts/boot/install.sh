# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# Installs dm-refetch. This is no boot: it runs on the host, in a chroot.

. lib/tap.sh
. lib/admin.sh

kernel=$(ls /lib/modules)
# Debug information would only slow the compiler.
export KCFLAGS=-g0

# make_install MODULE: as "make install" does. The manual pages are left empty.
make_install() {
	mkdir -p /tmp/built
	cp /run/checkout/build/refetchctl "$1" /tmp/built
	ln -sf /bin/true /tmp/built/scdoc
	BUILD=/tmp/built PATH=/tmp/built:$PATH /run/checkout/userspace-tools/dist/install
}

install_source() {
	built=/run/checkout/build/module/boot
	quietly /run/checkout/qemu-scripts/build-module "/lib/modules/$kernel/build" $built
	check "make install works" make_install $built/dm-refetch.ko
}

module_in_use() {
	modinfo -k "$kernel" -n dm-refetch
}

install_packages() {
	check "the packages install" dpkg -i ./*.deb
	[ "$tap_failed" = 0 ] || diag "$(tail -n 30 /var/lib/dkms/dm-refetch/*/build/make.log)"
	says "DKMS has built a module" /updates/dkms/ module_in_use

	version=$(basename /usr/src/dm-refetch-*)
	version=${version##*-}
	cp "$(module_in_use)" /tmp
	quietly dkms uninstall "dm-refetch/$version" -k "$kernel"
	find /etc /usr -xdev ! -type d | sort >/tmp/before
	quietly make_install /tmp/dm-refetch.ko
	find /etc /usr -xdev ! -type d | sort | comm -13 /tmp/before - >/tmp/added
	check "make install provides a module" module_in_use
	quietly dkms install "dm-refetch/$version" -k "$kernel"
	says "DKMS's module wins over that one" /updates/dkms/ module_in_use
	quietly make_install /tmp/dm-refetch.ko
	says "also after another make install" /updates/dkms/ module_in_use
	xargs rm </tmp/added
	depmod "$kernel"
}

# Only the initramfs lists the origins at first, so that the first boot can fill them.
make_initramfs() {
	echo btrfs >>/etc/initramfs-tools/modules
	cp /etc/refetchtab /tmp
	cat stacks.refetchtab >>/etc/refetchtab
	check "the initramfs is made" update-initramfs -c -k "$kernel"
	cp /tmp/refetchtab /etc
}

echo update_initramfs=no >>/etc/initramfs-tools/update-initramfs.conf
if [ -n "$(find . -name "*.deb")" ]; then
	install_packages
else
	install_source
fi
check_equal "the module has the tool's version" \
	"refetchctl $(modinfo -k "$kernel" -F version dm-refetch)" "$(refetchctl --version)"
make_initramfs

done_testing
