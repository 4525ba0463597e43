"""The Kon Tum scenario's earthquake as a hub holds it: the last live report and the records."""

import dataclasses
import functools

from baotin_hub.engine.report import Report
from baotin_hub.geo.geodesy import distance_km
from baotin_hub.review.locate import Origin, Paths
from baotin_hub.review.solve import with_picks
from baotin_hub.settings import HubSettings
from baotin_hub.store.data_types import Waveform
from baotin_hub.store.revision import PhasePick
from baotin_sim.synthetic.files import miniseed
from baotin_sim.synthetic.ground import Ground
from tests.support.quakes import KON_TUM, MAIN

GROUND = Ground(KON_TUM)
TRUTH = Origin(GROUND.start + MAIN.time_s, MAIN.latitude, MAIN.longitude, MAIN.depth_km)
STATIONS = sorted(
    GROUND.stations,
    key=lambda s: distance_km(s.latitude, s.longitude, MAIN.latitude, MAIN.longitude),
)[:6]
CODES = [station.code for station in STATIONS]
PATHS = Paths(STATIONS, HubSettings())


@functools.cache
def record(code, start_s=-15, length_s=50):
    first = round((MAIN.time_s + start_s) * 100)
    return miniseed(GROUND, code, first, length_s * 100)


def live_report(event_id="e1", **changes):
    """4 km off and half a unit too small, from four rough P picks."""
    off = dataclasses.replace(TRUTH, latitude=TRUTH.latitude + 0.036, depth_km=15.0)
    picks = [PhasePick(code, "P", PATHS.due(TRUTH, code, "P") + 0.15) for code in CODES[:4]]
    blank = Report(event_id, 1, "final", "live", TRUTH.time + 30, 0, 0, 0, 0, 4.5, 4, 8.0, 0.4)
    return dataclasses.replace(with_picks(blank, PATHS, off, picks), **changes)


def held(event_id="e1", **changes):
    """For `store.write`."""
    waveforms = (Waveform(event_id, code, record(code)) for code in CODES)
    return [live_report(event_id, **changes), *waveforms]


def off_km(report):
    return distance_km(report.latitude, report.longitude, TRUTH.latitude, TRUTH.longitude)
