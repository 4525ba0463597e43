"""Does the rate follow the water? Weekly counts against the level, its change and pore pressure.

Earthquakes come in clusters, so an ordinary test of correlation finds a link in most catalogues
that have none. Here the whole search for the best lag is repeated on made-up catalogues that are
as clustered as the real one and know nothing of the water.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import erfc

from baotin_edge.times import DAY_S
from baotin_hub.catalogue.events import Catalogue
from baotin_hub.tables.table import Floats
from baotin_study.seismicity.recurrence import BIN
from baotin_study.seismicity.water import WaterLevel
from baotin_study.swarm import etas
from baotin_study.swarm.growth import Silence
from baotin_study.swarm.magnitudes import reaches

Verdict = Literal["likely", "suggestive", "not_shown"]

FEWEST_WEEKS, FEWEST_EVENTS = 26, 50
LONGEST_LAG_DAYS = 182
LONGEST_GAP_DAYS = 45  # between two readings; in a longer one the level is unknown
COPIES = 499
KPA_PER_M = 9.81
_LONGEST_CHANGE_LAG_DAYS = 28
_DIFFUSIVITIES_M2_S = np.array([0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0])
_USUAL_DEPTH_KM, _LEAST_DEPTH_KM = 5.0, 1.0
_LIKELY_P, _SUGGESTIVE_P = 0.01, 0.1
_BLOCK_WEEKS, _RESAMPLES = 8, 200
_MEMORY_WEEKS = 3  # the order of the autoregression


@dataclass(frozen=True)
class Correlation:
    r: float
    lag_days: int
    p: float  # the share of made-up catalogues that match the water as well


@dataclass(frozen=True, eq=False)
class Link:
    r: float  # these three are of the level itself
    lag_days: int
    p: float
    lag_range_days: tuple[int, int]  # 90 %
    change: Correlation  # with the level's rate of change
    pressure: Correlation  # with the pore pressure at `depth_km`
    diffusivity_m2_s: float  # that fits best
    depth_km: float
    p_any: float  # allows for having tried all three
    verdict: Verdict
    weeks: int
    from_magnitude: float
    r_by_lag: Floats  # for each day of lag, from 0
    r_by_chance: float  # that 5 % of the made-up catalogues reach at some lag
    change_m_day: Floats  # rows of time and value, as is the next
    pressure_kpa: Floats


def pore_pressure_kpa(daily_level_m: Floats, depth_km: float, diffusivity_m2_s: float) -> Floats:
    """Each day's step p0 diffuses down as p0 erfc(z / sqrt(4 D t)) (Roeloffs 1988).

    It is the change since the first day, on which the ground is taken to be at rest.
    """
    count = len(daily_level_m)
    steps_kpa = KPA_PER_M * np.diff(daily_level_m, prepend=daily_level_m[0])
    reach_m = np.sqrt(4 * diffusivity_m2_s * (np.arange(count) + 0.5) * DAY_S)
    spectra = np.fft.rfft([steps_kpa, erfc(1000 * depth_km / reach_m)], 2 * count)
    return np.asarray(np.fft.irfft(spectra[0] * spectra[1])[:count])


def find_link(
    events: Catalogue, level: WaterLevel, span: tuple[float, float], mc: float, gaps: list[Silence]
) -> Link | None:
    """None if levels and earthquakes overlap too little, or if either never changes."""
    first, end = max(span[0], float(level.time[0])), min(span[1], float(level.time[-1]) + DAY_S)
    events = events.take((events.time >= first) & (events.time < end))
    while reaches(events.magnitude, mc).sum() > etas.MOST_EVENTS:
        mc = round(mc + BIN, 1)
    events = events.take(reaches(events.magnitude, mc))
    weeks = int((end - first) / DAY_S / 7)
    if weeks < FEWEST_WEEKS or len(events) < FEWEST_EVENTS:
        return None

    # Days run from the first reading, or from far enough before the first week for the lags.
    lead = max(int((first - level.time[0]) / DAY_S), LONGEST_LAG_DAYS + 7)
    noons = first + DAY_S * (np.arange(-lead, 7 * weeks) + 0.5)
    daily_m = np.interp(noons, level.time, level.level_m)
    known_m = np.where(_is_known(noons, level.time), daily_m, np.nan)
    week_starts = lead + 7 * np.arange(weeks)
    middles = noons[week_starts + 3]
    used = np.isfinite(_weekly(known_m, week_starts, 0)[:, 0])
    for gap in gaps:
        used &= (middles < gap.start) | (middles > gap.end)
    week_starts = week_starts[used]
    days, edges = (events.time - first) / DAY_S, np.linspace(0, 7 * weeks, weeks + 1)
    counts = np.histogram(days, edges)[0][used]
    if len(counts) < FEWEST_WEEKS or counts.sum() < FEWEST_EVENTS or not np.ptp(counts):
        return None
    if np.ptp(daily_m[week_starts]) < 0.01:
        return None

    depths = events.depth_km[np.isfinite(events.depth_km)]
    depth_km = max(float(np.median(depths)), _LEAST_DEPTH_KM) if len(depths) else _USUAL_DEPTH_KM
    pressures = [pore_pressure_kpa(daily_m, depth_km, d) for d in _DIFFUSIVITIES_M2_S]
    longest_lag = min(LONGEST_LAG_DAYS, 7 * len(counts) // 3)
    change_m_day = _weekly(np.diff(known_m, prepend=np.nan), week_starts, _LONGEST_CHANGE_LAG_DAYS)
    drivers = [
        _weekly(known_m, week_starts, longest_lag),
        change_m_day,
        np.column_stack([_weekly(kpa, week_starts, 0) for kpa in pressures]),
    ]
    rate = _detrended(np.sqrt(counts)[:, None], week_starts)[:, 0]
    drivers = [_detrended(driver, week_starts) for driver in drivers]
    observed = [_correlations(rate[None], driver)[0] for driver in drivers]

    rng = np.random.default_rng(0)
    sequence = etas.Sequence(days, events.magnitude - mc)
    clustered = sequence.simulated_counts(sequence.fit((end - first) / DAY_S), edges, COPIES, rng)
    best_fit = np.nan_to_num(drivers[0][:, observed[0].argmax()])
    nulls = (np.sqrt(clustered[:, used]), _like_the_remainder(rate, best_fit, rng))
    tests = [_test(rate, _detrended(null.T, week_starts).T, drivers) for null in nulls]
    *p, p_any, by_chance = np.max(tests, axis=0).tolist()  # it must pass both

    lag, change_lag = _best_lag(observed[0]), _best_lag(observed[1])
    fitting = int(observed[2].argmax())
    return Link(
        r=float(observed[0][lag]),
        lag_days=lag,
        p=p[0],
        lag_range_days=_lag_range(rate, drivers[0], lag, rng),
        change=Correlation(float(observed[1][change_lag]), change_lag, p[1]),
        pressure=Correlation(float(observed[2][fitting]), 0, p[2]),
        diffusivity_m2_s=float(_DIFFUSIVITIES_M2_S[fitting]),
        depth_km=depth_km,
        p_any=p_any,
        verdict=_verdict(p_any),
        weeks=len(counts),
        from_magnitude=mc,
        r_by_lag=observed[0],
        r_by_chance=by_chance,
        change_m_day=np.column_stack([middles[used], change_m_day[:, 0]]),
        pressure_kpa=np.column_stack([noons, pressures[fitting]])[lead:],
    )


def _verdict(p: float) -> Verdict:
    return "likely" if p < _LIKELY_P else "suggestive" if p < _SUGGESTIVE_P else "not_shown"


def _is_known(times: Floats, readings: Floats) -> NDArray[np.bool_]:
    """Between two readings that are near enough to each other, or within a day of one."""
    padded = np.concatenate([[-np.inf], readings, [np.inf]])
    after = np.searchsorted(padded, times)
    since, until = times - padded[after - 1], padded[after] - times
    return np.asarray(
        (since + until <= LONGEST_GAP_DAYS * DAY_S) | (np.minimum(since, until) < DAY_S)
    )


def _weekly(daily: Floats, week_starts: NDArray[np.intp], longest_lag: int) -> Floats:
    """The mean of each week, with a column for each day of lag."""
    means = np.convolve(daily, np.full(7, 1 / 7), "valid")
    return np.asarray(means[week_starts[:, None] - np.arange(longest_lag + 1)])


def _detrended(columns: Floats, days: NDArray[np.intp]) -> Floats:
    """Each column less its own straight line. NaN stays NaN."""
    known = np.isfinite(columns)
    count = np.maximum(known.sum(axis=0), 1)
    x = known * (days[:, None] - days @ known / count)
    y = np.where(known, columns - np.nansum(columns, axis=0) / count, 0)
    slope = (x * y).sum(axis=0) / np.maximum((x * x).sum(axis=0), 1)
    return np.where(known, y - slope * x, np.nan)


def _correlations(rates: Floats, driver: Floats, weights: Floats | float = 1.0) -> Floats:
    """Of each row with each column, over the weeks that the column knows."""
    values, weighted = np.nan_to_num(driver), rates * weights
    energy = (weighted * rates) @ np.isfinite(driver) * (np.ones_like(rates) * weights @ values**2)
    return np.asarray(weighted @ values / np.sqrt(np.maximum(energy, 1e-12)))


def _best_lag(r: Floats) -> int:
    """Water that seeps down raises the rate later. Its weight acts at once, and may lower it."""
    return 0 if -r[0] > r.max() else int(r.argmax())


def _test(rate: Floats, made_up: Floats, drivers: list[Floats]) -> list[float]:
    """p for each driver, p for the best of them, and the level's r that chance gives in 5 %."""
    level, change, pressure = (_correlations(np.vstack([rate, made_up]), d) for d in drivers)
    scores = [np.maximum(r.max(axis=1), -r[:, 0]) for r in (level, change)] + [pressure.max(axis=1)]
    p = np.array([(score[:, None] <= score).mean(axis=1) for score in scores])
    least = p.min(axis=0)  # Westfall & Young (1993)
    return [*p[:, 0], (least <= least[0]).mean(), np.quantile(scores[0][1:], 0.95)]


