"""What the gateway says about its sources and stations, as a file and as a table."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import msgspec

from baotin_edge.errors import InputError
from baotin_edge.times import from_iso, iso

FORMAT = 1
STALE_S = 15.0


@dataclass(frozen=True, slots=True)
class StationState:
    station: str
    state: Literal["ok", "lagging", "stalled", "no data"]
    sensor: str = ""
    lag_s: float | None = None
    gaps: int = 0
    repeats: int = 0
    problem: str = ""


@dataclass(slots=True)
class SourceState:
    source: str
    up: bool = False
    packets: int = 0
    rejected: int = 0
    problem: str = ""  # why it is down, or else the latest thing it rejected
    refused: tuple[str, ...] = ()  # stations that the server does not have

    def reject(self, problem: str) -> bool:
        """Count it. True now and then, when it is worth a line in the log."""
        self.rejected += 1
        self.problem = problem
        return self.rejected <= 10 or self.rejected % 1000 == 0


@dataclass(frozen=True, slots=True)
class Status:
    time: float
    sources: list[SourceState]
    stations: list[StationState]

    def is_well(self, now: float) -> bool:
        return (
            abs(now - self.time) < STALE_S
            and all(source.up for source in self.sources)
            and all(station.state == "ok" and not station.problem for station in self.stations)
        )

    def write(self, path: Path) -> None:
        draft = path.with_name(path.name + ".new")
        body = {"v": FORMAT} | msgspec.to_builtins(self) | {"time": iso(self.time)}
        draft.write_text(json.dumps(body), "ascii")
        draft.replace(path)

    @classmethod
    def read(cls, path: Path) -> "Status":
        try:
            body = json.loads(path.read_bytes())
            if body["v"] != FORMAT:
                raise ValueError
            sources = [SourceState(**row) for row in body["sources"]]
            stations = [StationState(**row) for row in body["stations"]]
            return cls(from_iso(body["time"]), sources, stations)
        except FileNotFoundError:
            raise InputError(f"{path}: no status yet; is the gateway running?") from None
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{path}: not a gateway status of format {FORMAT}") from None

    def table(self, now: float) -> str:
        lines = []
        if abs(now - self.time) >= STALE_S:
            lines += [f"The gateway is not running. This is its status at {iso(self.time)}.", ""]
        width = max(len(source.source) for source in self.sources)
        lines.append(f"{'Source':{width}}  State   Packets  Rejected  Note")
        for s in self.sources:
            refused = f"refused {', '.join(s.refused)}. " if s.refused else ""
            lines.append(
                f"{s.source:{width}}  {'up' if s.up else 'down':5} {s.packets:9} {s.rejected:9}  "
                f"{refused}{s.problem}"
            )
        lines += ["", "Station       State    Sensor   Lag, s   Gaps  Repeats  Note"]
        for t in self.stations:
            lag = "" if t.lag_s is None else f"{t.lag_s:.1f}"
            lines.append(
                f"{t.station:13} {t.state:8} {t.sensor:6} {lag:>8} {t.gaps:6} {t.repeats:8}  "
                f"{t.problem}"
            )
        return "\n".join(line.rstrip() for line in lines)
