"""Scales the velocity model to the picks, and finds Vp/Vs and station delays."""

import dataclasses
import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from baotin_hub.engine.settings import VelocitySettings
from baotin_hub.fitting.calibration.measurements import Record
from baotin_hub.fitting.calibration.sizes import shrunk

MIN_S_PICKS = 8
ROUNDS = 30


@dataclass(frozen=True)
class SpeedFit:
    slowness_factor: float  # travel times over the model's
    vp_vs: float
    delays_s: Mapping[str, float]

    def applied_to(self, model: VelocitySettings) -> VelocitySettings:
        return dataclasses.replace(
            model,
            vp_km_s=round(model.vp_km_s / self.slowness_factor, 2),
            gradient_per_s=round(model.gradient_per_s / self.slowness_factor, 4),
            layers=tuple(
                (top, round(speed / self.slowness_factor, 2)) for top, speed in model.layers
            ),
            vp_vs=self.vp_vs,
        )


def residuals_s(record: Record, fit: SpeedFit) -> list[float]:
    """Of P, less their median: catalogue origin times carry their own model's error."""
    raw = [
        path.p_s - fit.slowness_factor * path.model_s - fit.delays_s.get(path.code, 0.0)
        for path in record.paths
    ]
    centre = statistics.median(raw)
    return [value - centre for value in raw]


def fit_speeds(records: Sequence[Record], model: VelocitySettings) -> SpeedFit:
    pairs = np.concatenate(
        [
            (times := np.array([(path.model_s, path.p_s) for path in record.paths]))
            - np.median(times, axis=0)
            for record in records
        ]
    )
    fit = SpeedFit(1.0, model.vp_vs, {})
    for _ in range(ROUNDS):  # reweighted least squares, so that wrong picks count for little
        weights = 1 / (0.2**2 + (pairs[:, 1] - fit.slowness_factor * pairs[:, 0]) ** 2)
        pull = 0.2**-2  # holds the model where the stations are all at one distance
        factor = (weights @ pairs.prod(axis=1) + pull) / (weights @ pairs[:, 0] ** 2 + pull)
        fit = dataclasses.replace(fit, slowness_factor=min(max(float(factor), 0.7), 1.5))
    offsets: dict[str, list[float]] = defaultdict(list)
    for record in records:
        for path, residual_s in zip(record.paths, residuals_s(record, fit), strict=True):
            offsets[path.code].append(min(max(residual_s, -5), 5))
    # S - P grows as (Vp/Vs - 1) times the travel time of P (Wadati 1933).
    ratios = [
        1 + (path.s_s - path.p_s) / (fit.slowness_factor * path.model_s)
        for record in records
        for path in record.paths
        if path.s_s is not None
    ]
    vp_vs = statistics.median(ratios) if len(ratios) >= MIN_S_PICKS else model.vp_vs
    return SpeedFit(fit.slowness_factor, round(min(max(vp_vs, 1.4), 2.5), 2), shrunk(offsets))