def _like_the_remainder(rate: Floats, driver: Floats, rng: np.random.Generator) -> Floats:
    """Noise with the week-to-week memory of what the water leaves unexplained (Yule-Walker).

    A swarm also has bursts of weeks that are no aftershocks, and ETAS makes too few of those.
    """
    rest = rate - driver * float(rate @ driver) / max(float(driver @ driver), 1e-12)
    lags = np.arange(_MEMORY_WEEKS + 1)
    memory = np.array([rest[lag:] @ rest[: len(rest) - lag] for lag in lags])
    weights = np.linalg.lstsq(memory[abs(lags[:-1, None] - lags[:-1])], memory[1:])[0]
    noise = rng.normal(size=(COPIES, 2 * len(rate)))  # the first half only settles it
    for week in range(_MEMORY_WEEKS, noise.shape[1]):
        noise[:, week] += noise[:, week - _MEMORY_WEEKS : week] @ weights[::-1]
    return noise[:, len(rate) :]


def _lag_range(rate: Floats, level: Floats, lag: int, rng: np.random.Generator) -> tuple[int, int]:
    """By giving blocks of weeks random weights, which keeps the clusters whole."""
    block = np.arange(len(rate)) // _BLOCK_WEEKS
    weights = rng.exponential(size=(_RESAMPLES, block[-1] + 1))[:, block]
    lags = [_best_lag(r) for r in _correlations(rate[None], level, weights)]
    low, high = np.quantile(lags, (0.05, 0.95)).round().astype(int).tolist()
    return min(low, lag), max(high, lag)
