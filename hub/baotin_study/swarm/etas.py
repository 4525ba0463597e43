"""The ETAS model of clustered earthquakes (Ogata 1988): its fit, its forecast and its simulation.

rate(t) = mu + sum of k exp(alpha (M - Mc)) (t - ti + c)^-p over the earlier events, in days.

The power law is written as a sum of decaying exponentials, so that the whole past is a few
numbers and the work grows only in proportion to the events.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from baotin_hub.tables.table import Floats

MOST_EVENTS = 5000  # callers raise the magnitude, or take the latest, to stay within this
_DECAYS_PER_DAY = np.exp(np.arange(-13.0, 10.0))  # a step of 1 in the logarithm
_ALPHAS = np.array([0.0, 0.6, 1.2, 1.8, 2.3])
_KERNELS = list(itertools.product((0.001, 0.01, 0.1, 1.0), (0.9, 1.01, 1.1, 1.25, 1.5, 2.0)))
_FIT_ROUNDS = 40
_MOST_OFFSPRING = 0.95  # of one event, on average; from 1 up a sequence would never end


@dataclass(frozen=True)
class Etas:
    mu_per_day: float
    k: float
    alpha: float
    c_days: float
    p: float

    def offspring_within(self, days: Floats | float) -> Floats:
        """Direct aftershocks of one event of magnitude Mc."""
        rise = 1 - self.p
        return np.asarray(self.k * ((days + self.c_days) ** rise - self.c_days**rise) / rise)


class Sequence:
    """Events in days from the start of the record, with their magnitudes above Mc."""

    def __init__(self, days: Floats, excess: Floats) -> None:
        self.days, self.excess = days, excess
        # What is left of the earlier events just before each one, by alpha and by decay.
        self._before = np.zeros((len(days), len(_ALPHAS), len(_DECAYS_PER_DAY)))
        self._sizes = np.exp(np.outer(excess, _ALPHAS))
        fading = np.exp(-np.outer(np.diff(days), _DECAYS_PER_DAY))
        for i, fade in enumerate(fading):
            self._before[i + 1] = (self._before[i] + self._sizes[i][:, None]) * fade

    def fit(self, until: float) -> Etas:
        """The likeliest model of the events before that day: on a grid, with mu and k by EM."""
        n = int(np.searchsorted(self.days, until))
        weights = np.column_stack([_weights(c, p) for c, p in _KERNELS])
        passed = -np.expm1(-np.outer(until - self.days[:n], _DECAYS_PER_DAY)) / _DECAYS_PER_DAY
        total = (self._sizes[:n].T @ passed @ weights).ravel()
        triggering = (self._before[:n] @ weights).reshape(n, -1) / total
        share = np.full(len(total), 0.5)  # of the events, that are triggered
        for _ in range(_FIT_ROUNDS):
            triggered = share * triggering
            share = (triggered / (triggered + (1 - share) / until)).mean(axis=0)
        best = int(np.log(share * triggering + (1 - share) / until).sum(axis=0).argmax())
        alpha, kernel = divmod(best, len(_KERNELS))
        mu, k = n * (1 - share[best]) / until, n * share[best] / total[best]
        return Etas(float(mu), float(k), float(_ALPHAS[alpha]), *_KERNELS[kernel])

    def expected(self, model: Etas, starts: Floats, length_days: float) -> Floats:
        """Events in the days after each start, from those before it. There must be some."""
        alpha = int(np.searchsorted(_ALPHAS, model.alpha))
        last = np.searchsorted(self.days, starts) - 1
        left = self._before[last, alpha] + self._sizes[last, alpha][:, None]
        left *= np.exp(-np.outer(starts - self.days[last], _DECAYS_PER_DAY))
        coming = -np.expm1(-length_days * _DECAYS_PER_DAY) / _DECAYS_PER_DAY
        direct = model.k * left @ (coming * _weights(model.c_days, model.p))
        # Each of those has aftershocks of its own in what remains of the time.
        remaining = np.linspace(0, length_days, 50)
        mean_size = np.cumsum(self._sizes[:, alpha])[last] / (last + 1)
        offspring = np.minimum(
            mean_size * model.offspring_within(remaining).mean(), _MOST_OFFSPRING
        )
        return np.asarray((model.mu_per_day * length_days + direct) / (1 - offspring))

    def simulated_counts(
        self, model: Etas, edges: Floats, copies: int, rng: np.random.Generator
    ) -> Floats:
        """Counts between evenly spaced days, in as many made-up catalogues as `copies`."""
        end, rise = float(edges[-1]), 1 - model.p
        sizes = np.exp(model.alpha * self.excess)
        offspring = sizes.mean() * model.offspring_within(end - self.days[self.days < end]).mean()
        damping = min(1.0, _MOST_OFFSPRING / offspring) if offspring else 1.0
        first = max(model.mu_per_day * end, (1 - _MOST_OFFSPRING) * len(self.days))
        copy = np.repeat(np.arange(copies), rng.poisson(first, copies))
        days = rng.uniform(0, end, len(copy))
        steps = len(edges) - 1
        counts = np.zeros(copies * steps)
        most = 4 * copies * len(self.days)  # a bound on the work, should one of them run away
        while len(days) and (most := most - len(days)) > 0:
            step = np.floor((days - edges[0]) / (edges[1] - edges[0])).astype(int)
            inside = (step >= 0) & (step < steps)
            counts += np.bincount((copy * steps + step)[inside], minlength=len(counts))
            due = model.offspring_within(np.maximum(end - days, 0))
            children = rng.poisson(damping * due * rng.choice(sizes, len(days)))
            drawn = np.repeat(due, children) * rng.random(children.sum()) / (model.k or 1)
            delay = (drawn * rise + model.c_days**rise) ** (1 / rise) - model.c_days
            days, copy = np.repeat(days, children) + delay, np.repeat(copy, children)
        return counts.reshape(copies, steps)


def _weights(c_days: float, p: float) -> Floats:
    """(t + c)^-p is the integral of s^p exp(-s (t + c)) / Gamma(p) over the logarithm of s."""
    return np.asarray(_DECAYS_PER_DAY**p * np.exp(-_DECAYS_PER_DAY * c_days) / math.gamma(p))
