"""How hard a site shook: by its own stations, or else by an estimate from the others."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

from baotin_edge.signal.intensity import msk64
from baotin_hub.engine.report import Report
from baotin_hub.engine.settings import EngineSettings
from baotin_hub.geo.geodesy import one_distance_km
from baotin_hub.inventory.station import Station
from baotin_hub.products import shakemap
from baotin_hub.products.shakemap import S_PASSES_S, Estimate, Observation, Passage
from baotin_hub.products.site_report.evidence import Evidence
from baotin_hub.products.site_report.heartbeats import quiet_gal
from baotin_hub.products.site_report.model import Role
from baotin_hub.products.site_report.readings import Seen, read_station, rounded
from baotin_hub.settings.sites import HubSite, Inspection
from baotin_hub.shaking.intensity import expected_intensity

Z_90 = NormalDist().inv_cdf(0.95)
GAIN_ERROR = 0.1  # allowed to a sensor that was not calibrated on a shaking table
MOST_STATIONS = 6


@dataclass(frozen=True)
class SoFar:
    basis: Literal["measured", "estimated"]
    pga_gal: float
    intensity: int
    lower_bound: bool
    upper_bound: bool
    passed: bool  # the S wave has gone by
    inspection: Inspection


@dataclass(frozen=True)
class Strength:
    pga_gal: float  # as it is shown, so that the figure and the inspection level agree
    low_gal: float
    high_gal: float | None
    pgv_cm_s: float | None
    seen: Seen | None = None  # if it was measured
    log_sd: float = 0.0  # if it was estimated
    least_gal: float = 0.0  # what a station measured before it broke off

    @property
    def figures(self) -> int:
        return 3 if self.seen else 2

    def chance_of(self, pga_gal: float) -> float | None:
        if not self.log_sd:
            return None
        if self.least_gal >= pga_gal:
            return 1.0
        return round(NormalDist().cdf(math.log10(self.pga_gal / pga_gal) / self.log_sd), 3)


def so_far(settings: EngineSettings, site: HubSite, evidence: Evidence, now: float) -> SoFar | None:
    """For the screens, while it shakes. None if no station has told anything of this site."""
    waves, tied = evidence.waves(settings, site), site.tied(evidence.stations)
    own = next(iter(own_readings(site, tied, evidence, waves)), None)
    _, observed, guess = from_others(settings, site, {s.code for s in tied}, evidence, now)
    passed = now >= waves.s_time + S_PASSES_S
    if not (own or (passed and any(not seen.lower_bound for seen in observed))):
        return None
    if own and not own.quiet and own.reading.station not in evidence.distrusted:
        sent = (peak.time for peak in evidence.peaks if peak.station == own.reading.station)
        if not passed or max(sent) >= waves.s_time + S_PASSES_S:
            guess = None  # it has not broken off: it is still sending
    shaking = weigh(own, guess)
    if not shaking.pga_gal:
        return None
    return SoFar(
        "measured" if shaking.seen else "estimated",
        shaking.pga_gal,
        intensity_of(shaking, evidence.standing),
        lower_bound=bool(shaking.seen and shaking.seen.lower_bound),
        upper_bound=bool(shaking.seen and shaking.seen.quiet),
        passed=passed,
        inspection=site.inspection(shaking.pga_gal),
    )


def from_others(
    settings: EngineSettings, site: HubSite, codes: set[str], evidence: Evidence, now: float
) -> tuple[list[Station], list[Observation], Estimate | None]:
    """The stations elsewhere, what they measured, and what that suggests for the site."""
    waves = evidence.waves(settings, site)
    # A crest shakes more than the ground, so it says little of other places.
    unfit = {*codes, *evidence.distrusted, *(HubSite.of(other).crest for other in settings.sites)}
    around = [station for station in evidence.stations if station.code not in unfit]
    peaks = evidence.peaks
    if not evidence.standing:
        peaks = [one for one in peaks if one.time >= waves.start and one.start <= waves.end]
    source = evidence.standing
    quiet = quiet_gal(settings, source, around, evidence.listening) if source else {}
    observed = shakemap.observe(settings, around, peaks, source, now, quiet)
    guess = shakemap.estimate(settings, observed, evidence.standing, site.latitude, site.longitude)
    if guess:
        times = site.amplification
        guess = Estimate(
            guess.pga_gal * times, guess.log_sd, guess.pgv_cm_s and guess.pgv_cm_s * times
        )
    return around, observed, guess


def own_readings(
    site: HubSite, tied: Sequence[Station], evidence: Evidence, waves: Passage
) -> list[Seen]:
    """The one that decides comes first: the base, else the strongest, and the crest last."""
    roles: dict[str, Role] = {site.base: "base", site.crest: "crest"}
    found = (
        read_station(own, roles.get(own.code, "site"), distance_to(site, own), evidence, waves)
        for own in sorted(tied, key=lambda own: own.code not in roles)[:MOST_STATIONS]
    )

    def rank(seen: Seen) -> tuple[bool, int, bool, float]:
        place = ("base", "site", "crest").index(seen.reading.role)
        return seen.doubted, place, seen.quiet, -seen.reading.pga_gal

    # The silence of a box that is too noisy to feel the threshold says nothing.
    deaf_gal = site.visual_inspection_gal
    heard = (
        seen for seen in found if seen and not (seen.quiet and seen.reading.pga_gal >= deaf_gal)
    )
    return sorted(heard, key=rank)


def weigh(seen: Seen | None, guess: Estimate | None) -> Strength:
    """A measurement outranks an estimate, unless it is in doubt and lies below it."""
    least_gal = rounded(seen.reading.pga_gal) if seen else 0.0
    if seen and seen.quiet:
        return Strength(least_gal, 0.0, least_gal, None, seen)
    if seen and not (seen.doubted and guess and guess.pga_gal > least_gal):
        error_gal = math.hypot(GAIN_ERROR * least_gal, seen.noise_gal)
        high_gal = None if seen.lower_bound else least_gal + error_gal
        return Strength(
            least_gal, max(least_gal - error_gal, 0), high_gal, seen.reading.pgv_cm_s, seen
        )
    if guess is None:
        return Strength(0.0, 0.0, None, None)
    spread = 10 ** (Z_90 * guess.log_sd)
    low_gal, high_gal = max(guess.pga_gal / spread, least_gal), guess.pga_gal * spread
    pga_gal = max(rounded(guess.pga_gal, 2), least_gal)
    return Strength(pga_gal, low_gal, high_gal, guess.pgv_cm_s, None, guess.log_sd, least_gal)


def intensity_of(shaking: Strength, source: Report | None) -> int:
    if shaking.pgv_cm_s is None and source and not shaking.seen:
        return expected_intensity(shaking.pga_gal, source.magnitude)
    return msk64(shaking.pga_gal, shaking.pgv_cm_s)


def distance_to(site: HubSite, to: Station | Report) -> float:
    return one_distance_km(site.latitude, site.longitude, to.latitude, to.longitude)
