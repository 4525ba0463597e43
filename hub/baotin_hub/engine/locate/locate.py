"""From observations to a location: the search, and what its posterior comes to."""

import math
from dataclasses import replace

import numpy as np

from baotin_edge.wire.messages import Phase
from baotin_hub.engine.locate.likelihood import Likelihood
from baotin_hub.engine.locate.observations import (
    Hypocentre,
    Location,
    Member,
    Observations,
    Samples,
)
from baotin_hub.engine.locate.polish import polish
from baotin_hub.engine.locate.search import Posterior, log_sum, search
from baotin_hub.engine.locate.travel import Array, TravelTimes
from baotin_hub.engine.settings import MODEL, EngineSettings
from baotin_hub.engine.stations.onset import Onset
from baotin_hub.engine.stations.witnesses import shared_rates
from baotin_hub.geo.geodesy import from_local_km

SAMPLES = 24
POLISH_WITHIN_KM = 30.0  # a vaguer place may have several best fits
EDGE_SHARE = 0.85  # of the search's reach or depth, past which a solution may be cut short
LEAST_PHASE_SHARE = 0.25  # the chance that a pick is this very wave, to be listed as it


def locate(
    seen: Observations,
    travel: TravelTimes,
    settings: EngineSettings,
    least_log_odds: float,
    effort: int = 1,
) -> Location | None:
    """None if no source reaches `least_log_odds`. More `effort` searches more finely."""
    limits = settings.association
    likelihood = Likelihood(seen, travel, settings.velocity.uncertainty)
    cells = search(likelihood, seen, limits, least_log_odds, effort)
    if not (log_odds := log_sum(cells.log_mass)) >= least_log_odds:
        return None
    weights = np.exp(cells.log_mass.astype(float) - log_odds)
    is_local = np.hypot(cells.east_km, cells.north_km) < limits.search_radius_km
    lobe = _main_lobe(cells, weights * (is_local if weights @ is_local > 0.5 else ~is_local))
    chosen = _choose(seen, likelihood.waves, cells.shares @ lobe)
    if not chosen:
        return None

    # The search took the picks as independent. Were they strays, some would follow from others.
    own_rates = dict(zip((onset.key for onset in seen.onsets), seen.chance_rates, strict=True))
    rates = np.array([own_rates[onset.key] for onset, _ in chosen])
    shared = np.array(shared_rates([onset for onset, _ in chosen]))
    if (log_odds := log_odds - float(np.log1p(shared / rates).sum())) < least_log_odds:
        return None

    centre = seen.first.station.latitude, seen.first.station.longitude
    east_km, north_km, depth_km, extra_slowness, magnitude = (
        float(values @ lobe) for values in (*cells[1:4], cells.extra_slowness, cells.magnitude)
    )
    latitude, longitude = map(float, from_local_km(*centre, east_km, north_km))
    place = Hypocentre(0.0, latitude, longitude, depth_km, extra_slowness)
    away_km = np.hypot(cells.east_km - east_km, cells.north_km - north_km)
    spread_km = _quantile(away_km, weights, 0.9)
    if spread_km < POLISH_WITHIN_KM:
        place = polish(
            replace(place, time=_time(place, chosen, travel)[0]), chosen, travel, settings
        )
    origin, residuals_s = _time(place, chosen, travel)
    members = tuple(
        Member(*choice, residual_s, rate)
        for choice, residual_s, rate in zip(
            chosen, residuals_s, (rates + shared).tolist(), strict=True
        )
    )
    is_here = is_local & (away_km < MODEL.misplaced_km)
    wrong = np.where(is_local, MODEL.misplaced_cost, 1.0) * ~is_here
    here, elsewhere = (math.log(weights @ part + 1e-30) for part in (is_here, wrong))
    range_km = place.path(chosen[0][0].station, travel)[0]
    floor_km, share = MODEL.place_error_km, MODEL.place_error_share
    return Location(
        replace(place, time=origin),
        math.hypot(spread_km, floor_km, share * range_km),
        math.hypot(_quantile(np.abs(cells.depth_km - depth_km), weights, 0.9), 2 * floor_km),
        math.hypot(east_km, north_km) > EDGE_SHARE * limits.search_radius_km
        or depth_km > EDGE_SHARE * limits.max_depth_km,
        magnitude,
        log_odds,
        here - float(np.logaddexp(-log_odds, elsewhere)),
        members,
        _samples(seen, cells, weights),
    )


