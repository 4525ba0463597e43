"""The distribution of each site's coming peak.

For each likely source, the ground-motion relation gives the shape of the shaking. The stations'
departures from it are carried to the sites by kriging: part is common to the event, part grows
with distance, part is common to a district, and part is one place's own. A rupture that may still
grow adds an exponential tail upwards.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from baotin_hub.engine.locate.observations import Samples
from baotin_hub.engine.locate.travel import Array, TravelTimes
from baotin_hub.engine.settings import MODEL, EngineSettings
from baotin_hub.engine.stations.network import SAME_SPOT_KM
from baotin_hub.engine.warn.median import expected_pga_gal
from baotin_hub.engine.warn.peaks import MEASURED_ERROR, StationPeak
from baotin_hub.geo.geodesy import distance_km
from baotin_hub.shaking.kriging import Scatter, doubt_quiet, doubt_strongest, krige, normal_share

MAGNITUDES = (2.0, 7.5)  # beyond these a relation's shape is not to be trusted
NEAR_KM = 1.0  # nearer than about this, attenuation makes no difference
COUNTDOWN_SHARE = 0.25  # of the likely sources whose S wave may beat it: it should err short
_TAIL = -np.log(1 - (np.arange(5) + 0.5) / 5)  # equally likely values of a unit exponential


class Forecast(NamedTuple):
    """One value a site."""

    means: Array  # of log gal, by growth, source and site
    errors: Array
    s_times: Array
    nearest_km: Array  # to a shaken station
    measured: list[StationPeak | None]  # at the site itself

    def chance(self, gal: Array) -> Array:
        """Of passing these thresholds, by level and site, given an earthquake."""
        z = (self.means.reshape(-1, 1, len(self.errors)) - np.log10(gal)) / self.errors
        # Before the S wave, so high a reading is as likely a knock, and the kriging weighs it.
        seen_gal = np.array(
            [peak.seen_gal if peak and peak.passed else 0.0 for peak in self.measured]
        )
        return np.where(seen_gal >= gal, 1.0, normal_share(z).mean(axis=0))

    def median_gal(self) -> Array:
        gal: Array = 10 ** np.median(self.means[len(_TAIL) // 2], axis=0)
        return gal


def forecast(
    settings: EngineSettings,
    travel: TravelTimes,
    sources: Samples,
    magnitude: float,
    peaks: Sequence[StationPeak],
    growth: float,
) -> Forecast:
    """At least one of `peaks` is of a shaken station."""
    peaks = sorted(peaks, key=lambda peak: peak.is_quiet)
    count, shaken = len(peaks), sum(not peak.is_quiet for peak in peaks)
    places = [(p.station.latitude, p.station.longitude, p.amplification) for p in peaks]
    places += [(site.latitude, site.longitude, site.amplification) for site in settings.sites]
    latitudes, longitudes, amplifications = np.array(places).T
    flat_km = distance_km(
        sources.latitudes[:, None], sources.longitudes[:, None], latitudes, longitudes
    )
    depths_km, size = sources.depths_km[:, None], min(max(magnitude, MAGNITUDES[0]), MAGNITUDES[1])
    usual_gal = amplifications * expected_pga_gal(settings, size, flat_km, depths_km)
    usual = np.log10(np.maximum(usual_gal, 1e-30))
    residuals = np.array([peak.log_gal for peak in peaks]) - usual[:, :count]

    apart_km = distance_km(latitudes[:count, None], longitudes[:count, None], latitudes, longitudes)
    # The shaking may fall off faster or slower than usual, beyond the stations or short of them.
    lever = np.log10(np.hypot(flat_km, depths_km) + NEAR_KM).mean(axis=0)
    lever = MODEL.slope_scatter * (lever - lever[:shaken].mean())
    scatter = Scatter(MODEL.event_scatter, MODEL.district_scatter, MODEL.district_km)
    covariance = (
        scatter.covariance(apart_km)
        + np.outer(lever[:count], lever)
        + MODEL.site_scatter**2 * (apart_km < SAME_SPOT_KM)
    )
    between, is_sound = _between_stations(
        covariance[:, :count], peaks, residuals.mean(axis=0), shaken
    )
    weights, explained = krige(between, covariance[:, count:])
    variances = scatter.covariance(0.0) + MODEL.site_scatter**2 + lever[count:] ** 2 - explained

    to_sites_km = apart_km[:shaken, count:]
    nearest_km = to_sites_km.min(axis=0)
    # A box that missed the P wave, and then shakes far more than the rest, may feel a lorry.
    is_own = [peak.has_picked or sound for peak, sound in zip(peaks, is_sound, strict=False)]
    measured = [
        peaks[i] if km < SAME_SPOT_KM and is_own[i] else None
        for i, km in zip(to_sites_km.argmin(axis=0).tolist(), nearest_km.tolist(), strict=True)
    ]
    growths = growth * np.array([1 - peak.passed if peak else 1.0 for peak in measured])
    s_times = sources.times[:, None] + travel.s_s(flat_km[:, count:], depths_km)
    return Forecast(
        usual[:, count:] + residuals @ weights + _TAIL[:, None, None] * growths,
        np.sqrt(np.maximum(variances, MEASURED_ERROR**2)),
        np.sort(s_times, axis=0)[int(COUNTDOWN_SHARE * len(s_times))],
        nearest_km,
        measured,
    )


def _between_stations(
    covariance: Array, peaks: Sequence[StationPeak], residuals: Array, shaken: int
) -> tuple[Array, Array]:
    """The covariance with each station's own errors, and with the doubt that it is sound.

    Also returns which of the shaken stations are likelier sound than not.
    """
    errors, passed = np.array([(peak.error, peak.passed) for peak in peaks]).T
    foretold = MODEL.s_over_p_event_scatter * (1 - passed)
    between: Array = covariance + np.outer(foretold, foretold) + np.diag(errors**2)
    felt, quiet = slice(shaken), slice(shaken, None)
    doubt = doubt_strongest(between[felt, felt], residuals[felt], MODEL.faulty_share)
    is_sound = doubt < between.diagonal()[felt]
    between[felt, felt] += np.diag(doubt)
    if shaken < len(peaks):
        weights, explained = krige(between[felt, felt], between[felt, quiet])
        reliability = np.array([MODEL.reliability[peak.is_alive] for peak in peaks[quiet]])
        between[quiet, quiet] += np.diag(
            doubt_quiet(
                residuals[felt] @ weights,
                between.diagonal()[quiet] - explained,
                residuals[quiet],
                1 - reliability,
            )
        )
    return between, is_sound
