"""Epochs, responses and contradictions, and the files that they come in."""

import math
import shutil
import zipfile
from pathlib import Path

import numpy as np
import obspy
import pytest

from baotin_edge.errors import InputError
from baotin_edge.times import from_iso
from baotin_hub.inventory.channels import channel_for, components, listed_code
from baotin_hub.inventory.correction import counts_to_si
from baotin_hub.inventory.positions import station_at
from baotin_hub.inventory.read import read_partial_stations, read_stations
from baotin_hub.inventory.response import Stated, simplified
from baotin_hub.inventory.station import Channel, Station
from baotin_hub.tables.folders import files_in, unpack

OBSPY = Path(obspy.__file__).parent / "io"
Y2015, Y2025 = from_iso("2015-01-01"), from_iso("2025-01-01")
GEOPHONE = tuple(np.roots([1, 2 * 0.6, 1]) * 2 * math.pi * 4.5)


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "stations").write_text(content, encoding="utf-8")
        return read_stations(tmp_path / "stations")

    return read


def channel(gain, dates="", more=""):
    return (
        f'<Channel code="HHZ" {dates}>{more}<Response><InstrumentSensitivity><Value>{gain}</Value>'
        "<InputUnits><Name>m/s</Name></InputUnits></InstrumentSensitivity></Response></Channel>"
    )


def xml(*epochs, code="A"):
    stations = "".join(
        f'<Station code="{code}" {dates}><Latitude>{latitude}</Latitude>'
        f"<Longitude>108</Longitude>{channels}</Station>"
        for latitude, dates, channels in epochs
    )
    return f'<FDSNStationXML><Network code="VN">{stations}</Network></FDSNStationXML>'


@pytest.mark.parametrize("step", [1, -1])
def test_of_overlapping_epochs_the_newer_holds(read, caplog, step):
    both = channel(1e8, 'startDate="2010-01-01"'), channel(2e9, 'startDate="2020-01-01"')
    (station,) = read(xml((14, "", "".join(both[::step]))))
    assert [channel_for(station, "", "HHZ", t).gain for t in (Y2015, Y2025)] == [1e8, 2e9]
    assert "VN.A..HHZ: two epochs overlap from 2020-01-01" in caplog.text


@pytest.mark.parametrize(
    "content",
    [
        xml(
            (14, 'endDate="2020-01-01"', channel(1e8)), (15, 'startDate="2020-01-01"', channel(1e8))
        ),
        "#Network|Station|Latitude|Longitude|StartTime|EndTime\n"
        "VN|A|15|108|2020-01-01T00:00:00|\nVN|A|14|108|2010-01-01T00:00:00|2020-01-01T00:00:00\n",
    ],
)
def test_a_station_that_moved(read, content):
    (station,) = read(content)
    assert [station_at(station, t).latitude for t in (0, Y2015, Y2025)] == [14, 14, 15]
    assert station.latitude == 15


@pytest.mark.parametrize(("own", "taken"), [(14.05, 14.05), (0, 14), (-14, 14)])
def test_a_sensors_own_position_holds_unless_it_is_absurd(read, own, taken):
    place = f"<Latitude>{own}</Latitude><Longitude>108</Longitude>"
    assert read(xml((14, "", channel(1e8, more=place))))[0].latitude == taken


@pytest.mark.parametrize(
    ("stated", "kind", "gain", "doubted"),
    [
        (Stated("HNZ", 4e5, "M/S", 1, 4e5, "M/S**2", 1), "accelerometer", 4e5, True),
        (Stated("HNZ", 4e5, "M/S**2", 1, 4e5, "M/S", 1), "accelerometer", 4e5, True),
        (Stated("HNZ", 4e5, "M/S"), "accelerometer", 4e5, True),
        (Stated("HHZ", 6e8, "nm/s", 1, 6e8, "m/s", 1), "seismometer", 6e8, True),
        (Stated("HHZ", 6e8, "m/s", 1, 6e8, "nm/s", 1), "seismometer", 6e8, True),
        (Stated("HHZ", 1, "m/s", 1, 6e8, "m/s", 1), "seismometer", 6e8, True),
        (Stated("HHZ", 6e8, "m/s", 1, 1500, "m/s", 1), "seismometer", 6e8, True),
        (Stated("HHZ", 0.6, "nm/s", 1, 6e8, "m/s", 1), "seismometer", 6e8, False),
        (Stated("HHZ", 6e8, "", 1, 6e8, "m/s", 1), "seismometer", 6e8, False),
        (Stated("HNZ", 8e5 * math.pi, "m/s", 1, zeros=(0j,)), "accelerometer", 4e5, False),
    ],
)
def test_contradictions_are_settled_and_named(stated, kind, gain, doubted):
    found = simplified(stated)
    assert (found.kind, found.gain, bool(found.doubt)) == (kind, pytest.approx(gain), doubted)


@pytest.mark.parametrize(("unit", "zeros"), [("m", 3), ("m/s", 2), ("m/s**2", 1)])
def test_a_geophone_is_found_in_any_of_its_descriptions(unit, zeros):
    at_corner = 1e8 / (2 * 0.6) * (2 * math.pi * 4.5) ** (zeros - 2)
    found = simplified(Stated("EHZ", at_corner, unit, 4.5, zeros=(0j,) * zeros, poles=GEOPHONE))
    assert found[:4] == ("seismometer", pytest.approx(1e8), 4.5, 0.6)


