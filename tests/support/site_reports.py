"""An earthquake at a dam with two boxes, as the real node code saw it."""

import functools
import io
from dataclasses import replace

import numpy as np
import obspy

from baotin_edge.signal.block import Block
from baotin_edge.signal.chain import SignalChain
from baotin_edge.signal.settings import ChainSettings
from baotin_edge.wire.messages import OnsiteAlarm, Peak, Pick
from baotin_hub.inventory.station import Station
from baotin_hub.products.site_report.assess import assess
from baotin_hub.products.site_report.evidence import Evidence
from baotin_hub.products.site_report.file import stored
from baotin_hub.products.site_report.model import Finding, InspectionRecord, Words
from baotin_hub.settings.sites import HubSite
from baotin_hub.store.data_types import Received, Waveform
from baotin_hub.store.subjects.site_reports import StoredInspection
from tests.support.web import ORIGIN, SETTINGS, alarm, bulletins, peak, report

GAIN = ChainSettings().sensor.gain[0]
DAM = HubSite(
    *("dam", 14.70, 108.25, "Đập Thượng"),
    base="XX.BASE",
    crest="XX.TOP",
    design_pga_gal=120,
    design_spectrum=((0, 120), (0.15, 300), (0.5, 300), (4, 40)),
)
TOWN = HubSite("town", 14.85, 108.15, "Thị trấn", kind="town")
FAR = HubSite("far", 13.0, 109.0)
HUB = replace(SETTINGS, sites=(DAM, TOWN, FAR))
BASE, TOP = Station("XX.BASE", 14.701, 108.25), Station("XX.TOP", 14.70, 108.25)
STATIONS = (BASE, TOP, Station("XX.A", 14.85, 108.23), Station("XX.C", 14.78, 108.44))
PEAK_S = 7.0  # after the origin


def shaking(pga_gal, origin=ORIGIN):
    """Counts from 30 s before the origin: a 4 Hz swell, along north-east, of this peak."""
    time_s = np.arange(-3000, 4000) / 100
    swell = np.exp(-(((time_s - PEAK_S) / 1.5) ** 2)) * np.cos(8 * np.pi * (time_s - PEAK_S))
    gal = np.outer([0.3, 0.6, 0.8], pga_gal * swell)
    gal += np.random.default_rng(1).normal(0, 0.05, gal.shape) + np.array([[981], [3], [-2]])
    return Block(origin - 30, 100.0, np.round(gal / 100 * GAIN))


def miniseed(code, block):
    network, station = code.split(".")
    header = {"network": network, "station": station, "sampling_rate": block.rate_hz}
    header["starttime"] = obspy.UTCDateTime(block.start)
    traces = [
        obspy.Trace(counts.astype(np.int32), header | {"channel": f"HN{axis}"})
        for axis, counts in zip("ZNE", block.counts, strict=True)
    ]
    obspy.Stream(traces).write(file := io.BytesIO(), format="MSEED", reclen=512)
    return file.getvalue()


@functools.cache
def box(code, pga_gal, origin=ORIGIN):
    """What it sends, and its record."""
    block = shaking(pga_gal, origin)
    return tuple(SignalChain(code, ChainSettings()).feed(block)), miniseed(code, block)


def evidence(base_gal=60.0, origin=ORIGIN, **changes):
    """An M5.0 at 14 km from the dam, whose crest shakes three times as hard as its base."""
    boxes = {
        "XX.BASE": box("XX.BASE", base_gal, origin),
        "XX.TOP": box("XX.TOP", 3 * base_gal, origin),
    }
    sent = [message for messages, _ in boxes.values() for message in messages]
    sent += [peak("XX.A", origin + 4, 150), peak("XX.C", origin + 8, 40)]
    made = Evidence(
        *("e1", "live", origin, report(origin=origin), STATIONS),
        alarms=[alarm(origin=origin, issued_at=origin + 3)],
        onsite=[message for message in sent if isinstance(message, OnsiteAlarm)],
        picks=[message for message in sent if isinstance(message, Pick)],
        peaks=[message for message in sent if isinstance(message, Peak)],
        miniseed={code: record for code, (_, record) in boxes.items()},
    )
    return replace(made, **changes)


@functools.cache
def _a_report():
    return assess(HUB, bulletins(HUB.sites), DAM, evidence(miniseed={}), ORIGIN + 45)


def filed(event_id, after_s, pga_gal, magnitude=5.0, **changes):
    """An earthquake this long after ORIGIN, and the dam's report of it."""
    at = ORIGIN + after_s
    facts = {"event_id": event_id, "time": at, "noticed_at": at + 45, "made_at": at + 45}
    shaken = {"pga_gal": pga_gal, "inspection": DAM.inspection(pga_gal)}
    made = _a_report().model_copy(update=facts | shaken | changes)
    return [report(event_id, at, magnitude=magnitude), stored(made)]


def inspected(event_id, after_s, level, *states):
    at = ORIGIN + after_s
    record = InspectionRecord(
        inspected_at=at,
        recorded_at=at,
        inspector="Lan",
        recorded_by="lan",
        level=level,
        damage="damaged" in states,
        findings="",
        items=[
            Finding(item=Words(vi=f"Mục {n}", en=f"Item {n}"), state=state)
            for n, state in enumerate(states)
        ],
    )
    return StoredInspection(event_id, "dam", at, "lan", record.model_dump(mode="json"))


def records(known):
    """The same, as the hub would store it."""
    return [
        *filter(None, [known.source, *known.alarms]),
        *(Received(one, one.time) for one in (*known.onsite, *known.picks, *known.peaks)),
        *(Waveform(known.event_id, code, data) for code, data in known.miniseed.items()),
    ]
