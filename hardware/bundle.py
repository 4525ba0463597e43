#!/usr/bin/env python3
"""Builds the one file from which a box is installed or updated without a network.

It runs on any computer that has Python 3.11 and pip, and a network.
"""

import argparse
import hashlib
import shutil
import subprocess
import sys
import tarfile
import tempfile
import tomllib
from collections import defaultdict
from pathlib import Path

SOURCE = Path(__file__).resolve().parent.parent
PINS = SOURCE / "hardware/wheels.txt"
PYTHONS = ("3.11", "3.13")  # of Raspberry Pi OS 12 and 13
MACHINES = ("aarch64", "x86_64")  # a Pi, and the virtual machine of `make boot-check`
GLIBC_MINORS = range(17, 37)  # from the oldest tag in use to Raspberry Pi OS 12's glibc 2.36
CONTENTS = (
    "LICENSE",
    "edge/baotin-edge.service",
    "edge/node.example.toml",
    "hardware/*.md",
    "hardware/*.sh",
    "hardware/*.svg",
    "hardware/firmware/*.py",
    "hardware/pi/*",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=SOURCE / "dist", help="default: dist")
    parser.add_argument("--machine", choices=MACHINES, default=MACHINES[0], help="default: a Pi")
    parser.add_argument(
        "--update-pins", action="store_true", help=f"only rewrite {PINS.name}, with new versions"
    )
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        try:
            if args.update_pins:
                update_pins(Path(work))
            else:
                bundle = build(Path(work), args.machine, args.out)
                print(f"{bundle}: {bundle.stat().st_size / 1e6:.0f} MB, SHA-256 {sha256(bundle)}")
        except subprocess.CalledProcessError:
            sys.exit("pip failed, for the reason above. Nothing was written.")


def build(work: Path, machine: str, out: Path) -> Path:
    wheels = work / "wheels"
    pip("wheel", "--no-deps", "--wheel-dir", wheels, SOURCE)
    [own] = wheels.iterdir()
    for python in PYTHONS:
        download(wheels, machine, python, "--no-deps", "--require-hashes", "--requirement", PINS)
    shutil.copy(PINS, wheels / "libraries.txt")
    (wheels / "baotin.txt").write_bytes(pins_of([own]).encode())
    files = {f"wheels/{path.name}": path for path in wheels.iterdir()}
    for pattern in CONTENTS:
        files |= {path.relative_to(SOURCE).as_posix(): path for path in SOURCE.glob(pattern)}
    sums = "".join(f"{sha256(files[name])}  {name}\n" for name in sorted(files))
    files["SHA256SUMS"] = work / "SHA256SUMS"
    files["SHA256SUMS"].write_bytes(sums.encode())

    folder, draft = f"baotin-box-{own.name.split('-')[1]}", work / "bundle.tar"
    with tarfile.open(draft, "w") as archive:
        for name in sorted(files):
            entry = tarfile.TarInfo(f"{folder}/{name}")
            entry.size, entry.mode = files[name].stat().st_size, 0o755 if ".sh" in name else 0o644
            with files[name].open("rb") as file:
                archive.addfile(entry, file)
    out.mkdir(parents=True, exist_ok=True)
    return Path(shutil.move(draft, out / f"{folder}-{machine}.tar"))


def update_pins(work: Path) -> None:
    """The oldest Python on a Pi chooses the versions, and every other target takes the same."""
    project = tomllib.loads((SOURCE / "pyproject.toml").read_text("utf-8"))["project"]
    needs = [*project["dependencies"], *project["optional-dependencies"]["orders"], "pip"]
    download(work, MACHINES[0], PYTHONS[0], *(need.partition(";")[0] for need in needs))
    chosen = {pin_of(wheel) for wheel in work.iterdir()}
    for machine in MACHINES:
        for python in PYTHONS:
            download(work, machine, python, "--no-deps", *chosen)
    heading = "# The libraries of a box's bundle. Rewrite with: hardware/bundle.py --update-pins\n"
    PINS.write_bytes((heading + pins_of(sorted(work.iterdir()))).encode())


def download(folder: Path, machine: str, python: str, *wanted: str | Path) -> None:
    tags = ["manylinux2014", *(f"manylinux_2_{minor}" for minor in GLIBC_MINORS)]
    target = [f"--python-version={python}", *(f"--platform={tag}_{machine}" for tag in tags[::-1])]
    pip("download", "--only-binary=:all:", "--dest", folder, *target, *wanted)


def pip(*words: str | Path) -> None:
    subprocess.run([sys.executable, "-m", "pip", "--quiet", *words], check=True)


def pins_of(wheels: list[Path]) -> str:
    hashes = defaultdict(list)
    for wheel in wheels:
        hashes[pin_of(wheel)].append(f" \\\n    --hash=sha256:{sha256(wheel)}")
    return "".join(f"{pin}{''.join(lines)}\n" for pin, lines in hashes.items())


def pin_of(wheel: Path) -> str:
    name, version, *_ = wheel.name.split("-")
    return f"{name.replace('_', '-')}=={version}"


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


if __name__ == "__main__":
    main()
