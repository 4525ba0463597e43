"""What holds for a catalogue in any format: marks for "unknown", and which solution is read."""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from baotin_edge.errors import InputError
from baotin_edge.times import iso
from baotin_hub.catalogue.events import Catalogue
from baotin_hub.tables.numbers import is_unknown_mark
from baotin_hub.tables.table import Floats

SCALES = ("mw", "ml", "ms", "mb", "md")  # in order of preference
MAGNITUDES = (-5.0, 9.7)
DEEPEST_KM = 800
REJECTED = "events whose every origin is marked rejected were left out"
_RANGES = {
    "magnitude": MAGNITUDES,
    "depth_km": (-10, DEEPEST_KM),
    "latitude": (-90, 90),
    "longitude": (-180, 360),
}


class Size(NamedTuple):
    value: float = math.nan
    scale: str = ""
    of_origin: bool = False  # it goes with the origin that is read
    preferred: bool = False


class Candidate(NamedTuple):
    """One of an event's origins."""

    preferred: bool = False
    rejected: bool = False
    manual: bool = False  # a person made or confirmed it
    created: float = 0.0


def is_manual(mode: str | None, status: str | None) -> bool:
    return mode == "manual" or status in ("confirmed", "reviewed", "final")


def preferred_origin(
    origins: Sequence[Candidate], notes: list[str], manual_first: bool = False
) -> int | None:
    """The index of the one that the file prefers, or else of the newest manual one.

    A rejected one is never taken. With `manual_first`, nor is an automatic one beside a manual.
    """

    def preference(index: int) -> tuple[bool, bool, bool, float]:
        one = origins[index]
        return manual_first and one.manual, one.preferred, one.manual, one.created

    standing = [index for index, one in enumerate(origins) if not one.rejected]
    best = max(standing, key=preference, default=None)
    if best is not None and not origins[best].preferred:
        if any(one.preferred for one in origins):
            notes.append("a preferred origin is rejected or automatic, so another was read")
        elif len(standing) > 1:
            notes.append(
                "of several origins with none preferred, the newest was read, manual first"
            )
    return best


def preferred_size(sizes: Sequence[Size], notes: list[str]) -> Size:
    """The one that the file prefers; or Mw, which does not saturate; or the origin's own."""

    def rank(size: Size) -> tuple[bool, bool, bool, int]:
        scale = size.scale[:2].lower()
        order = SCALES.index(scale) if scale in SCALES else len(SCALES)
        return not size.preferred, scale != "mw", not size.of_origin, order

    known = [size for size in sizes if MAGNITUDES[0] <= size.value <= MAGNITUDES[1]]
    best = min(known or sizes, key=rank, default=Size())
    if not best.preferred and len({size.value for size in known}) > 1:
        notes.append(
            "of several magnitudes with none preferred, Mw was read, "
            "or else the origin's own ML, Ms, mb or Md"
        )
    return best


def without_marks(catalogue: Catalogue, name: str, notes: list[str]) -> Catalogue:
    """With NaN for each value that stands for "unknown". Other impossible values are refused."""
    columns = {field: getattr(catalogue, field).copy() for field in _RANGES}
    for field, (low, high) in _RANGES.items():
        values = columns[field]
        for row in np.flatnonzero((values < low) | (values > high)).tolist():
            if not is_unknown_mark(values[row]):
                raise InputError(
                    f"{name}: the event of {iso(catalogue.time[row])} has {field} "
                    f"{values[row]:g}, which is outside {low:g} to {high:g}"
                )
            notes.append(f"{field} {values[row]:g} was read as unknown")
            values[row] = np.nan
    for filler in (-1, 0):
        _drop_filler(columns["magnitude"], filler, notes)
    latitude, longitude = columns["latitude"], columns["longitude"]
    if (nowhere := (latitude == 0) & (longitude == 0)).any():
        notes.append(f"{nowhere.sum()} epicentre(s) at 0° 0° were read as unknown")
    nowhere |= np.isnan(latitude + longitude)
    latitude[nowhere] = longitude[nowhere] = np.nan
    longitude[longitude > 180] -= 360
    return dataclasses.replace(catalogue, **columns)


def _drop_filler(magnitudes: Floats, filler: float, notes: list[str]) -> None:
    """0 and -1 are true magnitudes in a catalogue that has others near them."""
    filled = magnitudes == filler
    count, others = int(filled.sum()), magnitudes[np.isfinite(magnitudes) & ~filled]
    if not count or not len(others):
        return
    gap = others.min() - filler
    if gap >= 1 - filler or (gap >= 0.5 and count > 1):
        notes.append(f"{count} magnitude(s) of {filler}, far below the rest, were read as unknown")
        magnitudes[filled] = np.nan
    elif count > 2 + 3 * np.sum(np.abs(others - filler) < 0.15):
        notes.append(f"{count} magnitudes are exactly {filler}, which may stand for unknown")
