#!/bin/sh
# Turns a copy of Debian into the machine of a hub or a box, before Baotin is installed there.
set -eu

: >/etc/apt/sources.list
echo '127.0.0.1 localhost' >/etc/hosts
# Nothing here needs them, and each costs the emulated processor seconds at every start.
systemctl --quiet mask getty.target getty-static.service console-getty.service \
    systemd-logind.service apt-daily.timer apt-daily-upgrade.timer dpkg-db-backup.timer \
    e2scrub_reap.service e2scrub_all.timer fstrim.timer ldconfig.service chrony.service \
    systemd-journal-catalog-update.service systemd-tmpfiles-clean.timer
systemd-machine-id-setup 2>/dev/null
[ "$1" = box ] || exit 0

# What Raspberry Pi OS has, and Debian lacks.
mkdir -p /boot/firmware /srv/hub
touch /boot/firmware/config.txt /boot/firmware/cmdline.txt
groupadd --system gpio
groupadd --system spi

systemctl --quiet mask mosquitto.service
cat >/etc/fstab <<FSTAB
/dev/nvme0n1 / ext4 defaults,noatime 0 1
/dev/vda /check ext4 ro 0 0
/dev/vdb /srv/hub ext4 noatime 0 2
FSTAB

service() {
    printf '[Service]\nExecStart=%s\n[Install]\nWantedBy=multi-user.target\n' "$2" \
        >"/etc/systemd/system/$1.service"
}
service check-shell "/bin/sh -c 'exec sh <>/dev/virtio-ports/shell >&0 2>&0'"
service check-hardware '/bin/sh /check/guest/hardware.sh'
service check-hub '/bin/sh /check/guest/hub.sh'
printf '[Service]\nDelegate=yes\n' >>/etc/systemd/system/check-hub.service
systemctl --quiet enable check-shell.service check-hardware.service

# Debian's kernel has no simulated GPIO chip, so the node gets the virtual box's.
mkdir /etc/systemd/system/baotin-edge.service.d
printf '[Service]\nEnvironment=PYTHONPATH=/check/source/sim/baotin_sim/virtual/stand_ins\n' \
    >/etc/systemd/system/baotin-edge.service.d/gpio.conf
