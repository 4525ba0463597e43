"""Decides each site's alarm from the chance that its threshold will be passed."""

import dataclasses
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from baotin_edge.signal.intensity import msk64
from baotin_edge.wire.messages import LEVEL_RANK, Level, Mode, RegionalAlarm
from baotin_hub.engine.associate.associator import LONE_LOG_ODDS
from baotin_hub.engine.associate.event import Event, probability
from baotin_hub.engine.locate.travel import Array
from baotin_hub.engine.settings import MODEL, EngineSettings
from baotin_hub.engine.warn.forecast import Forecast
from baotin_hub.shaking.intensity import expected_intensity

LEVELS: tuple[Level, ...] = ("watch", "warning")
# An alarm is plainly wrong once its odds have fallen to this share of those that would start it.
WRONG_ODDS_SHARE = 0.01
OPEN_ODDS_SHARE = 0.1  # above this share, news may yet start one
HIGHEST_GAL = 5000.0  # above any recorded shaking


class Outlook(NamedTuple):
    """What one event means for the sites, until there is news of it."""

    forecast: Forecast
    chances: Array  # by level and site, that the event is real and passes the threshold
    may_rise: Array  # by level and site: its witnesses are enough for this alarm
    open_until: float  # the S wave has then passed every site that might be alarmed


class Cause(NamedTuple):
    """An event, and what is said of it."""

    event_id: str
    mode: Mode
    magnitude: float
    is_reported: bool


class AlarmRules:
    def __init__(self, settings: EngineSettings) -> None:
        self._settings = settings
        sites, rules = settings.sites, settings.alarms
        self._thresholds_gal = np.array([[s.threshold_gal(lv) for s in sites] for lv in LEVELS])
        asked = np.array([site.probability or rules.probability for site in sites])
        self._odds = asked / (1 - asked)
        self._act_s = np.array([rules.act_s if s.act_s is None else s.act_s for s in sites])
        self._takes_one_place = np.array([site.watch_from_one_place for site in sites], bool)

    def outlook(self, event: Event, forecast: Forecast) -> Outlook:
        """One place is one witness: alone, it can alarm only itself."""
        log_odds = event.location.log_odds
        given_event = forecast.chance(self._thresholds_gal)
        chances = event.probability * given_event
        is_confirmed = event.is_witnessed and log_odds >= self._settings.association.alarm_evidence
        may_rise = np.full(chances.shape, is_confirmed)
        if not is_confirmed:
            lone = self._takes_one_place
            chances[0, lone] = probability(log_odds + LONE_LOG_ODDS) * given_event[0, lone]
            may_rise[0] = lone
        if not any(member.onset.is_timed for member in event.members):
            may_rise &= forecast.nearest_km < self._settings.alarms.shaking_radius_km
        is_open = chances[0] >= OPEN_ODDS_SHARE * self._odds * (1 - chances[0])
        open_until = float(forecast.s_times.max(initial=-math.inf, where=is_open))
        return Outlook(forecast, chances, may_rise, open_until)

    def decide(
        self, outlook: Outlook, cause: Cause, sent: Mapping[str, RegionalAlarm], now: float
    ) -> Iterator[RegionalAlarm]:
        """An alarm is sent again when its level or intensity rises, or it is plainly wrong."""
        forecast, chances = outlook.forecast, outlook.chances
        odds = chances / np.maximum(1 - chances, 1e-12)
        # While a site has more time than it needs, waiting costs nothing, so more is asked.
        spare = np.clip((forecast.s_times - now - self._act_s) / MODEL.spare_s, 0, 1)
        passes = outlook.may_rise & (odds >= self._odds * MODEL.spare_odds**spare)
        passes &= forecast.s_times + self._settings.alarms.valid_s > now
        due = np.where(passes[1], LEVEL_RANK["warning"], passes[0]).tolist()
        if not (sent or any(due)):
            return
        is_possible = (odds >= self._odds * WRONG_ODDS_SHARE) | (forecast.s_times < now)
        possible = np.where(is_possible[1], LEVEL_RANK["warning"], is_possible[0]).tolist()
        medians_gal = None
        for i, site in enumerate(self._settings.sites):
            last = sent.get(site.id)
            held = LEVEL_RANK[last.level] if last else 0
            rank = max(due[i], min(held, possible[i]))
            if last and held and not rank:
                yield withdraw(last, self._settings.alarms.valid_s, now)
            elif rank != held or due[i] == held > 0:
                medians_gal = forecast.median_gal() if medians_gal is None else medians_gal
                pga_gal, intensity, is_measured = _shaking(forecast, i, medians_gal, cause)
                if rank != held or (last and intensity > last.intensity):
                    s_time = float(forecast.s_times[i])
                    yield RegionalAlarm(
                        site=site.id,
                        event_id=cause.event_id,
                        sequence=last.sequence + 1 if last else 1,
                        level=LEVELS[rank - 1],
                        mode=cause.mode,
                        issued_at=now,
                        expires_at=round(s_time + self._settings.alarms.valid_s, 3),
                        intensity=intensity,
                        pga_gal=round(pga_gal, 1),
                        seconds_to_s=round(s_time - now, 1),
                        method="source" if cause.is_reported else "shaking",
                        magnitude=round(cause.magnitude, 2) if cause.is_reported else None,
                        probability=round(float(chances[rank - 1, i]), 2),
                        basis="measured" if is_measured else "forecast",
                    )


def _shaking(
    forecast: Forecast, site: int, medians_gal: Array, cause: Cause
) -> tuple[float, int, bool]:
    """PGA, intensity, and whether they are the site's own measurement."""
    peak, pga_gal = forecast.measured[site], min(float(medians_gal[site]), HIGHEST_GAL)
    if peak and (peak.seen_gal >= pga_gal or peak.passed == 1):
        return peak.seen_gal, msk64(peak.seen_gal, peak.seen_cm_s), True
    return pga_gal, expected_intensity(pga_gal, cause.magnitude), False


def withdraw(last: RegionalAlarm, valid_s: float, now: float) -> RegionalAlarm:
    return dataclasses.replace(
        last, sequence=last.sequence + 1, level="cancel", issued_at=now, expires_at=now + valid_s
    )
