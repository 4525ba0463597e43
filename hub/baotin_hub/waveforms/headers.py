"""Stations from the waveform files themselves: their headers, and full SEED."""

import contextlib
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from baotin_edge.errors import InputError
from baotin_edge.wire.codec import STATION_CODE
from baotin_hub.inventory import seed
from baotin_hub.inventory.merge import merged
from baotin_hub.inventory.positions import station_from
from baotin_hub.inventory.station import NO_NETWORK, Channel, Position, Station
from baotin_hub.inventory.units import motion_unit
from baotin_hub.tables.text import read_bytes
from baotin_hub.waveforms.miniseed import is_miniseed
from baotin_hub.waveforms.other_formats import Content, read_content

Epoch = TypeVar("Epoch", Channel, Position)


def stations_in_headers(files: Iterable[Path], units: str = "") -> list[Station]:
    """A position that no header gives is NaN. Files that cannot be read are named later.

    `units` is the user's word on the samples, which no file may contradict.
    """
    volumes: list[Station] = []
    channels: dict[str, list[Channel]] = defaultdict(list)
    positions: dict[str, list[Position]] = defaultdict(list)
    for path in files:
        content = Content()
        with contextlib.suppress(OSError, InputError):
            with path.open("rb") as file:
                head = file.read(8192)
            if seed.format_of(head) == "SEED":
                volumes += seed.parse_seed(read_bytes(path), str(path), "SEED")
            elif not is_miniseed(head):
                content = read_content(path)
        _check_units(content, units, path)
        for trace in content.traces:
            code = f"{trace.network or NO_NETWORK}.{trace.station}".upper()
            if trace.scale:
                channels[code].append(
                    Channel(trace.location, trace.channel, *trace.scale, trace.start)
                )
            elif channel := content.sac_channels.get(trace.id):
                channels[code].append(channel)
            at = content.positions.get(trace.id)
            if at and abs(at.latitude) <= 90 and abs(at.longitude) <= 180:
                positions[code].append(
                    replace(at, start=trace.start, location=trace.location, code=trace.channel)
                )
    return merged(
        volumes
        + [
            station_from(code, "", _changes(positions[code]), _changes(channels[code]))
            for code in dict.fromkeys([*channels, *positions])
            if STATION_CODE.fullmatch(code)
        ]
    )


def _check_units(content: Content, units: str, path: Path) -> None:
    if not (unit := motion_unit(units)):
        return
    for kind, gain in {trace.scale for trace in content.traces if trace.scale}:
        if kind != unit[0] or not math.isclose(gain * unit[1], 1, rel_tol=0.01):
            per = "m/s²" if kind == "accelerometer" else "m/s"
            raise InputError(
                f"{path}: --units {units} contradicts the file, which says that 1 {per} is "
                f"{gain:.6g} of its units or counts; leave --units out"
            )


def _changes(epochs: list[Epoch]) -> Iterator[Epoch]:
    """Of what each file says of a channel, the first and every one that differs from the last."""
    last: dict[tuple[str, str], Epoch] = {}
    for epoch in sorted(epochs, key=lambda epoch: epoch.start):
        key, timeless = (epoch.location, epoch.code), replace(epoch, start=-math.inf)
        if last.get(key) != timeless:
            yield replace(epoch, start=epoch.start - 1) if key in last else timeless
        last[key] = timeless
