"""miniSEED reduced to what a screen can draw."""

import io
import logging
from dataclasses import dataclass

import numpy as np
import obspy

log = logging.getLogger(__name__)

POINTS = 1000
LONGEST_S = 900.0
MOST_CHANNELS = 6


@dataclass(frozen=True, slots=True)
class Envelope:
    """The lowest and highest sample in each step, as shares of the peak; None in a gap."""

    channel: str
    start: float
    step_s: float
    peak_counts: float
    low: list[float | None]
    high: list[float | None]


def envelopes(miniseed: bytes) -> list[Envelope]:
    """One for each channel. A station's unreadable bytes give none, and spoil no other's."""
    try:
        stream = obspy.read(io.BytesIO(miniseed), format="MSEED")
    except Exception as error:  # ObsPy raises plain Exception among others
        log.warning("unreadable waveform: %s", error)
        return []
    channels: dict[str, list[obspy.Trace]] = {}
    for trace in stream:
        if len(trace) > 1 and trace.stats.sampling_rate > 0 and trace.data.dtype.kind in "if":
            channels.setdefault(trace.stats.channel, []).append(trace)
    return [_envelope(name, channels[name]) for name in sorted(channels)[:MOST_CHANNELS]]


def _envelope(channel: str, traces: list[obspy.Trace]) -> Envelope:
    times = np.concatenate([trace.times("timestamp") for trace in traces])
    counts = np.nan_to_num(np.concatenate([trace.data for trace in traces]).astype(float))
    start = float(times.min())
    counts, times = counts[times < start + LONGEST_S], times[times < start + LONGEST_S]
    counts -= np.median(counts)
    peak = float(np.abs(counts).max())
    step_s = max((float(times.max()) - start) / POINTS, 2 * traces[0].stats.delta)
    steps = ((times - start) / step_s).astype(int)

    def extreme(pick: np.ufunc) -> list[float | None]:
        found = np.full(steps.max() + 1, np.nan)
        pick.at(found, steps, counts / (peak or 1))
        return [None if np.isnan(value) else round(value, 3) for value in found.tolist()]

    return Envelope(channel, start, step_s, peak, extreme(np.fmin), extreme(np.fmax))
