"""The unit of a replay's work: one station's node through one hour of its files.

A piece carries all that it needs, so it gives the same result in any process or on any machine.
"""

import dataclasses
import pickle
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any, get_args

from baotin_edge.signal.chain import SignalChain
from baotin_edge.signal.loops import use_compiled
from baotin_edge.signal.settings import ChainSettings
from baotin_edge.wire.messages import StationMessage
from baotin_hub.inventory.station import Station
from baotin_hub.waveforms.assemble import Recording, assemble, longest
from baotin_hub.waveforms.index import Part
from baotin_hub.waveforms.span import read_span
from baotin_sim.replay.run import Timed, issued

_VALUES = {cls: attrgetter(*cls.__slots__) for cls in get_args(StationMessage)}


@dataclass(frozen=True)
class Piece:
    station: Station
    settings: ChainSettings
    parts: list[Part]
    start: float
    stop: float
    node: bytes  # as the station's last piece left it; empty at first
    run_samples: float  # a channel's, summed over the whole replay: whether compiling pays


@dataclass
class Outcome:
    station: str
    node: bytes
    messages: list[Timed] = field(default_factory=list)
    spans: list[tuple[float, float]] = field(default_factory=list)  # the times that had samples
    problems: list[str] = field(default_factory=list)
    place: Station | None = None  # where its sensor stood, if it had samples

    def __reduce__(self) -> tuple[Any, ...]:
        """Plain tuples pass between processes in a third of the time that messages take."""
        rows = [(time, type(m), _VALUES[type(m)](m)) for time, m in self.messages]
        return _unpacked, (self.station, self.node, rows, self.spans, self.problems, self.place)


def _unpacked(station: str, node: bytes, rows: list[Any], *rest: Any) -> Outcome:
    return Outcome(station, node, [(time, cls(*values)) for time, cls, values in rows], *rest)


def run_piece(piece: Piece) -> Outcome:
    use_compiled(piece.run_samples)
    outcome = Outcome(piece.station.code, piece.node)
    source, chain = pickle.loads(piece.node) if piece.node else (None, None)
    recordings = read_piece(piece, outcome.problems)
    for recording in recordings:
        # Old filters would ring on new gains.
        if source != (recording.sensor, recording.channels):
            source = recording.sensor, recording.channels
            settings = dataclasses.replace(piece.settings, sensor=recording.sensor)
            chain = SignalChain(recording.station, settings, "replay")
        assert chain
        for block in recording.blocks:
            outcome.messages += [m for m in issued(chain, block) if m[0] > recording.since]
        outcome.spans += recording.spans
    if recordings:
        outcome.place = longest(recordings).place(piece.station)
    outcome.node = pickle.dumps((source, chain))
    return outcome


def read_piece(piece: Piece, problems: list[str]) -> list[Recording]:
    traces = read_span(piece.parts, piece.start, piece.stop, problems)
    return assemble(piece.station, traces, piece.start, piece.stop, problems)
