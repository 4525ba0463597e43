"""Main shocks by the windows of Gardner & Knopoff (1974)."""

import numpy as np
from numpy.typing import NDArray

from baotin_edge.errors import InputError
from baotin_edge.times import DAY_S
from baotin_hub.catalogue.events import Catalogue
from baotin_hub.geo.geodesy import EARTH_RADIUS_KM
from baotin_hub.tables.table import Floats
from baotin_study.sphere import unit_vectors


def windows(magnitude: Floats) -> tuple[Floats, Floats]:
    """Radius in km, and duration in days before and after."""
    power = np.where(magnitude < 6.5, 0.5409 * magnitude - 0.547, 0.032 * magnitude + 2.7389)
    return 10 ** (0.1238 * magnitude + 0.983), 10**power


def usable(catalogue: Catalogue) -> Catalogue:
    """The events that have both an epicentre and a magnitude."""
    located = catalogue.located()
    sized = located.take(np.isfinite(located.magnitude))
    if not len(sized):
        raise InputError("no event has a latitude, a longitude and a magnitude")
    return sized


def main_shock_of(catalogue: Catalogue) -> NDArray[np.int64]:
    """For each `usable` event, the index of its main shock: its own, if it is one."""
    radius_km, days = windows(catalogue.magnitude)
    first = np.searchsorted(catalogue.time, catalogue.time - days * DAY_S, "left").tolist()
    last = np.searchsorted(catalogue.time, catalogue.time + days * DAY_S, "right").tolist()
    points = unit_vectors(catalogue.latitude, catalogue.longitude)
    least_cosine = np.cos(radius_km / EARTH_RADIUS_KM)
    owner = np.full(len(catalogue), -1)
    for i in np.argsort(-catalogue.magnitude, kind="stable").tolist():
        if owner[i] < 0:
            span = slice(first[i], last[i])
            near = np.flatnonzero(points[span] @ points[i] >= least_cosine[i]) + first[i]
            owner[near[owner[near] < 0]] = i
    return owner


def main_shocks(catalogue: Catalogue) -> Catalogue:
    events = usable(catalogue)
    return events.take(main_shock_of(events) == np.arange(len(events)))
