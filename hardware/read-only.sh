#!/bin/sh
# Keeps the system read-only, so that no power cut can damage it. install.sh installs this as
# baotin-read-only. The node's settings, data and upgrades live on a partition of their own.
#   sudo baotin-read-only on PARTITION [--erase]   the first time
#   sudo baotin-read-only off                      to change the system; "on" ends that
set -eu
umask 022

state=/var/lib/baotin
label=baotin-data
memory=/run/baotin-var
mark=x-baotin.read-only # an option that mount ignores; it marks the lines of fstab that "off" removes
journal=/etc/systemd/journald.conf.d/baotin-read-only.conf
writers="apt-daily.timer apt-daily-upgrade.timer man-db.timer dphys-swapfile.service"

say() { printf '%s\n%s\n' "$1" "$2"; }
fail() { say "$1" "$2" >&2; exit 1; }
usage() {
    fail "Cách dùng: sudo baotin-read-only on [PHÂN_VÙNG [--erase]] | off" \
        "Usage: sudo baotin-read-only on [PARTITION [--erase]] | off"
}
has_data_area() { grep -q "^[^#].* $state " /etc/fstab; }

# Standard input becomes /etc/fstab, whole or not at all.
replace_fstab() {
    cat >/etc/fstab.new
    sync /etc/fstab.new
    mv /etc/fstab.new /etc/fstab
}

check_partition() {
    [ -b "$1" ] || fail "Không có phân vùng $1. Xem bằng lsblk." "There is no partition $1. See lsblk."
    [ -z "$(lsblk --noheadings --output MOUNTPOINT "$1" | tr -d '\n')" ] ||
        fail "$1 đang được dùng. Chưa thay đổi gì." "$1 is in use. Nothing was changed."
    if blkid --probe "$1" | grep -Eq ' (PT)?TYPE=' && [ "$2" != --erase ]; then
        fail "$1 không trống. Thêm --erase để xóa hết dữ liệu trên đó." \
            "$1 is not empty. Add --erase to destroy all that it holds."
    fi
}

move_data() {
    mkfs.ext4 -q -F -L $label "$1"
    systemctl stop baotin-edge.service
    trap 'systemctl start baotin-edge.service' EXIT
    target=$(mktemp -d)
    mount "$1" "$target"
    cp -a $state/. "$target"
    umount "$target"
    rmdir "$target"
    uuid=$(blkid --probe --match-tag UUID --output value "$1")
    {
        grep -v "^[^#].* $state " /etc/fstab
        echo "UUID=$uuid $state ext4 noatime,nofail,x-systemd.device-timeout=10s 0 2"
    } | replace_fstab
    mkdir -p /etc/systemd/system/baotin-edge.service.d
    printf '[Unit]\nAfter=var-lib-baotin.mount\n' >/etc/systemd/system/baotin-edge.service.d/data.conf
    sync
    if mountpoint -q $state; then umount $state; else rm -rf $state/data $state/versions; fi
    systemctl daemon-reload
    mount "$1" $state
}

# If the data area fails, the node starts from this copy. It cannot write there, and says so.
keep_spare_settings() {
    system=$(mktemp -d)
    mount --bind / "$system"
    for name in node.toml node.toml.good node.toml.pin; do
        if mountpoint -q $state && [ -e $state/$name ]; then cp -p $state/$name "$system$state"; fi
    done
    chmod 500 "$system$state"
    umount "$system"
    rmdir "$system"
}

# fstab as it is without this script's changes, but for the data area.
writable_fstab() { grep -v "$mark" /etc/fstab | sed 's/,ro,x-baotin.ro//'; }

turn_on() {
    cat >/etc/systemd/system/baotin-var.service <<UNIT
[Unit]
Description=Memory for what the system writes to /var
DefaultDependencies=no

[Service]
Type=oneshot
RemainAfterExit=yes
ExecStart=mount --mkdir --types tmpfs --options size=64M,mode=755 tmpfs $memory
ExecStart=mkdir $memory/upper $memory/work
UNIT
    printf '[Journal]\nStorage=volatile\nRuntimeMaxUse=16M\n' >$journal
    # shellcheck disable=SC2086
    systemctl --quiet mask $writers 2>/dev/null
    [ ! -d /etc/NetworkManager ] || ln -sf /run/NetworkManager/resolv.conf /etc/resolv.conf
    layers=lowerdir=/var,upperdir=$memory/upper,workdir=$memory/work
    {
        writable_fstab |
            sed -E 's%^([^#[:space:]]+\s+(/|/boot/firmware)\s+\S+\s+\S+)%\1,ro,x-baotin.ro%'
        echo "overlay /var overlay $layers,x-systemd.requires=baotin-var.service,$mark 0 0"
        grep -v "$mark" /etc/fstab | grep -Eq '^[^#]+\s/tmp\s' ||
            echo "tmpfs /tmp tmpfs size=64M,mode=1777,$mark 0 0"
    } | replace_fstab
}

turn_off() {
    writable_fstab | replace_fstab
    rm -f $journal
    # shellcheck disable=SC2086
    systemctl --quiet unmask $writers
}

[ "$(id -u)" -eq 0 ] || fail "Hãy chạy bằng sudo." "Run this with sudo."
case $#:${1:-}:${3:-} in
1:off:) ;;
1:on:)
    has_data_area || fail "Lần đầu, hãy chỉ định phân vùng cho dữ liệu, ví dụ: on /dev/mmcblk0p3" \
        "The first time, name a partition for the data, such as: on /dev/mmcblk0p3"
    ;;
2:on: | 3:on:--erase) check_partition "$2" "${3:-}" ;;
*) usage ;;
esac
mount -o remount,rw /
if [ "$1" = on ]; then
    [ $# -eq 1 ] || move_data "$2"
    keep_spare_settings
    turn_on
else
    turn_off
fi
sync
say "Xong. Khởi động lại bằng: sudo reboot" "Done. Now restart with: sudo reboot"
