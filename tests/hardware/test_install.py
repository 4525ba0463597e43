"""The install script, laying its files out in a folder that stands for a Pi's card."""

import hashlib
import os
import re
import shutil
import subprocess
import tomllib

import pytest
from packaging.requirements import Requirement

from baotin_edge.settings import NodeSettings
from tests.support.needs import ROOT

HARDWARE = ROOT / "hardware"
CMDLINE = "console=serial0,115200 console=tty1 root=PARTUUID=1-02 rootwait\n"


def install(card, script=HARDWARE / "install.sh", **changes):
    environment = {**os.environ, "DESTDIR": str(card), **changes}
    return subprocess.run([script], env=environment, capture_output=True, text=True, check=False)


def contents(card):
    return {path: path.read_bytes() for path in card.rglob("*") if path.is_file()}


@pytest.fixture
def card(tmp_path):
    card = tmp_path / "a card"
    for name, text in {
        "boot/firmware/config.txt": "[cm4]\notg_mode=1",
        "boot/firmware/cmdline.txt": CMDLINE,
        "proc/device-tree/compatible": "raspberrypi,4-model-b\0brcm,bcm2711\0",
    }.items():
        (card / name).parent.mkdir(parents=True, exist_ok=True)
        (card / name).write_text(text)
    return card


def test_a_pi_4_gets_the_ports_that_the_node_expects(card):
    assert install(card).returncode == 0
    boot = card / "boot/firmware"
    assert (boot / "cmdline.txt").read_text() == "console=tty1 root=PARTUUID=1-02 rootwait\n"
    assert (boot / "config.txt").read_text() == "[cm4]\notg_mode=1\n[all]\ninclude baotin.txt\n"
    assert (card / "var/lib/baotin/node.toml").stat().st_mode & 0o777 == 0o600
    unit = (card / "etc/systemd/system/baotin-edge.service").read_text()
    assert "WatchdogSec" in unit and re.search("ExecStopPost=.*baotin-edge release", unit)
    assert re.search("^dt.*", (boot / "baotin.txt").read_text(), re.M)[0] == "dtparam=strict_gpiod"
    rules = (card / "etc/udev/rules.d/90-baotin.rules").read_text()
    links = [f"/dev/{name}" for name in re.findall(r'SYMLINK\+="(.*?)"', rules)]
    node = NodeSettings(station="XX.NEW")
    assert links == [node.source.pico.port, node.gps.port, node.console.port]


def test_a_second_run_changes_nothing_and_keeps_the_settings(card):
    install(card)
    (card / "var/lib/baotin/node.toml").write_text('station = "VN.KT01"')
    before = contents(card)
    assert install(card).returncode == 0
    assert contents(card) == before
    assert (card / "boot/firmware/cmdline.txt.before-baotin").read_text() == CMDLINE


def test_another_pi_keeps_its_boot_files(card):
    (card / "proc/device-tree/compatible").write_text("raspberrypi,5-model-b\0brcm,bcm2712\0")
    before = contents(card / "boot")
    assert "not a Pi 4" in install(card).stdout
    assert contents(card / "boot") == before


def test_another_system_is_refused_untouched(tmp_path):
    result = install(tmp_path)
    assert result.returncode == 1 and "needs Raspberry Pi OS" in result.stderr
    assert not list(tmp_path.iterdir())


def test_a_32_bit_system_is_refused_untouched(card, tmp_path):
    (tmp_path / "getconf").write_text("#!/bin/sh\necho 32\n")
    (tmp_path / "getconf").chmod(0o755)
    before = contents(card)
    result = install(card, PATH=f"{tmp_path}:{os.environ['PATH']}")
    assert result.returncode == 1 and "32-bit system" in result.stderr
    assert contents(card) == before


@pytest.mark.parametrize(
    ("summed", "complaint"), [(b"whole", "no libraries for Python"), (b"more", "is damaged")]
)
def test_a_damaged_bundle_or_one_for_another_system_is_refused(card, tmp_path, summed, complaint):
    wheel = "wheels/numpy-2.0.0-cp39-cp39-manylinux2014_s390x.whl"
    for folder in ("wheels", "hardware"):
        (tmp_path / folder).mkdir()
    (tmp_path / wheel).write_bytes(b"whole")
    (tmp_path / "SHA256SUMS").write_text(f"{hashlib.sha256(summed).hexdigest()}  {wheel}\n")
    before = contents(card)
    result = install(card, shutil.copy(HARDWARE / "install.sh", tmp_path / "hardware"))
    assert result.returncode == 1 and complaint in result.stderr
    assert contents(card) == before


def test_the_bundles_pins_meet_what_the_project_needs():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    text = (HARDWARE / "wheels.txt").read_text()
    pins = dict(re.findall(r"^(\S+)==(\S+) \\\n +--hash=sha256:", text, re.M))
    for need in map(
        Requirement, project["dependencies"] + project["optional-dependencies"]["orders"]
    ):
        assert pins[need.name] in need.specifier


def test_the_diagram_shows_every_pin_in_use():
    diagram = (HARDWARE / "wiring.svg").read_text(encoding="utf-8")
    pins = dict(re.findall(r"PIN_(\w+) = (\d+)", (HARDWARE / "firmware/main.py").read_text()))
    del pins["LED"], pins["RX"]  # on the board, and unused
    assert set(re.findall(r"GP(\d+)", diagram)) == set(pins.values())
    lines = re.findall(r"GPIO\d+", (ROOT / "edge/node.example.toml").read_text())
    assert lines and all(f"{line} (" in diagram for line in lines)
