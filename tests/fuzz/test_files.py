"""Each parser of our own, on seeded damage to a sound file: a result or a clear refusal.

`BAOTIN_FUZZ_ROUNDS=5000 pytest tests/fuzz/test_files.py` looks further.
"""

import contextlib
import io
import json
import math
import os
import random
import re

import numpy as np
import obspy
import pytest
from fastapi import HTTPException

from baotin_edge.errors import InputError
from baotin_hub.catalogue.read import read_catalogue
from baotin_hub.geo.places import read_places
from baotin_hub.inventory.read import read_stations
from baotin_hub.review.foreign import parse_foreign
from baotin_hub.review.nordic import s_file
from baotin_hub.waveforms.index import Index, index_file
from baotin_hub.waveforms.other_formats import read_content
from baotin_hub.waveforms.recorder_table import parse_recorder_table
from baotin_hub.waveforms.span import read_span
from baotin_hub.web.routes.fdsn.station import Search
from baotin_hub.web.routes.fdsn.streams import parse_post
from tests.support import strong_motion
from tests.support.review import live_report

ROUNDS = int(os.environ.get("BAOTIN_FUZZ_ROUNDS", 60))
ODD = [*b'nan inf 1e999 -1 0 99999999999 . , ; : * < > " [] {} null \x00 \xff'.split(), b"", b"\n"]
ODD += [b" ", "Đ²".encode()]


def damaged(data, rng):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(min(len(data), rng.choice([400, len(data)])) + 1)
        word = re.compile(rb"[\w.]+").search(data, at)
        first, stop = word.span() if word and rng.random() < 0.5 else (at, at + rng.randrange(3))
        elsewhere = data[rng.randrange(len(data) + 1) :][: rng.randrange(90)]
        put = rng.choice([*rng.sample(ODD, 4), rng.randbytes(stop - first), elsewhere])
        data = data[:first] + put + (data[stop:] if rng.random() < 0.95 else b"")
    return data


def catalogue(path):
    events = read_catalogue(path)
    assert np.isfinite(events.time).all() and not (np.abs(events.latitude) > 90).any()
    return len(events)


def stations(path):
    found = read_stations(path)
    assert all(abs(s.latitude) <= 90 and abs(s.longitude) <= 180 for s in found)
    assert all(0 < abs(c.gain) < math.inf for station in found for c in station.channels)
    return found


def layer(path):
    found = read_places(path)
    assert all(place.geometry.is_valid for place in found)
    return found


def sound(traces):
    assert all(0 < t.rate_hz < math.inf and math.isfinite(t.start) for t in traces)
    assert all(t.count == len(t.samples) for t in traces)
    return traces


def record(path):
    return sound(read_content(path).traces)


def recorder_table(path):
    return sound(parse_recorder_table(path.read_bytes(), "a", []))


def miniseed(path):
    index = Index([])
    index.add(index_file(path)[0])
    list(index.odd_dates())
    parts = (index.parts(code) for code in index.stations)
    return [sound(read_span(own, -math.inf, math.inf, [])) for own in parts]


def review(path):
    found = parse_foreign(path.read_bytes(), "a")
    assert all(math.isfinite(pick.time) for one in found for pick in one.picks)
    return found


def post(path):
    with contextlib.suppress(HTTPException):
        return parse_post(Search, path.read_bytes())


def drifting_records():
    file = io.BytesIO()
    for n in range(8):
        header = {"station": "A", "channel": "HNZ", "delta": 0.01, "starttime": 1.7e9 + 0.502 * n}
        obspy.Trace(np.arange(50, dtype="i4"), header).write(file, "MSEED", reclen=256)
    return file.getvalue()


def table(headings, row):
    return "\n".join(strong_motion.table(headings, row.format).splitlines()[:40])


