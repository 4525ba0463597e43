"""The one check of units: do a trace's samples fit the gain that they are to be divided by?"""

import dataclasses
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from baotin_edge.errors import InputError
from baotin_edge.signal.settings import SensorKind
from baotin_hub.inventory.station import Channel
from baotin_hub.inventory.units import G_M_S2
from baotin_hub.waveforms.trace import Trace

_UNITS = {  # in which a record may have been saved, the smallest first
    "accelerometer": {
        "nm/s²": 1e-9,
        "µm/s²": 1e-6,
        "mm/s²": 1e-3,
        "gal": 1e-2,
        "m/s²": 1,
        "g": G_M_S2,
    },
    "seismometer": {"nm/s": 1e-9, "µm/s": 1e-6, "mm/s": 1e-3, "cm/s": 1e-2, "m/s": 1},
}
_SI = {"accelerometer": "m/s²", "seismometer": "m/s"}
_STILLEST = {"accelerometer": 3e-7, "seismometer": 1e-9}  # no sensor on Earth is quieter, in SI
_STRONGEST = {"accelerometer": 10 * G_M_S2, "seismometer": 10.0}  # twice the largest on record
_LEAST_RANGE_M_S2 = 5e-6  # an accelerometer's own noise spans more than this
_GAINS = {"accelerometer": (50, 1e11), "seismometer": (1e3, 1e14)}  # of any digitiser's counts
_LARGEST_GAL = 5000  # processed samples that stay under this may be in gal as well as in counts
_LOOKED_AT = 6000  # samples
_ENOUGH = 20  # samples; fewer prove nothing, or are a glitch


class ConfirmedChannel(Channel):
    """One whose unit the user has given with --units, so that it is not guessed again."""

    __slots__ = ()


def in_counts(trace: Trace, channel: Channel, strict: bool, remarks: list[str]) -> Trace:
    """In the channel's counts. Raises InputError if the unit is wrong.

    If the unit is only in doubt, that is an error when `strict`, and else a remark.
    """
    some = trace.samples[:_LOOKED_AT]
    if trace.scale:
        trace = _by_own_scale(trace, channel, remarks)
    elif len(some) < _ENOUGH or some.min() == some.max():
        pass
    elif some.dtype.kind != "f" or not (some % 1).any():
        _check_whole_counts(channel)
    elif not isinstance(channel, ConfirmedChannel):
        trace = _from_fractions(trace, channel, strict, remarks)
    _check_size(trace.samples, channel)
    return trace


def _by_own_scale(trace: Trace, channel: Channel, remarks: list[str]) -> Trace:
    assert trace.scale
    kind, gain = trace.scale
    if kind != channel.kind:
        raise InputError(f"left out, as its file says {kind} and the station list {channel.kind}")
    if math.isclose(gain, channel.gain, rel_tol=0.01):
        return trace
    remarks.append("its file states its own scale, so the listed gain was not applied")
    return dataclasses.replace(trace, samples=trace.samples * (channel.gain / gain))


def _check_whole_counts(channel: Channel) -> None:
    gain, (low, high) = abs(channel.gain), _GAINS[channel.kind]
    in_coarse_unit = (
        isinstance(channel, ConfirmedChannel)
        and gain <= 1 / _UNITS[channel.kind]["gal" if channel.kind == "accelerometer" else "cm/s"]
    )
    if in_coarse_unit or not low <= gain <= high:
        raise InputError(
            f"left out, as the samples are whole counts and no digitiser has {gain:.3g} "
            f"counts per {_SI[channel.kind]}; correct the gain or its unit"
        )


def _from_fractions(trace: Trace, channel: Channel, strict: bool, remarks: list[str]) -> Trace:
    """A digitiser gives whole counts, so a program has filtered or scaled these samples."""
    gain, per = abs(channel.gain), _SI[channel.kind]
    too_still = is_in_physical_units(trace.samples, channel.kind, gain)
    # Samples with few decimals would pass for whole counts of a gain such as 100.
    telling = float(f"{gain:.2g}") != gain and math.log2(gain) % 1
    steps = np.diff(trace.samples[:_LOOKED_AT].astype(float))
    if (too_still or telling) and (unit := _unit_shown(steps, channel)):
        remarks.append(f"the samples are already in {unit}, so the listed gain was not applied")
        scale = _UNITS[channel.kind][unit] * channel.gain
        return dataclasses.replace(trace, samples=trace.samples.astype(float) * scale)
    fix = "say which with --units, such as --units gal, m/s2, nm/s or counts"
    span = float(np.ptp(trace.samples))
    if too_still or (channel.kind == "accelerometer" and span < _LEAST_RANGE_M_S2 * gain):
        raise InputError(
            f"left out, as at {gain:.3g} per {per} the samples are stiller than any ground "
            f"and must be in another unit; {fix}"
        )
    if gain <= 1 / _UNITS["seismometer"]["mm/s"]:
        return trace  # no digitiser's gain: the list itself says that this is a physical unit
    doubt = "the samples are not whole numbers, and may be counts or a physical unit"
    if strict and np.abs(trace.samples).max() < _LARGEST_GAL:
        raise InputError(f"left out, as {doubt}; {fix}")
    remarks.append(f"{doubt}; they were read at {gain:.3g} per {per}, or else {fix}")
    return trace


def _check_size(samples: NDArray[Any], channel: Channel) -> None:
    most = _STRONGEST[channel.kind] * abs(channel.gain)
    if not len(samples) or float(samples.max()) - float(samples.min()) <= most:
        return
    sizes = np.abs(samples - np.median(samples))
    if np.sum(sizes > most) >= _ENOUGH:
        raise InputError(
            f"left out, as it passes {_STRONGEST[channel.kind]:.0f} {_SI[channel.kind]}, "
            "which no ground does; correct its gain or its unit"
        )


def is_in_physical_units(samples: NDArray[Any], kind: SensorKind, gain: float) -> bool:
    """Whether they move by small fractions of a count, which would be stiller than any ground."""
    if samples.dtype.kind != "f":
        return False
    steps = np.abs(np.diff(samples[:_LOOKED_AT].astype(float)))
    if len(lively := steps[steps > 0]) < _ENOUGH:
        return False
    noise = float(np.quantile(lively, 0.25))
    still = noise < min(0.05, abs(gain) * _STILLEST[kind] / 4)
    return bool(still and np.ptp(samples) < _LARGEST_GAL)


def _unit_shown(steps: NDArray[Any], channel: Channel) -> str | None:
    """The unit that makes the steps between samples whole counts, as only the true one does."""
    for unit, size in _UNITS[channel.kind].items():
        counts = steps * size * channel.gain
        whole = np.round(counts)
        if np.abs(whole).max() < 2**31 and np.quantile(np.abs(counts - whole), 0.9) < 0.2:
            varied = len(np.unique(whole)) > 4 and np.mean(whole != 0) > 0.3
            quantum = np.gcd.reduce(whole.astype(np.int64))  # some recorders drop the last bits
            if (
                varied
                and quantum in (1, 2, 4, 8, 16, 32, 64, 256)
                and abs(size * channel.gain) > 1.01
            ):
                return unit
    return None
