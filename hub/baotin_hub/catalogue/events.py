"""A catalogue in memory: one array a column, in order of time."""

import dataclasses
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from baotin_hub.tables.table import Floats
from baotin_hub.tables.text import fold

Texts = NDArray[np.object_]
_TYPES = {
    **dict.fromkeys(("dong dat", "dong dat tu nhien", "eq", "ke"), "earthquake"),
    **dict.fromkeys(("dong dat kich thich", "kich thich"), "induced"),
    "no min": "quarry blast",
    "no": "explosion",
}


def event_type(text: str) -> str:
    """The English name, in lower case, of a type as a table or an option gives it."""
    return _TYPES.get(fold(text), fold(text))


def is_earthquake(kind: str) -> bool:
    """An induced one is, and so is an event of no stated type."""
    return not kind or "earthquake" in kind or "induced" in kind


class Event(NamedTuple):
    """A number that the source does not give is NaN."""

    time: float  # Unix seconds
    latitude: float = math.nan
    longitude: float = math.nan
    depth_km: float = math.nan
    magnitude: float = math.nan
    event_id: str = ""
    event_type: str = ""  # lower case, such as `earthquake` or `quarry blast`
    magnitude_type: str = ""
    place: str = ""


@dataclass(frozen=True, eq=False)
class Catalogue:
    time: Floats
    latitude: Floats
    longitude: Floats
    depth_km: Floats
    magnitude: Floats
    event_id: Texts
    event_type: Texts
    magnitude_type: Texts
    place: Texts
    notes: tuple[str, ...] = ()  # what was assumed or left out in reading

    @classmethod
    def of(cls, events: Iterable[Event], notes: Iterable[str] = ()) -> "Catalogue":
        ordered = sorted(events, key=lambda event: event.time)
        columns: dict[str, Any] = {
            name: np.array([e[i] for e in ordered], object if kind is str else float)
            for i, (name, kind) in enumerate(Event.__annotations__.items())
        }
        return cls(**columns, notes=tuple(notes))

    def __len__(self) -> int:
        return len(self.time)

    def __iter__(self) -> Iterator[Event]:
        columns = (getattr(self, name).tolist() for name in Event._fields)
        return map(Event._make, zip(*columns, strict=True))

    def take(self, which: NDArray[Any] | slice) -> "Catalogue":
        """The events picked by a mask, indices or a slice."""
        return dataclasses.replace(self, **{f: getattr(self, f)[which] for f in Event._fields})

    def joined(self, other: "Catalogue") -> "Catalogue":
        both: dict[str, Any] = {
            f: np.concatenate([getattr(self, f), getattr(other, f)]) for f in Event._fields
        }
        whole = Catalogue(**both, notes=self.notes + other.notes)
        return whole.take(np.argsort(whole.time, kind="stable"))

    def located(self) -> "Catalogue":
        return self.take(np.isfinite(self.latitude) & np.isfinite(self.longitude))