def _main_lobe(cells: Posterior, weights: Array) -> Array:
    """The part about the geometric median. A far tail or a mirror image would drag the mean."""
    weights = weights / weights.sum()
    places = cells.east_km + 1j * cells.north_km
    centre = weights @ places
    for _ in range(4):  # Weiszfeld's (1937) iteration
        away_km = np.abs(places - centre) + 0.1
        pull = weights / away_km
        centre = pull @ places / pull.sum()
    lobe: Array = weights / (1 + (away_km / (2 * _quantile(away_km, weights, 0.5))) ** 6)
    return lobe / float(lobe.sum())


def _quantile(values: Array, weights: Array, share: float) -> float:
    order = np.argsort(values)
    return float(values[order[np.searchsorted(np.cumsum(weights[order])[:-1], share)]])


def _choose(
    seen: Observations, waves: list[tuple[int, bool]], shares: Array
) -> list[tuple[Onset, Phase]]:
    """The best P and the best S at each station, of the picks that are likelier waves than not."""
    totals = np.bincount([i for i, _ in waves], shares)
    best: dict[tuple[str, bool], tuple[Onset, Phase]] = {}
    taken = set()
    for k in np.argsort(-shares, kind="stable").tolist():
        i, is_s = waves[k]
        key = seen.onsets[i].station.code, is_s
        if totals[i] > 0.5 and shares[k] > LEAST_PHASE_SHARE and i not in taken and key not in best:
            best[key] = seen.onsets[i], "S" if is_s else "P"
            taken.add(i)
    return sorted(best.values(), key=lambda entry: (entry[0].time, entry[0].station.code))


def _time(
    place: Hypocentre, chosen: list[tuple[Onset, Phase]], travel: TravelTimes
) -> tuple[float, list[float]]:
    """The origin time that suits this place, and the picks' residuals from it."""
    origins, weights = [], []
    for onset, phase in chosen:
        travel_s = place.path(onset.station, travel)[1] + onset.terms.delay_s
        travel_s *= travel.vp_vs if phase == "S" else 1.0
        error_s, share = MODEL.s_error if phase == "S" else MODEL.p_error
        origins.append(onset.time - travel_s)
        weights.append(1 / (onset.error_s**2 + error_s**2 + (share * travel_s) ** 2))
    middle = sorted(origins)[len(origins) // 2]
    weights = [w / (3 + w * (t - middle) ** 2) for t, w in zip(origins, weights, strict=True)]
    origin = middle + float(np.average(np.subtract(origins, middle), weights=weights))
    return origin, [own - origin for own in origins]


def _samples(seen: Observations, cells: Posterior, weights: Array) -> Samples:
    """Systematic resampling (Kitagawa 1996), in order of distance."""
    order = np.argsort(cells.east_km**2 + cells.north_km**2 + cells.depth_km**2)
    steps = (np.arange(SAMPLES) + 0.5) / SAMPLES
    drawn = order[np.searchsorted(np.cumsum(weights[order])[:-1], steps)]
    east_km, north_km, depths_km, origins_s = (
        values[drawn].astype(float) for values in (*cells[1:4], cells.origin_s)
    )
    centre = seen.first.station
    places = from_local_km(centre.latitude, centre.longitude, east_km, north_km)
    return Samples(*places, depths_km, seen.first.time + origins_s)
