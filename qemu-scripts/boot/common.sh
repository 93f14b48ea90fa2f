# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh disable=SC2034
# What the boots before and after the restart share.
#
#   home    write-back, on a device
#   media   in RAM
#   spare   write-through, on a device that is gone after the restart
#   db      write-back, likewise

. lib/tap.sh
. lib/devices.sh
. lib/admin.sh

disk=/dev/disk/by-id/virtio

is_active() {
	for unit; do
		systemctl is-active --quiet "$unit" || return
	done
}

# intact NAME [DIRECTORY]: the files of that disk are as they were written.
intact() (
	cd "${2:-/srv/$1}" && sha256sum -c "/root/$1.sums"
)

# hit_ratio TRACE: media's, over these requests alone.
hit_ratio() {
	quietly refetchctl set media --reset
	quietly refetchctl replay /srv/media/large "$1"
	refetchctl status media --json | json_number hit_ratio
}
