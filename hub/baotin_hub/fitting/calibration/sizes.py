"""Regresses log A = a + b M + c log R for each measure, and finds station terms."""

import dataclasses
import math
import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from baotin_hub.engine.settings import BEND_MAGNITUDE, Scaling, StationTerms
from baotin_hub.engine.size.magnitude import estimate, magnitude_of, selection_bias
from baotin_hub.engine.size.readings import reading
from baotin_hub.engine.size.scalings import PRESETS
from baotin_hub.fitting.calibration.measurements import Record

MIN_EVENTS = 4
# How far a few events may pull the slopes from the shipped ones: one sigma of b and of c.
SLOPE_SIGMAS = (0.3, 0.5)
BEND_SIGMA = 0.25
LOG_SCATTER = 0.3


@dataclass(frozen=True)
class SizeFit:
    scalings: tuple[Scaling, ...]
    terms: Mapping[str, float]


def fit_sizes(records: Sequence[Record]) -> SizeFit:
    """A measure with too few events keeps the shipped relation."""
    scalings = tuple(fit_scaling(records, shipped) or shipped for shipped in PRESETS["default"])
    offsets: dict[str, list[float]] = defaultdict(list)
    for record in records:
        size = estimate([path.record for path in record.paths], scalings)
        if size and len(size.stations) >= 3:
            for row in size.stations:
                offsets[row.station].append(row.magnitude - size.magnitude)
    return SizeFit(scalings, shrunk(offsets))


def shrunk(offsets: Mapping[str, list[float]]) -> dict[str, float]:
    """Each station's median, drawn towards 0 when it rests on few events. One event gives none."""
    return {
        code: round(statistics.median(values) * len(values) / (len(values) + 1), 2)
        for code, values in sorted(offsets.items())
        if len(values) >= 2
    }


def magnitude_error(record: Record, fit: SizeFit) -> float:
    """The engine's estimate at the catalogue's hypocentre, less the catalogue's magnitude."""
    corrected = [
        path.record._replace(terms=StationTerms(magnitude=fit.terms.get(path.code, 0.0)))
        for path in record.paths
    ]
    size = estimate(corrected, fit.scalings)
    return size.magnitude - record.event.magnitude if size else math.nan


def samples(record: Record, scaling: Scaling) -> list[tuple[float, float]]:
    """log R and log A of the clean readings, if the event lies in the measure's range."""
    if not scaling.from_magnitude - 1 <= record.event.magnitude <= scaling.to_magnitude:
        return []
    rows = []
    for path in record.paths:
        seen, range_km = reading(path.record, scaling), path.record.range_km
        if seen and not seen.clipped and seen.completeness >= 0.5:
            excess = magnitude_of(scaling, seen.amplitude, range_km) - record.event.magnitude
            bias = scaling.b * selection_bias(scaling, seen, excess)
            rows.append((scaling.log_range(range_km), math.log10(seen.amplitude) - bias))
    return rows


def fit_scaling(records: Sequence[Record], shipped: Scaling) -> Scaling | None:
    """In two stages (Joyner & Boore 1981), since large events are also seen from further away.

    The fall with distance comes from within each event, and then the growth with magnitude from
    one value an event, so that a well-recorded event does not outvote the others.
    """
    events = [
        (record.event.magnitude, np.array(rows))
        for record in records
        if len(rows := samples(record, shipped)) >= 2
    ]
    if len(events) < MIN_EVENTS:
        return None
    within = np.concatenate([rows - rows.mean(axis=0) for _, rows in events])
    c = _slope(within[:, 0], within[:, 1], shipped.c, SLOPE_SIGMAS[1])
    magnitudes = np.array([magnitude for magnitude, _ in events])
    levels = np.array([np.median(rows[:, 1] - c * rows[:, 0]) for _, rows in events])
    design = np.column_stack(
        [np.ones_like(magnitudes), magnitudes, -np.maximum(magnitudes - BEND_MAGNITUDE, 0)]
    )
    pull = np.diag([0, SLOPE_SIGMAS[0] ** -2, BEND_SIGMA**-2]) * LOG_SCATTER**2
    fitted = np.linalg.solve(design.T @ design + pull, design.T @ levels + pull @ [0, shipped.b, 0])
    b, c = min(max(float(fitted[1]), 0.4), 2.0), min(max(c, -4.0), -0.1)
    bend = min(max(float(fitted[2]), 0.0), b - 0.3)
    offsets = levels - design @ [0, b, bend]
    a = float(offsets.mean())
    between = math.sqrt(((offsets - a) ** 2).sum() / (len(events) - 3))
    among = math.sqrt(((within[:, 1] - c * within[:, 0]) ** 2).sum() / (len(within) - len(events)))
    typical_b = b - bend * float(np.mean(magnitudes > BEND_MAGNITUDE))
    return dataclasses.replace(
        shipped,
        a=round(a, 3),
        b=round(b, 3),
        c=round(c, 3),
        bend=round(bend, 3),
        event_sigma=round(max(between / typical_b, 0.1), 2),
        station_sigma=round(max(among / typical_b, 0.1), 2),
    )


def _slope(x: "np.ndarray", y: "np.ndarray", prior: float, prior_sigma: float) -> float:
    """Least squares through the origin, with a weak pull that matters only for a narrow range."""
    pull = (LOG_SCATTER / prior_sigma) ** 2
    return float((x @ y + pull * prior) / (x @ x + pull))
