"""A Pico on still ground, a GPS receiver and the technician's cable, under a Pi's device names."""

import shutil
import signal
from pathlib import Path

import numpy as np

from baotin_sim.virtual.cable import VirtualCable
from baotin_sim.virtual.gps import VirtualGps
from baotin_sim.virtual.pico import VirtualPico

pico, gps, console = (Path(f"/dev/baotin-{name}") for name in ("pico", "gps", "console"))
VirtualPico(lambda times: np.zeros((3, len(times))), pico)
VirtualGps(14.7, 108.23, link=gps)
VirtualCable(console, Path("/dev/laptop"))
for port in (pico, gps, console):  # as hardware/pi/90-baotin.rules leaves them
    shutil.chown(port, group="dialout")
    port.chmod(0o660)
signal.pause()
