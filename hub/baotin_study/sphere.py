"""Positions as unit vectors, on which nearness is a dot product."""

import numpy as np

from baotin_hub.tables.table import Floats


def unit_vectors(latitude: Floats, longitude: Floats) -> Floats:
    north, east = np.radians(latitude), np.radians(longitude)
    across = np.cos(north)
    return np.column_stack([across * np.cos(east), across * np.sin(east), np.sin(north)])
