"""Maximum magnitude by the Kijko-Sellevoll-Bayes estimator (Kijko 2004)."""

import math
from dataclasses import dataclass

import numpy as np

from baotin_edge.errors import InputError

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(400)
_REACH, _ROUNDS = 3.0, 1000


@dataclass(frozen=True)
class Kijko:
    mmax: float | None  # None where there is no finite solution
    mmax_error: float | None


def kijko_sellevoll_bayes(
    n: int, mc: float, largest: float, b: float, b_error: float, largest_error: float = 0.25
) -> Kijko:
    """`n` independent events of `mc` or more. A largest event unusual for `n` has no answer."""
    if n < 1 or largest <= mc or b <= 0 or b_error <= 0:
        raise InputError("Kijko's estimator needs n, b and its error above 0, and largest above Mc")
    beta, spread = b * math.log(10), b_error * math.log(10)
    p, q = beta / spread**2, (beta / spread) ** 2
    mmax = largest
    for _ in range(_ROUNDS):
        span = mmax - mc
        below = -np.expm1(-q * np.log1p(span * (_NODES + 1) / 2 / p))
        whole = -math.expm1(-q * math.log1p(span / p))
        delta = float(_WEIGHTS @ (below / whole) ** n) * span / 2
        if abs(largest + delta - mmax) < 1e-6:
            return Kijko(largest + delta, math.hypot(largest_error, delta))
        mmax = largest + delta
        if delta > _REACH:
            break
    return Kijko(None, None)