NORDIC = s_file(live_report(), None, "BAO", True)
QUAKEML = (
    '<quakeml><eventParameters><event publicID="e"><type>quarry</type><origin publicID="o">'
    "<time><value>2024-07-28T04:35:10Z</value></time><latitude><value>14.8</value></latitude>"
    "<longitude><value>108.2</value></longitude><depth><value>8100</value></depth></origin>"
    "<magnitude><mag><value>5.0</value></mag></magnitude></event></eventParameters></quakeml>"
)
RING = [[108.1, 14.7], [108.1, 14.9], [108.4, 14.9], [108.1, 14.7]]
POINT = {"properties": {"time": 1.7e12, "mag": 5}, "geometry": {"coordinates": [108, 14, 8]}}
AREA = {"properties": {"name": "A"}, "geometry": {"type": "Polygon", "coordinates": [RING]}}
SEEDS = {
    "Nordic catalogue": (catalogue, NORDIC),
    "Nordic review": (review, NORDIC),
    "QuakeML catalogue": (catalogue, QUAKEML),
    "QuakeML review": (review, QUAKEML),
    "catalogue table": (catalogue, "Ngày;Giờ;Vĩ độ;Kinh độ;M\n28/07/2024;11:35:10;14,8;108,2;5,0"),
    "ISC": (
        catalogue,
        "EVENTID,AUTHOR,DATE,TIME,LAT,LON,DEPTH,AUTHOR,TYPE,MAG\n"
        "641,ISC,2024-07-28,04:35:10.00,14.82,108.24,8.1,ISC,mb,4.80\n",
    ),
    "ZMAP": (catalogue, "108.245 14.827 2024.57 7 28 5.0 8.1 4 35 10\n" * 2),
    "NonLinLoc": (
        catalogue,
        'NLLOC "b" "LOCATED" ""\nGEOGRAPHIC  OT 2024 07 28  04 35 10.0  Lat 14.8 Long 108.2 '
        "Depth 8.1\nQUALITY  RMS 0.1 Mamp 4.90 0 Mdur 5.00 3\n",
    ),
    "GeoJSON events": (catalogue, json.dumps({"type": "FeatureCollection", "features": [POINT]})),
    "reports": (catalogue, json.dumps(live_report().to_json())),
    "station table": (
        stations,
        "code,lat,lon,gain,unit,start\nVN.A,14.5,108.5,4e5,m/s2,2020-01-01",
    ),
    "StationXML": (
        stations,
        '<FDSNStationXML><Network code="VN"><Station code="A" startDate="2020-01-01T00:00:00">'
        '<Latitude>14</Latitude><Longitude>108</Longitude><Channel code="HNZ"><Response>'
        "<InstrumentSensitivity><Value>4e5</Value><InputUnits><Name>M/S**2</Name></InputUnits>"
        "</InstrumentSensitivity></Response></Channel></Station></Network></FDSNStationXML>",
    ),
    "SAC poles and zeros": (
        stations,
        "* STATION : A\n* CHANNEL : HHZ\n* LATITUDE : 14\n* LONGITUDE : 108\n* START : 2020,001\n"
        "ZEROS 3\nPOLES 2\n-4.4 4.4\n-4.4 -4.4\nCONSTANT 4E8\n",
    ),
    "GeoJSON layer": (layer, json.dumps({"features": [AREA]})),
    "KML": (
        layer,
        "<kml><Placemark><name>M¨ng §en</name><Polygon><outerBoundaryIs><LinearRing><coordinates>"
        "108,14 108,15 109,15</coordinates></LinearRing></outerBoundaryIs></Polygon>"
        "</Placemark></kml>",
    ),
    "AT2": (record, strong_motion.at2()),
    "ESM": (record, strong_motion.esm()),
    "recorder's table": (recorder_table, table("Time (s),X (gal),Z (gal)", "{:.3f},{:.4f},{:.4f}")),
    "recorder's dates": (recorder_table, table("Time;X (g)", "2024-03-09 05:06:{:06.3f};{:.4f}")),
    "miniSEED": (miniseed, drifting_records()),
    "FDSN POST": (post, "level=channel\nVN *,-A -- HN? 2024-01-01T00:00:00 *\n"),
}


@pytest.mark.parametrize("name", SEEDS)
def test_damage_gives_a_result_or_a_refusal(tmp_path, name):
    read, seed = SEEDS[name]
    seed = seed.encode() if isinstance(seed, str) else seed
    (tmp_path / "sound").write_bytes(seed)
    assert read(tmp_path / "sound")
    for number in range(ROUNDS):
        (path := tmp_path / str(number)).write_bytes(damaged(seed, random.Random(number)))
        with contextlib.suppress(InputError):
            read(path)
