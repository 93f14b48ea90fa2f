# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# Usage: job LAYOUT ROOT_UUID BOOT_UUID LUKS_UUID
#
# Configures a cached root, and leaves three variants of its initramfs beside the job.
# This is no boot: it runs on the host, in a chroot, once for each layout, with luks last.

. lib/tap.sh
. lib/admin.sh

layout=$1 root=UUID=$2 boot=UUID=$3 luks=UUID=$4
origin=PARTUUID=5eed0001-02
kernel=$(basename /boot/vmlinuz-* | cut -d- -f2-)
arguments='console=ttyS0 mitigations=off no_timer_check cryptomgr.notests'
# Debug information would only slow the compiler, and BTF needs pahole.
export KCFLAGS=-g0 MAKEFLAGS=CONFIG_DEBUG_INFO_BTF_MODULES=

# The guest has only to install the next kernel's module, which would take it long to build.
build_for_next_kernel() {
	quietly dpkg --unpack linux-headers-*.deb linux-kbuild-*.deb
	check "DKMS builds the module for the next kernel" dkms build \
		"dm-refetch/$(refetchctl --version | cut -d' ' -f2)" -k "$(basename /lib/modules/*cloud*)"
}

# All this would only slow the guest and the making of its disks.
slim_down() {
	quietly dpkg --purge mdadm btrfs-progs xfsprogs
	sed -i /btrfs/d /etc/initramfs-tools/modules
	(cd "/lib/modules/$kernel/kernel" && rm -rf sound drivers/gpu drivers/media drivers/net \
		drivers/infiniband drivers/scsi/*/ drivers/staging)
	quietly depmod "$kernel"
}

install_grub() {
	mkdir -p /boot/grub
	cp -r /usr/lib/grub/i386-pc /boot/grub
	quietly grub-mkimage -O i386-pc -p '(hd0,msdos1)/grub' -o /boot/grub/i386-pc/core.img \
		biosdisk part_msdos ext2
	printf '%s\n' GRUB_TIMEOUT=0 GRUB_TERMINAL=console GRUB_DISABLE_RECOVERY=true \
		"GRUB_CMDLINE_LINUX='$arguments panic=-1'" >/etc/default/grub
	: >/boot/grub/unattended
}

install_luks() {
	quietly dpkg -i busybox_*.deb cryptsetup-initramfs_*.deb
	printf secret >/etc/root.key
	chmod 600 /etc/root.key
	echo KEYFILE_PATTERN=/etc/root.key >>/etc/cryptsetup-initramfs/conf-hook
	echo UMASK=0077 >/etc/initramfs-tools/conf.d/key
	echo "opened $luks /etc/root.key luks,initramfs" >/etc/crypttab
	printf '%s\n' xts ecb aes_generic >>/etc/initramfs-tools/modules
}

# make_variant NAME OPTIONS [WARNING]
make_variant() {
	echo "root $origin ID=virtio-ssd initramfs,wait=2,$2" >/etc/refetchtab
	says "the initramfs is made: $1" "${3:-}" sh -c "mkinitramfs -o initrd.$1 $kernel && echo made"
}

if [ ! -e /etc/default/grub ]; then
	slim_down
	build_for_next_kernel
	install_grub
fi
case $layout in
lvm) origin=/dev/mapper/vg-root root=/dev/mapper/vg-root ;;
luks) install_luks && root=/dev/mapper/opened ;;
esac

# These are as Debian's installer leaves them, and do not know of the cache.
printf '%s\n' "$root / ext4 defaults 0 1" "$boot /boot ext4 defaults 0 0" >/etc/fstab
cat >/boot/grub/grub.cfg <<END
if [ -e /grub/unattended ]; then set panic=panic=-1; fi
linux /vmlinuz-$kernel root=$root ro $arguments \$panic
initrd /initrd.img-$kernel
boot
END

echo "root $origin ID=virtio-ssd initramfs,mode=writeback" >/etc/refetchtab
check_fails "no initramfs is made for an origin that is not there" "is not there" \
	mkinitramfs -o initrd.none "$kernel"
rm -f initrd.none

# The chroot has no disks, so files stand in for them.
mkdir -p /dev/disk/by-id /dev/disk/by-partuuid /dev/mapper
touch /dev/disk/by-id/virtio-ssd /dev/disk/by-partuuid/5eed0001-02 /dev/mapper/vg-root
hoarding=mode=writeback,persist=1,dirty_percent=100,clean_idle_ms=0,write_price=0
make_variant writethrough mode=writethrough
module=$(modinfo -k "$kernel" -n dm-refetch)
mv "$module" /tmp/module && depmod "$kernel"
make_variant no-module $hoarding "has no module dm-refetch"
mv /tmp/module "$module" && depmod "$kernel"
make_variant writeback $hoarding
mkdir /tmp/image
quietly unmkinitramfs initrd.writeback /tmp/image
check "it will run the script" grep -q refetch /tmp/image/scripts/init-premount/ORDER
rm -r /tmp/image /dev/disk /dev/mapper

done_testing
