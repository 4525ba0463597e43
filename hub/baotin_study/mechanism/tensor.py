"""Moment tensors and fault planes, in axes north, east and down (Aki & Richards 2002)."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from baotin_hub.tables.table import Floats

COMPONENTS = ("NN", "EE", "DD", "NE", "ND", "ED")  # the order of every six-vector
PAIRS = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))


class Plane(NamedTuple):
    strike: float
    dip: float
    rake: float


def as_matrix(tensor: Floats) -> Floats:
    return tensor.take([[0, 3, 4], [3, 1, 5], [4, 5, 2]])


def double_couple(strike: ArrayLike, dip: ArrayLike, rake: ArrayLike) -> Floats:
    """The tensor of unit moment, along the last axis. Angles are in degrees and may be arrays."""
    f, d, r = np.radians(strike), np.radians(dip), np.radians(rake)
    normal = (-np.sin(d) * np.sin(f), np.sin(d) * np.cos(f), -np.cos(d))
    slip = (
        np.cos(r) * np.cos(f) + np.cos(d) * np.sin(r) * np.sin(f),
        np.cos(r) * np.sin(f) - np.cos(d) * np.sin(r) * np.cos(f),
        -np.sin(r) * np.sin(d),
    )
    return np.stack([normal[j] * slip[k] + normal[k] * slip[j] for j, k in PAIRS], axis=-1)


def moment_nm(tensor: Floats) -> float:
    return math.sqrt(float(np.sum(as_matrix(tensor) ** 2)) / 2)


def moment_magnitude(tensor: Floats) -> float:
    return (math.log10(moment_nm(tensor)) - 9.1) / 1.5


def planes(tensor: Floats) -> tuple[Plane, Plane]:
    """Both nodal planes of the nearest double couple. Only geology can choose between them."""
    p, _, t = np.linalg.eigh(as_matrix(tensor))[1].T
    one, other = (t + p) / math.sqrt(2), (t - p) / math.sqrt(2)
    first, second = sorted((_plane(one, other), _plane(other, one)))
    return first, second


def double_couple_share(tensor: Floats) -> float:
    """Of the deviatoric part: 1 for slip on one plane, 0 for a linear vector dipole."""
    values = np.linalg.eigvalsh(as_matrix(tensor))
    sizes = np.abs(values - values.mean())
    return float(1 - 2 * sizes.min() / sizes.max())


def _plane(normal: Any, slip: Any) -> Plane:
    if normal[2] > 0:
        normal, slip = -normal, -slip
    strike = math.atan2(-normal[0], normal[1])
    along = np.array([math.cos(strike), math.sin(strike), 0.0])
    rake = math.atan2(slip @ np.cross(normal, along), slip @ along)
    dip = math.acos(min(1.0, -normal[2]))
    return Plane(math.degrees(strike) % 360, math.degrees(dip), math.degrees(rake))
