"""The whole calibration, with the errors that it makes on events it has not seen."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from baotin_edge.errors import InputError
from baotin_hub.engine.settings import EngineSettings, StationTerms
from baotin_hub.engine.size.scalings import chosen_scalings
from baotin_hub.fitting.calibration.amplification import amplified, departures, fit_amplifications
from baotin_hub.fitting.calibration.measurements import Record
from baotin_hub.fitting.calibration.sizes import MIN_EVENTS, SizeFit, fit_sizes, magnitude_error
from baotin_hub.fitting.calibration.speeds import SpeedFit, fit_speeds, residuals_s

S = TypeVar("S", bound=EngineSettings)
MAX_EVENTS = 500  # leaving each one out in turn costs the square of the count


@dataclass(frozen=True)
class Check:
    """One event under the settings as they were, and under a fit made without it."""

    record: Record
    magnitude_before: float
    magnitude_after: float
    residuals_before_s: list[float]
    residuals_after_s: list[float]
    shaking_before: list[float]  # log10 of each station's peak over that expected
    shaking_after: list[float]


@dataclass(frozen=True)
class Calibration:
    sizes: SizeFit
    speeds: SpeedFit
    amplifications: dict[str, float]
    checks: list[Check]

    def applied_to(self, settings: S) -> S:
        codes = sorted({*self.sizes.terms, *self.speeds.delays_s, *self.amplifications})
        terms = {
            code: StationTerms(
                self.speeds.delays_s.get(code, 0.0),
                min(max(self.sizes.terms.get(code, 0.0), -3.0), 3.0),
                self.amplifications.get(code, 1.0),
            )
            for code in codes
        }
        stations = [path.record.station for check in self.checks for path in check.record.paths]
        return dataclasses.replace(
            settings,
            sites=tuple(amplified(site, self.amplifications, stations) for site in settings.sites),
            velocity=self.speeds.applied_to(settings.velocity),
            magnitude=dataclasses.replace(settings.magnitude, relations=self.sizes.scalings),
            station_terms={**settings.station_terms, **terms},
        )


def calibrate(records: Sequence[Record], settings: EngineSettings) -> Calibration:
    sized = sum(math.isfinite(record.event.magnitude) for record in records)
    if sized <= MIN_EVENTS:
        raise InputError(
            f"only {sized} catalogued events with a magnitude were picked at two stations or more; "
            f"{MIN_EVENTS + 1} are needed. Check the catalogue's times and time zone"
        )
    if len(records) > MAX_EVENTS:
        raise InputError(
            f"{len(records)} events are over the limit of {MAX_EVENTS}: give fewer files"
        )
    old = settings.station_terms
    old_sizes = SizeFit(
        chosen_scalings(settings.magnitude), {c: t.magnitude for c, t in old.items()}
    )
    old_speeds = SpeedFit(1.0, settings.velocity.vp_vs, {c: t.delay_s for c, t in old.items()})
    old_factors = {code: terms.amplification for code, terms in old.items()}
    checks, shaking = [], [departures(record, settings) for record in records]
    for record, own in zip(records, shaking, strict=True):
        others = [other for other in records if other is not record]
        factors = fit_amplifications([other for other in shaking if other is not own])
        checks.append(
            Check(
                record,
                magnitude_error(record, old_sizes),
                magnitude_error(record, fit_sizes(others)),
                residuals_s(record, old_speeds),
                residuals_s(record, fit_speeds(others, settings.velocity)),
                [value - math.log10(old_factors.get(code, 1)) for code, value in own.items()],
                [value - math.log10(factors.get(code, 1)) for code, value in own.items()],
            )
        )
    speeds = fit_speeds(records, settings.velocity)
    return Calibration(fit_sizes(records), speeds, fit_amplifications(shaking), checks)
