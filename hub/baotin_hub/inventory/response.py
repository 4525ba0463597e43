"""Reduces an instrument's response to a kind of sensor, a gain and, for a geophone, a corner."""

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from baotin_edge.signal.settings import SensorKind
from baotin_hub.inventory.units import ground_unit

_BAND_HZ = np.geomspace(0.3, 10, 24)  # where the amplitudes that give a magnitude lie
_LOWEST_CORNER_HZ = 0.15  # a lower one changes nothing in that band
_GOOD_FIT = 1.5  # the largest factor between the response and its model
_DISAGREE = 2.0  # the factor at which two statements of one gain contradict each other
_BY_LETTER = {"N": 2, "H": 1, "P": 1}  # SEED's instrument codes; L and G are used for both kinds
# Counts per m/s and per m/s², from a 12-bit recorder to a 32-bit one with a preamplifier.
_USUAL_GAINS = {1: (1e6, 1e12), 2: (1e2, 3e7)}


@dataclass(frozen=True)
class Stated:
    """What a file says of one channel."""

    code: str
    gain: float | None  # overall, at `frequency_hz`
    unit: str
    frequency_hz: float = 0.0
    stage_gain: float | None = None  # the product of the stages' gains
    stage_unit: str = ""  # the first stage's input
    stage_frequency_hz: float = 0.0
    zeros: tuple[complex, ...] = ()  # of the analogue stages, in radians a second
    poles: tuple[complex, ...] = ()


class Response(NamedTuple):
    kind: SensorKind
    gain: float
    corner_hz: float = 0.0
    damping: float = 0.707
    doubt: str = ""


class _Gain(NamedTuple):
    derivative: int  # of displacement
    per_si: float
    frequency_hz: float

    def is_usual(self) -> bool:
        low, high = _USUAL_GAINS.get(self.derivative, (0, math.inf))
        return low <= abs(self.per_si) <= high


def simplified(stated: Stated) -> Response | None:
    """None for a channel that is not ground motion, or has no gain."""
    gain, doubt = _believed(stated)
    if gain is None:
        return None
    derivative, value, hz = gain
    at_hz = _amplitude(stated.zeros, stated.poles, hz) if hz else 0.0
    if (stated.zeros or stated.poles) and 0 < at_hz < math.inf:
        # The poles and zeros are the first stage's, and so are per its unit.
        own = derivative if doubt else (ground_unit(stated.stage_unit) or gain)[0]
        model = _model(stated.zeros, stated.poles, own)
        flat_in = model and not model.corner_hz and (2 if model.kind == "accelerometer" else 1)
        if model and flat_in and flat_in == derivative and 0.8 < at_hz / model.gain < 1.25:
            return Response(model.kind, value, doubt=doubt)
        if model:
            scale = value / at_hz * (2 * math.pi * hz) ** (derivative - own)
            return model._replace(gain=model.gain * scale, doubt=doubt)
        doubt = doubt or "its poles and zeros fit no known kind of sensor, so only its gain is used"
    wanted = _BY_LETTER.get(stated.code[1:2])
    if derivative == 0:  # at the frequency f, velocity is 2 pi f times the displacement
        if not hz:
            return None
        derivative = wanted or 1
        value /= (2 * math.pi * hz) ** derivative
    elif wanted and wanted != derivative and not doubt:
        if not gain.is_usual() and gain._replace(derivative=wanted).is_usual():
            derivative = wanted
        named = "an accelerometer" if wanted == 2 else "a seismometer"
        taken = "the code" if derivative == wanted else "the unit"
        doubt = f"its code is that of {named}, but its gain is per {stated.unit}; {taken} holds"
    return Response("accelerometer" if derivative == 2 else "seismometer", value, doubt=doubt)