def test_a_geophones_record_is_restored():
    time, s = np.arange(12_000) / 100, 2j * math.pi
    passed = s**2 / np.prod(s - np.array(GEOPHONE))
    counts = 5000 + (1e8 * 1e-3 * passed * np.exp(s * time)).real
    motion = counts_to_si(
        counts, 100, Channel("", "", "seismometer", 1e8, corner_hz=4.5, damping=0.6)
    )
    assert np.ptp(motion[5750:6250]) / 2 == pytest.approx(1e-3, rel=0.01)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "name",
    ["CL.AIO.dataless", "RESP.BW.FURT..EHZ", "arclink_full.seed", "RESP.JM.NMIA0.00.HHN"],
)
def test_published_responses_agree_with_evalresp(name):
    path, hz = OBSPY / "xseed/tests/data" / name, np.array([0.5, 1, 2, 4])
    (station,), theirs = read_partial_stations(path), obspy.read_inventory(path)
    for c in station.channels[:3]:
        response = theirs.get_response(
            f"{station.code}.{c.location}.{c.code}", obspy.UTCDateTime(c.start + 5)
        )
        unit, x = "VEL" if c.kind == "seismometer" else "ACC", c.corner_hz / hz
        ours = abs(c.gain) / np.sqrt(1 + (4 * c.damping**2 - 2) * x**2 + x**4)
        wanted = abs(response.get_evalresp_response_for_frequencies(hz, unit))
        assert ours == pytest.approx(wanted, rel=0.03)
    assert station.channels


def test_sac_poles_and_zeros_give_the_gain_of_the_resp_file():
    pz, resp = (
        read_partial_stations(OBSPY / "sac/tests/data" / name)[0]
        for name in ("SAC_PZs_NZ_CRLZ_HHZ", "RESP.NZ.CRLZ.10.HHZ")
    )
    assert pz.code == resp.code
    assert pz.channels[0].gain == pytest.approx(resp.channels[0].gain, rel=0.01)


def test_resp_needs_positions_from_another_list(tmp_path):
    resp = OBSPY / "xseed/tests/data/RESP.BW.FURT..EHZ"
    with pytest.raises(InputError, match=r"no position is given for BW\.FURT"):
        read_stations(resp)
    (tmp_path / "s.csv").write_text(
        "station,station_lat,station_lon,elev_ft\nFURT,48.2,11.3,1000\n"
    )
    (station,) = read_stations([resp, tmp_path / "s.csv"])
    assert (station.code, station.latitude, station.elevation_m) == ("BW.FURT", 48.2, 304.8)
    assert station.channels[0].corner_hz == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("packing", ["", "zip", "gztar"])
def test_a_folder_of_lists(tmp_path, caplog, packing):
    (folder := tmp_path / "lists").mkdir()
    for code in "AB":
        (folder / f"{code}.xml").write_text(xml((14, "", channel(1e8)), code=code))
    (folder / "notes.txt").write_text("Ask the keeper for the key.")
    source = shutil.make_archive(tmp_path / "packed", packing, folder) if packing else folder
    assert [station.code for station in read_stations(source)] == ["VN.A", "VN.B"]
    assert "notes.txt" in caplog.text


def test_links_are_followed_once_and_named_when_broken(tmp_path, caplog):
    for name in ("a", "b"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "file").touch()
    for name, target in (("more", "../b"), ("again", "../b"), ("loop", "."), ("lost", "../c")):
        (tmp_path / "a" / name).symlink_to(target)
    assert len(files_in(tmp_path / "a")) == 2 and "lost" in caplog.text


def test_an_archive_stays_inside_its_folder(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("../up", "1")
    unpack(tmp_path / "a.zip", tmp_path / "out")
    assert (tmp_path / "out/up").exists() and not (tmp_path / "up").exists()


def test_a_table_gives_corners_and_passes_over_other_channels(read):
    (station,) = read(
        "code,lat,lon,cha,gain,unit,natural frequency (Hz),damping\n"
        "VN.A,14,108,EHZ,1e8,m/s,4.5,0.56\nVN.A,14,108,BDF,40,Pa,,\n"
    )
    assert [(c.code, c.corner_hz, c.damping) for c in station.channels] == [("EHZ", 4.5, 0.56)]
    with pytest.raises(InputError, match="distance on a grid"):
        read("code,y (km),x (km)\nVN.A,14,18\n")


@pytest.mark.parametrize(
    ("dips", "order"),
    [
        ({"E": -90, "N": 0, "Z": 0}, "ENZ"),
        ({"E": 0, "N": 0, "Z": 0}, "ZNE"),
        ({"E": -90, "N": -90, "Z": -90}, "ZNE"),
        ({"1": 90, "2": 0, "3": 0}, "123"),
        ({"2": None, "3": None, "Z": None}, "Z23"),
    ],
)
def test_the_dip_counts_before_the_name(dips, order):
    channels = tuple(Channel("", f"HN{k}", "accelerometer", 1, dip_deg=d) for k, d in dips.items())
    found = components(
        Station("VN.A", 14, 108, channels=channels), "", [c.code for c in channels], 0
    )
    assert "".join(code[2] for code in found) == order


def test_a_missing_network_is_matched_by_name_and_a_different_one_is_not():
    known = {"XX.A", "VN.B"}
    codes = [listed_code(*pair, known) for pair in (("VN", "a"), ("", "B"), ("TM", "B"))]
    assert codes == ["XX.A", "VN.B", "TM.B"]
