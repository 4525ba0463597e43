"""The Pi's own bundle, in Debian's Python for a 64-bit ARM processor, under qemu-aarch64."""

import sys

from tests.boot import disks
from tests.boot.machine import expect

_PROGRAM = "baotin_edge.node.process, gpiod, cryptography.hazmat.primitives.asymmetric.ed25519"


def check(folder, _supplies):
    options = ("--variant=extract", "--architectures=arm64", "--include=python3,libstdc++6")
    root = disks.cached("debian-arm64", lambda to: disks.bootstrap(to, *options))
    pythons = {
        "aarch64": ("qemu-aarch64", "-cpu", "cortex-a72", "-L", root, root / "usr/bin/python3"),
        "x86_64": (sys.executable,),
    }
    folder.mkdir()
    messages = {}
    for machine, python in pythons.items():
        wheels, site = disks.bundle(machine, folder.parent) / "wheels", folder / machine
        [pip] = wheels.glob("pip-*.whl")
        install = (pip / "pip", "--isolated", "install", "--no-index", "--find-links", wheels)
        install += ("--target", site, "--no-compile", "--require-hashes")
        disks.run(*python, *install, "-r", wheels / "libraries.txt", "-r", wheels / "baotin.txt")
        environment = {"PYTHONPATH": str(site), "PATH": "/usr/bin"}
        disks.run(*python, "-S", "-c", f"import {_PROGRAM}", env=environment)
        chain = disks.HERE / "guest/chain.py"
        messages[machine] = disks.run(*python, "-S", chain, env=environment).splitlines()
    kinds = {line.split()[0].rpartition("/")[2] for line in messages["aarch64"]}
    expect(kinds >= {"pick", "amplitude", "peak", "alarm", "heartbeat"}, f"only {kinds}")
    expect(len(messages["aarch64"]) == len(messages["x86_64"]), "the numbers of messages differ")
    for pair in zip(*messages.values(), strict=True):
        expect(pair[0] == pair[1], f"the processors differ: {pair}")
    yield (
        f"the Pi's bundle installs, and the chain gives the same {len(messages[machine])} messages"
    )
