#!/bin/sh
# Installs or upgrades the Baotin hub on Debian 12 or later. It keeps the settings and the store.
#
#     sudo hub/install.sh [--wheels FOLDER]
#
# With --wheels it takes Baotin and its libraries from that folder, and needs no network once
# Debian's packages are there. With DESTDIR set, it only lays its files out there.
set -eu

source=$(cd "$(dirname "$0")/.." && pwd)
root=${DESTDIR:-}
units=$root/etc/systemd/system
settings=$root/etc/baotin
packages="python3-venv mosquitto curl jq adduser ca-certificates"
wheels=

say() { printf '%s\n%s\n' "$1" "$2"; }
fail() { say "$1" "$2" >&2; exit 1; }
on_system() { [ -n "$root" ] || "$@"; }
installed() { dpkg-query -W -f '${Status}' "$1" 2>/dev/null | grep -q ' installed$'; }

check() {
    if [ $# -eq 2 ] && [ "$1" = --wheels ]; then
        ls "$2"/baotin-*.whl >/dev/null 2>&1 ||
            fail "Không có tệp baotin-*.whl trong $2." "There is no baotin-*.whl in $2."
        wheels=$(cd "$2" && pwd)
    elif [ $# -ne 0 ]; then
        fail "Cách dùng: sudo $0 [--wheels THƯ_MỤC]" "Usage: sudo $0 [--wheels FOLDER]"
    fi
    [ -n "$root" ] || [ "$(id -u)" -eq 0 ] || fail "Hãy chạy bằng sudo." "Run this with sudo."
    [ -n "$root" ] || command -v apt-get >/dev/null ||
        fail "Cần Debian 12 trở lên." "This needs Debian 12 or later."
}

install_packages() {
    # The hub ignores picks from its future, so something must keep its clock.
    installed ntpsec || installed systemd-timesyncd || packages="$packages chrony"
    missing=
    for package in $packages; do
        installed "$package" || missing="$missing $package"
    done
    if [ -n "$missing" ]; then
        apt-get update
        # shellcheck disable=SC2086 # one word for each package
        DEBIAN_FRONTEND=noninteractive apt-get install --yes $missing
    fi
    python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        fail "Cần Python 3.11 trở lên." "This needs Python 3.11 or later."
}

add_users() {
    for user in baotin baotin-gateway; do
        id "$user" >/dev/null 2>&1 ||
            adduser --system --group --no-create-home --home "/var/lib/$user" "$user"
        install -d -o "$user" -g "$user" -m 750 "/var/lib/$user"
    done
    install -d -o baotin -g baotin -m 755 /etc/baotin
}

install_program() {
    python3 -m venv /opt/baotin
    if [ -n "$wheels" ]; then
        set -- --no-index --find-links "$wheels"
        /opt/baotin/bin/pip install "$@" --upgrade 'baotin[study]'
        # pip takes a changed program with the same version for the one that is there.
        /opt/baotin/bin/pip install "$@" --force-reinstall --no-deps baotin
    else
        /opt/baotin/bin/pip install "${source}[study]"
    fi
    for command in baotin-hub baotin-study; do
        ln -sf "/opt/baotin/bin/$command" /usr/local/bin/
    done
}

# A gateway of version 0.1 ran as the hub's user, and wrote its status in the hub's folder.
move_gateway() {
    [ -f "$settings/gateway.toml" ] || return 0
    sed -i -E "/^ *status_file *=/s#/var/lib/baotin/#/var/lib/baotin-gateway/#" \
        "$settings/gateway.toml"
    on_system /opt/baotin/bin/baotin-hub gateway --config "$settings/gateway.toml" --grant ||
        say "Hãy sửa gateway.toml rồi chạy lại." "Correct gateway.toml, and run this again."
}

restart_services() {
    [ -d /run/systemd/system ] || return 0 # in a chroot, nothing runs
    systemctl daemon-reload
    systemctl try-restart baotin-hub.service baotin-gateway.service
}

check "$@"
umask 022 # the services must be able to read the program
on_system install_packages
on_system add_users
on_system install_program
for unit in baotin-hub.service baotin-gateway.service; do
    install -D -m 644 "$source/hub/$unit" "$units/$unit"
done
move_gateway
on_system sync
on_system restart_services
if [ -e "$settings/hub.toml" ]; then
    say "Đã nâng cấp xong. Cài đặt và dữ liệu được giữ nguyên." \
        "Upgraded. The settings and the store are kept."
else
    say "Đã cài xong. Tiếp theo: cd /etc/baotin && sudo baotin-hub setup" \
        "Installed. Next: cd /etc/baotin && sudo baotin-hub setup"
fi
