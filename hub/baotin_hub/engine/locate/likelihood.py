"""How much likelier the picks and the silences are with a source than with none.

Each pick is the source's P wave, its S wave or chance. A wave must come on time and with the
amplitude that the others imply. Arrays are (station or wave, trial source), in single precision.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from baotin_hub.engine.locate.observations import Observations
from baotin_hub.engine.locate.travel import Array, TravelTimes
from baotin_hub.engine.settings import MODEL
from baotin_hub.engine.stations.onset import Onset
from baotin_hub.geo.geodesy import to_local_km

LN_10 = math.log(10)
BLUR_S_KM = 0.045  # the spread of travel times within a cell, over its size
LEAST_S_CHANCE = 0.12
NEAREST_KM = 3.0  # nearer than this, amplitudes rise no more
MOST_S_CHANCE = 0.93  # a pick is weighed as P up to this chance of being S, and as S from the least
# The stations span this much more than their mean distance from the first, and at least this.
APERTURE_FACTOR, LEAST_APERTURE_KM = 1.5, 5.0
CROSSING_KM_S, CROSSING_S = 5.0, 3.0  # the part of a long P path that differs between stations
# How surely a silent station should have picked: the variance of the time at which P was due,
# from the pick, the share of the way that the model may miss, and the cell.
DUE_VARIANCE_S2, DUE_SHARE, DUE_UP_TO_S, DUE_BLUR = 0.02, 0.02, 30.0, 1.5
RESOLVED_S2 = 0.04  # the variance of times that a finer cell could reach
FIRST_PASS_WIDTH = 3  # a generous first pass, since the start may be poor
# Weak weights that keep the origin and the level defined where no pick fits.
ORIGIN_WEIGHT, LEVEL_WEIGHT = 0.3, 1.0
FREQUENCY_DEGREES, FREQUENCY_STATION_VARIANCE = 6, 1.5  # of Student's t; as a share of the event's
_STUDENT = 6 * math.sqrt(3) / math.pi  # its density is this times s³ / (3 s² + x²)²


class Fit(NamedTuple):
    """One value for each trial source."""

    log_ratio: Array  # times the rate of its magnitude over that of M3 or more
    origin_s: Array
    extra_slowness: Array  # every travel time is longer than the model's by this share
    magnitude: Array
    promise: Array  # about what a coarse cell loses by blurring each time as if on its own
    shares: Array  # the chance that each wave is what its pick was


def pv_fall(log_range: Any) -> Any:
    """What distance adds to log Pv. Takes a number or an array."""
    hinge_km, change = MODEL.pv_hinge_km, MODEL.pv_c_change
    beyond = log_range - math.log10(hinge_km)
    return MODEL.pv_c * log_range + change / 2 * (beyond + abs(beyond))


def expected_log_pv(magnitude: float, range_km: float) -> float:
    """In the first second of P, in cm/s."""
    log_range = math.log10(max(range_km, NEAREST_KM))
    return float(MODEL.pv_a + MODEL.pv_b * magnitude + pv_fall(log_range))


class _Wave(NamedTuple):
    """A pick taken as P or as S. Numbers for one, or columns for all."""

    time_s: Any
    is_s: Any
    variance_s2: Any
    error_share: Any  # of the travel time
    log_pv: Any  # as if it were P
    pv_variance: Any
    log_growth: Any
    has_hz: Any
    log_hz: Any
    odds: Any  # against chance, with the constants of the two densities


def _wave(onset: Onset, is_s: bool, chance_rate: float, epoch: float) -> _Wave:
    error_s, share = MODEL.s_error if is_s else MODEL.p_error
    # Strays go either way, so the direction of motion is held against an even chance.
    direction = 2 * (MODEL.s_picked * onset.s_chance if is_s else 1 - onset.s_chance)
    has_hz = not (is_s or math.isnan(onset.log_hz))
    return _Wave(
        *(onset.time - epoch, is_s, onset.error_s**2 + error_s**2, share),
        *(onset.log_pv - is_s * MODEL.pv_s_over_p, onset.log_pv_error**2, onset.log_growth),
        *(has_hz, onset.log_hz if has_hz else 0.0),
        direction / chance_rate * _STUDENT**2 * onset.log_pv_error**3,
    )


def _columns(rows: ArrayLike) -> Array:
    return np.array(rows, np.float32).T[:, :, None].copy()


class Likelihood:
    def __init__(self, seen: Observations, travel: TravelTimes, slowness_sigma: float) -> None:
        self._travel, self._slowness_sigma = travel, slowness_sigma
        epoch, centre, onsets = seen.first.time, seen.first.station, seen.onsets
        places = {one.station.code: (one.station, one.terms) for one in seen.listeners}
        places |= {one.station.code: (one.station, one.terms) for one in onsets}
        index = {code: i for i, code in enumerate(places)}  # the listeners come first
        latitudes, longitudes, heights_km, delays_s = np.array(
            [(s.latitude, s.longitude, s.elevation_m / 1000, t.delay_s) for s, t in places.values()]
        ).T
        east, north = to_local_km(centre.latitude, centre.longitude, latitudes, longitudes)
        self._east, self._north, self._height, self._delay = _columns(
            np.column_stack([east, north, heights_km, delays_s])
        )
        listening = [
            (one.since - epoch, one.until - epoch, one.log_pv, MODEL.reliability[one.is_alive])
            for one in seen.listeners
        ]
        self._since, self._until, self._pickable, self._reliability = _columns(
            np.reshape(listening, (-1, 4))
        )

        self.waves = [  # each pick as P, as S or as both
            (i, is_s)
            for i, onset in enumerate(onsets)
            for is_s in (False, True)
            if (onset.s_chance > LEAST_S_CHANCE if is_s else onset.s_chance < MOST_S_CHANCE)
        ]
        rows = [_wave(onsets[i], is_s, seen.chance_rates[i], epoch) for i, is_s in self.waves]
        self._wave = wave = _Wave(*_columns(rows))
        self._factor = 1 + np.float32(travel.vp_vs - 1) * wave.is_s
        picks = np.array([i for i, _ in self.waves])
        self._station = np.array([index[onsets[i].station.code] for i in picks])
        self._by_pick = (np.arange(len(onsets))[:, None] == picks).astype(np.float32)
        heard = np.arange(len(seen.listeners))[:, None] == self._station
        self._p_by_listener, self._s_by_listener = heard * (1 - wave.is_s.T), heard * wave.is_s.T
        keys = [(seen.onsets[i].key, "S" if is_s else "P") for i, is_s in self.waves]
        self._anchors = [keys.index((onset.key, phase)) for onset, phase in seen.anchors]
        mean_km = float(np.hypot(east, north)[self._station].mean())
        self._aperture_km = LEAST_APERTURE_KM + APERTURE_FACTOR * mean_km

    def __call__(self, east: Array, north: Array, depth: Array, size_km: Array) -> Fit:
        """Each trial source stands for a cell `size_km` across, which blurs its times."""
        wave = self._wave
        flat2 = (east - self._east) ** 2 + (north - self._north) ** 2
        down = depth + self._height
        range_km = np.sqrt(flat2 + down * down)
        p_s = self._travel.rough_p_s(np.sqrt(flat2), down, range_km) + self._delay
        log_range = np.log(np.maximum(range_km, NEAREST_KM)) * (
            1 / LN_10
        )  # log10 is not vectorised
        fall = pv_fall(log_range)

        # From afar, a cell or a wrong model shifts all P times alike, and the origin takes it up.
        travel_s = p_s[self._station] * self._factor
        blur = (BLUR_S_KM * size_km) ** 2
        nearest_km = range_km.min(axis=0) + 1
        p_blur = blur * np.minimum(1, self._aperture_km / nearest_km) ** 2
        shallow = MODEL.shallow_km / (nearest_km + self._aperture_km)
        sigma = self._slowness_sigma * np.sqrt(1 + shallow * shallow)
        crossing_s = self._aperture_km / CROSSING_KM_S + CROSSING_S
        apart_s = np.minimum(travel_s, np.where(wave.is_s, np.float32(np.inf), crossing_s))
        variance = wave.variance_s2 + (wave.error_share * apart_s) ** 2 + p_blur + wave.is_s * blur
        log_ratio, origin_s, extra_slowness, level, ratios = self._fit(
            wave.time_s - travel_s, travel_s, variance, wave.log_pv - fall[self._station], sigma
        )
        by_pick = 1 + self._by_pick @ ratios
        shares = ratios / (self._by_pick.T @ by_pick)
        log_ratio += np.log(by_pick).sum(axis=0)

        waves = shares.sum(axis=0) + 1e-6
        grown = wave.log_growth[:, 0] @ shares / waves
        magnitude = (level + grown - MODEL.pv_a) / MODEL.pv_b
        slope = MODEL.b_value * LN_10
        log_ratio += math.log(slope / MODEL.pv_b) - slope * (
            np.maximum(magnitude, MODEL.least_magnitude) - 3
        )
        log_ratio += self._frequency(shares, magnitude, log_range[self._station])
        if count := len(self._until):
            log_ratio += self._silence(
                origin_s, (1 + extra_slowness) * p_s[:count], level + fall[:count], p_blur, shares
            )
        promise = 0.5 * np.maximum(waves - 3, 0) * np.log(1 + p_blur / RESOLVED_S2)
        return Fit(log_ratio, origin_s, extra_slowness, magnitude, promise, shares)

    def _silence(
        self, origin_s: Array, p_s: Array, log_pv: Array, blur_s2: Array, shares: Array
    ) -> Any:
        """The log of the chance that the listeners would have missed the waves that they did."""
        path_s = DUE_SHARE * np.minimum(p_s, DUE_UP_TO_S)
        width_s = np.sqrt(DUE_VARIANCE_S2 + path_s**2 + DUE_BLUR * blur_s2)
        spare_s, vp_vs = self._until - origin_s, np.float32(self._travel.vp_vs)
        loud = _step((log_pv - self._pickable) / MODEL.pickable_decades)
        p_picked = loud * _step((spare_s - p_s) / width_s) * (origin_s + p_s > self._since)
        s_picked = loud * _step((spare_s / vp_vs - p_s) / width_s) * MODEL.s_alone_picked
        s_picked *= np.maximum(1 - self._s_by_listener @ shares, 0)
        picked = p_picked + (1 - p_picked) * s_picked
        picked *= np.maximum(1 - self._p_by_listener @ shares, 0)
        return np.log(1 - self._reliability * picked).sum(axis=0)

    def _fit(
        self, origins_s: Array, travel_s: Array, variance: Array, levels: Array, sigma: Array
    ) -> tuple[Array, Array, Array, Array, Array]:
        """Origin time, slowness and level by reweighted least squares, each then integrated out.

        Errors follow Student's t with 3 degrees of freedom, whose heavy tails keep one bad pick
        from pulling the solution (Lange et al. 1989).
        """
        lever = travel_s - travel_s[self._anchors[0]]
        origin_s, level = _median(origins_s[self._anchors]), _median(levels[self._anchors])
        late_s = residual_s = origins_s - origin_s
        scale = self._wave.odds * variance * np.sqrt(variance)
        for widen in (FIRST_PASS_WIDTH, 1):
            timely = 1 / (3 * widen * variance + residual_s * residual_s)
            excess = levels - level
            fitting = 1 / (3 * widen * self._wave.pv_variance + excess * excess)
            ratios = scale * (timely * fitting * widen**1.5) ** 2
            shares = ratios / (1 + ratios) * widen
            timely, fitting = timely * shares, fitting * shares
            pull = timely * lever
            total, moment = 4 * timely.sum(axis=0) + ORIGIN_WEIGHT, 4 * pull.sum(axis=0)
            stiffness = 4 * (pull * lever).sum(axis=0) - moment * moment / total
            stiffness = np.maximum(stiffness, 0) + 1 / (sigma * sigma)
            weight = 4 * fitting.sum(axis=0) + LEVEL_WEIGHT
            if widen > 1:
                mean_s = 4 * (timely * late_s).sum(axis=0) / total
                extra_slowness = (4 * (pull * late_s).sum(axis=0) - moment * mean_s) / stiffness
                shift_s = mean_s - extra_slowness * moment / total
                residual_s = late_s - shift_s - extra_slowness * lever
                level = level + 4 * (fitting * excess).sum(axis=0) / weight
        # Laplace's approximation of the three integrals, with the prior on the slowness.
        spread = total * weight * stiffness * (sigma / (2 * math.pi)) ** 2
        log_ratio = -0.5 * ((extra_slowness / sigma) ** 2 + np.log(spread))
        origin_s = origin_s + shift_s - extra_slowness * travel_s[self._anchors[0]]
        return log_ratio, origin_s, extra_slowness, level, ratios

    def _frequency(self, shares: Array, magnitude: Array, log_range: Array) -> Any:
        """Larger and farther sources send slower waves. The mantle leaves little above 2 Hz."""
        has_hz, log_hz = self._wave.has_hz[:, 0], self._wave.log_hz[:, 0]
        count = has_hz @ shares + 1e-6
        a, b, c = MODEL.frequency
        expected = a + b * magnitude + c * (has_hz @ (shares * log_range)) / count
        variance = MODEL.frequency_scatter**2 * (1 + FREQUENCY_STATION_VARIANCE / count)
        misfit = (log_hz @ shares / count - expected) ** 2 / variance
        return -(FREQUENCY_DEGREES + 1) / 2 * np.log(1 + misfit / FREQUENCY_DEGREES)


def _step(x: Array) -> Array:
    """Smoothly from 0 to 1."""
    step: Array = 0.5 + 0.5 * np.tanh(x)
    return step


def _median(rows: Array) -> Array:
    """Of one row or of three."""
    if len(rows) < 3:
        rows = rows[[0, 0, 0]]
    a, b, c = rows
    median: Array = np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))
    return median
