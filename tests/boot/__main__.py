"""Installs a hub and a box as the manual says, and tries them under systemd in QEMU."""

import argparse
import functools
import os
import shutil
import sys
import time
from concurrent.futures import ThreadPoolExecutor

from tests.boot import arm, disks, scenarios

# The longest first, so that the jobs end together.
SCENARIOS = {
    "power-cuts": scenarios.power_cuts,
    **{
        f"upgrade-{release}": functools.partial(scenarios.upgrade, release=release)
        for release in reversed(disks.RELEASES)
    },
    "install": scenarios.install,
    "arm": arm.check,
}
TOOLS = {
    "mmdebstrap": "mmdebstrap",
    "qemu-system-x86_64": "qemu-system-x86",
    "qemu-aarch64": "qemu-user",
    "mke2fs": "e2fsprogs",
}


def main():
    parser = argparse.ArgumentParser(prog="make boot-check", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(SCENARIOS)}; default: all")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="default: every core")
    args = parser.parse_args()
    if unknown := set(args.names) - SCENARIOS.keys():
        parser.error(f"there is no scenario {min(unknown)}")
    if os.geteuid() or sys.version_info[:2] != (3, 11):
        parser.error("it needs root, to mount disks, and Python 3.11, which the guest has")
    if missing := [package for tool, package in TOOLS.items() if not shutil.which(tool)]:
        parser.error(f"first run: apt-get install {' '.join(missing)}")

    work, names = disks.CACHE / f"run-{os.getpid()}", args.names or list(SCENARIOS)
    work.mkdir(parents=True)
    try:
        supplies = disks.present_supplies(work)
    except disks.Failure as failure:
        sys.exit(str(failure))
    with ThreadPoolExecutor(args.jobs) as pool:
        passed = list(pool.map(lambda name: passes(name, work / name, supplies), names))
    print(f"{sum(passed)} passed, {passed.count(False)} failed")
    if not all(passed):
        sys.exit(f"Each scenario's disks, commands.log and console.log are in {work}")
    shutil.rmtree(work)


def passes(name, folder, supplies):
    began = time.monotonic()
    try:
        for shown in SCENARIOS[name](folder, supplies):
            print(f"{name}, {time.monotonic() - began:.0f} s: {shown}", flush=True)
    except (disks.Failure, OSError) as failure:
        print(f"{name} FAILED: {failure}", flush=True)
        return False
    return True


main()
