#!/bin/sh
# Installs or updates the Baotin node on Raspberry Pi OS: sudo hardware/install.sh
# From an unpacked bundle (see bundle.py) it needs no network.
# It keeps the box's settings and data. With DESTDIR set, it only lays its files out there.
set -eu
umask 022 # the user baotin must be able to read the program

source=$(cd "$(dirname "$0")/.." && pwd)
root=${DESTDIR:-}
wheels=$source/wheels
boot=$root/boot/firmware
state=$root/var/lib/baotin

say() { printf '%s\n%s\n' "$1" "$2"; }
fail() { say "$1" "$2" >&2; exit 1; }
put() { install -D -m 644 "$source/$1" "$root$2"; }
on_system() { [ -n "$root" ] || "$@"; }

check() {
    [ $# -eq 0 ] || fail "Cách dùng: sudo $0" "Usage: sudo $0"
    [ -n "$root" ] || [ "$(id -u)" -eq 0 ] || fail "Hãy chạy bằng sudo." "Run this with sudo."
    if [ ! -f "$boot/config.txt" ] || [ ! -f "$boot/cmdline.txt" ]; then
        fail "Cần Raspberry Pi OS 12 trở lên: không thấy $boot/config.txt hoặc cmdline.txt." \
            "This needs Raspberry Pi OS 12 or later: $boot/config.txt or cmdline.txt is missing."
    fi
    # Not uname: the 32-bit system runs a 64-bit kernel on a Pi 4.
    [ "$(getconf LONG_BIT)" = 64 ] ||
        fail "Đây là hệ điều hành 32-bit. Hãy ghi Raspberry Pi OS Lite (64-bit) vào thẻ." \
            "This is a 32-bit system. Write Raspberry Pi OS Lite (64-bit) to the card."
    [ -w "$root/" ] ||
        fail "Hệ thống đang ở chế độ chỉ đọc. Chạy: sudo baotin-read-only off, rồi khởi động lại." \
            "The system is read-only. Run: sudo baotin-read-only off, and restart."
    [ ! -d "$wheels" ] || check_bundle
}

check_bundle() {
    (cd "$source" && sha256sum --check --quiet SHA256SUMS) ||
        fail "Gói cài đặt bị hỏng. Hãy chép lại. Chưa thay đổi gì." \
            "The bundle is damaged. Copy it again. Nothing was changed."
    python=$(python3 -c 'import sys; print("cp%d%d" % sys.version_info[:2])')
    ls "$wheels"/numpy-*-"$python"-*_"$(uname -m)".whl >/dev/null 2>&1 ||
        fail "Gói cài đặt không có thư viện cho $(python3 -V) trên $(uname -m)." \
            "The bundle has no libraries for $(python3 -V) on $(uname -m)."
}

install_from_bundle() {
    python3 -m venv --without-pip /opt/baotin
    # pip runs from its own wheel, and installs itself too: upgrades from the hub need it.
    set -- /opt/baotin/bin/python "$wheels"/pip-*.whl
    set -- "$1" "$2/pip" --isolated --disable-pip-version-check install --quiet \
        --no-index --find-links "$wheels" --require-hashes
    "$@" --requirement "$wheels/libraries.txt"
    "$@" --requirement "$wheels/baotin.txt" --force-reinstall --no-deps
}

install_from_network() {
    apt-get update
    apt-get install --yes python3-venv
    python3 -m venv /opt/baotin
    /opt/baotin/bin/pip install "${source}[orders]"
}

install_program() {
    if [ -d "$wheels" ]; then install_from_bundle; else install_from_network; fi
    id baotin >/dev/null 2>&1 ||
        useradd --system --user-group --home-dir /var/lib/baotin --shell /usr/sbin/nologin baotin
    usermod --append --groups dialout,gpio,spi baotin
}

install_files() {
    put edge/baotin-edge.service /etc/systemd/system/baotin-edge.service
    put hardware/pi/watchdog.conf /etc/systemd/system.conf.d/baotin.conf
    put hardware/pi/journal.conf /etc/systemd/journald.conf.d/baotin.conf
    install -D "$source/hardware/read-only.sh" "$root/usr/local/sbin/baotin-read-only"
    install -d -m 700 "$state"
    [ -e "$state/node.toml" ] || install -m 600 "$source/edge/node.example.toml" "$state/node.toml"
    rm -f "$state/versions/state.json" # or an upgrade from the hub would run in place of this one
    on_system chown -R baotin:baotin "$state"
}

set_up_pi4() {
    put hardware/pi/90-baotin.rules /etc/udev/rules.d/90-baotin.rules
    cp "$source/hardware/pi/config.txt" "$boot/baotin.txt"
    for file in "$boot/config.txt" "$boot/cmdline.txt"; do
        [ -e "$file.before-baotin" ] || cp "$file" "$file.before-baotin"
    done
    grep -q '^include baotin.txt' "$boot/config.txt" ||
        printf '\n[all]\ninclude baotin.txt\n' >>"$boot/config.txt"
    # A login prompt on the Pico's port would swallow its frames.
    sed -i -E 's/console=(serial0|ttyAMA0|ttyS0)(,[0-9a-z]+)? ?//g' "$boot/cmdline.txt"
    on_system systemctl mask serial-getty@ttyAMA0.service hciuart.service
}

check "$@"
on_system install_program
install_files
if grep -aqs 'brcm,bcm2711' "$root/proc/device-tree/compatible"; then
    set_up_pi4
else
    say "Đây không phải Pi 4: hãy tự bật các cổng nối tiếp (xem hardware/README.vi.md)." \
        "This is not a Pi 4: set up its serial ports yourself (see hardware/README.md)."
fi
on_system systemctl daemon-reload
on_system systemctl enable baotin-edge.service
on_system sync
on_system systemctl try-restart baotin-edge.service
say "Đã cài xong. Khởi động lại bằng: sudo reboot" "Installed. Now restart with: sudo reboot"
