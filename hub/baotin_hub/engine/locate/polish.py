"""The best-fitting place, once an event has enough picks to need nothing but their times.

The search takes each pick's error as its own. In truth neighbours share much of the crust that a
1-D model gets wrong, so a crowd of stations on one side pulls the place too hard. This is
generalised least squares with such errors (Bondár & McLaughlin 2009, BSSA 99, 172-193).
"""

import math
from collections.abc import Sequence

import numpy as np

from baotin_edge.wire.messages import Phase
from baotin_hub.engine.locate.observations import Hypocentre
from baotin_hub.engine.locate.search import SHALLOW_KM
from baotin_hub.engine.locate.travel import Array, TravelTimes
from baotin_hub.engine.settings import MODEL, EngineSettings
from baotin_hub.engine.stations.onset import Onset
from baotin_hub.geo.geodesy import from_local_km, to_local_km

LEAST_STATIONS = 6  # with fewer, the amplitudes and the silences are needed too
# Errors of the model, as shares of the travel time. Fit.
DISTRICT_SHARE, DISTRICT_KM = 0.03, 10.0  # common to the stations within about this distance
S_SHARE = 0.03  # common to all S waves, from the ratio of the speeds
OWN_SHARE = 0.02
OWN_S = {"P": 0.08, "S": 0.4}  # and the ground under each station adds this
STUDENT_DEGREES = 3
STEPS, STEP_SHARE = 6, 0.7  # a full step could swing to and fro across a layer's edge
PROBE_KM = 0.3  # for the slopes of the travel times, which are tabulated every 0.5 km
REACH_KM = 20.0  # by which the search's epicentre may be off


def polish(
    start: Hypocentre,
    chosen: Sequence[tuple[Onset, Phase]],
    travel: TravelTimes,
    settings: EngineSettings,
) -> Hypocentre:
    """Only the place is changed."""
    if len({onset.station.code for onset, _ in chosen if onset.is_timed}) < LEAST_STATIONS:
        return start
    latitudes, longitudes, heights_m, times_s, errors_s, is_s = np.array(
        [
            (
                *(onset.station.latitude, onset.station.longitude, onset.station.elevation_m),
                onset.time
                - start.time
                - onset.terms.delay_s * (travel.vp_vs if phase == "S" else 1),
                math.hypot(onset.error_s, OWN_S[phase]),
                phase == "S",
            )
            for onset, phase in chosen
        ]
    ).T
    east_km, north_km = to_local_km(start.latitude, start.longitude, latitudes, longitudes)
    probes_km = np.vstack([np.zeros(3), PROBE_KM * np.eye(3), -PROBE_KM * np.eye(3)])

    def travel_s(place_km: Array) -> Array:
        """From the place, and from a little to each side of it."""
        east, north, depth = (place_km + probes_km).T[:, :, None]
        p_s = travel.p_s(np.hypot(east_km - east, north_km - north), abs(depth) + heights_m / 1000)
        times: Array = p_s * (1 + (travel.vp_vs - 1) * is_s)
        return times

    found = np.array([0.0, 0.0, max(start.depth_km, PROBE_KM), 0.0])  # east, north, down, origin
    # The search's place holds loosely, for any direction that the times leave open.
    depth_reach_km = MODEL.depth_scatter * (start.depth_km + SHALLOW_KM)
    holds = np.array([REACH_KM, REACH_KM, depth_reach_km, math.inf]) ** -2
    solution = found.copy()
    path_s = travel_s(solution[:3])[0]
    apart_km = np.hypot(east_km[:, None] - east_km, north_km[:, None] - north_km)
    shared = np.outer(path_s, path_s) * (
        settings.velocity.uncertainty**2
        + DISTRICT_SHARE**2 * np.exp(-apart_km / DISTRICT_KM)
        + S_SHARE**2 * np.outer(is_s, is_s)
    )
    own = variances = errors_s**2 + (OWN_SHARE * path_s) ** 2
    precision = np.linalg.inv(shared + np.diag(variances))
    for step in range(STEPS):
        around_s = travel_s(solution[:3])
        residuals_s = times_s - solution[3] - around_s[0]
        if step:  # Student's t: a pick that is far off, beyond what it shares, counts for less
            alone_s = variances * (precision @ residuals_s)
            variances = (STUDENT_DEGREES * own + alone_s**2) / (STUDENT_DEGREES + 1)
            precision = np.linalg.inv(shared + np.diag(variances))
        slopes = np.vstack([(around_s[1:4] - around_s[4:]) / (2 * PROBE_KM), np.ones(len(own))])
        solution += STEP_SHARE * np.linalg.solve(
            slopes @ precision @ slopes.T + np.diag(holds),
            slopes @ precision @ residuals_s + holds * (found - solution),
        )
        solution[2] = np.clip(solution[2], PROBE_KM, settings.association.max_depth_km)
    latitude, longitude = map(float, from_local_km(start.latitude, start.longitude, *solution[:2]))
    return Hypocentre(start.time, latitude, longitude, float(solution[2]), start.extra_slowness)