def _believed(stated: Stated) -> tuple[_Gain | None, str]:
    """The overall gain or that of the stages, and how they disagree if they do."""
    unit, stage_unit = ground_unit(stated.unit), ground_unit(stated.stage_unit)
    if not unit and stated.unit.upper() not in ("", "NONE", "UNKNOWN", "COUNT", "COUNTS", "V"):
        return None, ""

    def gain(value: float | None, per: tuple[int, float] | None, hz: float) -> _Gain | None:
        return _Gain(per[0], value / per[1], hz) if value and per else None

    overall = gain(stated.gain, unit or stage_unit, stated.frequency_hz)
    staged = gain(stated.stage_gain, stage_unit or unit, stated.stage_frequency_hz)
    if not overall or not staged:
        return overall or staged, ""
    ratio = abs(overall.per_si / staged.per_si)
    ends = [_amplitude(stated.zeros, stated.poles, g.frequency_hz) for g in (overall, staged)]
    if all(0 < end < math.inf for end in ends):
        ratio *= ends[1] / ends[0]
    if overall.derivative != staged.derivative:
        turn = 2 * math.pi * overall.frequency_hz
        ratio *= turn ** (overall.derivative - staged.derivative) if turn else math.inf
    assert stated.gain and stated.stage_gain
    same_number = abs(stated.gain / stated.stage_gain - 1) < 0.05
    relabelled = same_number and unit and stage_unit and unit != stage_unit
    if 1 / _DISAGREE < ratio < _DISAGREE and not relabelled:
        return overall, ""

    def preference(gain: _Gain) -> tuple[bool, bool]:
        return gain.derivative == _BY_LETTER.get(stated.code[1:2]), gain.is_usual()

    # Where nothing tells, a unit is likelier to be right in the stage, and a number overall.
    best = max((staged, overall) if relabelled else (overall, staged), key=preference)
    return best, (
        f"its overall gain is {stated.gain:.4g} per {stated.unit}, but its stages give "
        f"{stated.stage_gain:.4g} per {stated.stage_unit}; "
        f"{'the overall gain holds' if best is overall else 'the stages hold'}"
    )


def _amplitude(zeros: tuple[complex, ...], poles: tuple[complex, ...], hz: Any) -> Any:
    s = 2j * math.pi * np.asarray(hz)[..., None]
    with np.errstate(all="ignore"):
        size = np.abs(s - np.array(zeros)).prod(-1) / np.abs(s - np.array(poles)).prod(-1)
    return size if size.ndim else float(size)


@functools.lru_cache(maxsize=4096)
def _model(
    zeros: tuple[complex, ...], poles: tuple[complex, ...], derivative: int
) -> Response | None:
    """The sensor whose response has this shape, with its gain on the scale of `_amplitude`.

    A damped oscillator's response H to velocity has G²/|H|² = 1 + (4h² - 2)(f0/f)² + (f0/f)⁴
    (Havskov & Alguacil 2016, chapter 2), which is linear in three unknowns.
    """
    turn = 2 * math.pi * _BAND_HZ
    velocity = _amplitude(zeros, poles, _BAND_HZ) * turn ** (derivative - 1)
    if not (np.isfinite(velocity) & (velocity > 0)).all():
        return None
    low = _BAND_HZ < 5  # clear of an anti-alias filter
    acceleration = (velocity / turn)[low]
    if acceleration.max() < _GOOD_FIT * acceleration.min():
        return Response("accelerometer", float(np.median(acceleration)))
    scale = float(velocity.max())
    terms = _BAND_HZ[:, None] ** -np.array([0.0, 2, 4]) * (velocity[:, None] / scale) ** 2
    (flat, middle, steep), *_ = np.linalg.lstsq(terms, np.ones(len(terms)), rcond=None)
    fit = terms @ (flat, middle, steep)
    droops = velocity[0] < 0.95 * np.median(velocity)
    if (
        droops
        and flat > 0
        and steep > 0
        and np.abs(np.log(np.abs(fit))).max() < 2 * math.log(_GOOD_FIT)
    ):
        corner_hz = float(steep / flat) ** 0.25
        damping = math.sqrt(max(middle / flat / corner_hz**2 + 2, 0.04) / 4)
        if corner_hz >= _LOWEST_CORNER_HZ:
            gain = scale / math.sqrt(flat)
            return Response("seismometer", gain, round(corner_hz, 4), round(damping, 4))
    if velocity[low].max() < _GOOD_FIT**2 * velocity[low].min():
        return Response("seismometer", float(np.median(velocity[low])))
    return None
