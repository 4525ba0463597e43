import math

import obspy
import pytest

from baotin_edge.errors import InputError
from baotin_edge.times import from_iso
from baotin_hub.inventory.read import read_stations
from baotin_hub.inventory.station import Channel, Station
from tests.support.needs import shared


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "stations").write_text(content, encoding="utf-8")
        return read_stations(tmp_path / "stations")

    return read


def channel_xml(unit, code="HNZ", gain=1000, depth=0, dates=""):
    return (
        f'<Channel code="{code}" locationCode="--" {dates}><Depth>{depth}</Depth><Dip>-90</Dip>'
        f"<Response><InstrumentSensitivity><Value>{gain}</Value><Frequency>2</Frequency>"
        f"<InputUnits><Name>{unit}</Name></InputUnits></InstrumentSensitivity></Response></Channel>"
    )


def station_xml(*channels):
    return (
        '<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1"><Network code="VN">'
        '<Station code="KT01"><Latitude>14.8</Latitude><Longitude>108.2</Longitude>'
        f"<Elevation>900</Elevation>{''.join(channels)}</Station></Network></FDSNStationXML>"
    )


def test_real_station_xml_agrees_with_obspy():
    path = shared("studies/data/waveforms/pleasant_hill_2019.xml")
    ours = {station.code: station for station in read_stations(path)}
    theirs = [(n, s, c) for n in obspy.read_inventory(path) for s in n for c in s]
    assert len(theirs) == sum(len(station.channels) for station in ours.values()) >= 9
    for network, station, channel in theirs:
        mine = ours[f"{network.code}.{station.code}"]
        assert (mine.latitude, mine.longitude) == (station.latitude, station.longitude)
        gain = channel.response.instrument_sensitivity.value
        wanted = (channel.code, gain, channel.dip, channel.azimuth, channel.start_date.timestamp)
        assert wanted in [
            (c.code, c.gain, c.dip_deg, c.azimuth_deg, c.start) for c in mine.channels
        ]


@pytest.mark.parametrize(
    ("unit", "code", "kind", "gain"),
    [
        ("M/S**2", "HNZ", "accelerometer", 1000),
        ("cm/s/s", "HNZ", "accelerometer", 1e5),
        ("gal", "HNZ", "accelerometer", 1e5),
        ("g", "HNZ", "accelerometer", 1000 / 9.80665),
        ("m/s", "HHZ", "seismometer", 1000),
        ("NM/S", "HHZ", "seismometer", 1e12),
        ("m", "HHZ", "seismometer", 1000 / (4 * math.pi)),
    ],
)
def test_sensitivity_becomes_si(read, unit, code, kind, gain):
    (channel,) = read(station_xml(channel_xml(unit, code)))[0].channels
    assert (channel.location, channel.kind, channel.gain) == ("", kind, pytest.approx(gain))


def test_epochs_boreholes_and_other_sensors(read):
    (station,) = read(
        station_xml(
            channel_xml("m/s**2", dates='startDate="2020-01-01" endDate="2022-01-01T00:00:00Z"'),
            channel_xml("m/s**2", gain=2000, depth=130, dates='startDate="2022-01-01T00:00:00Z"'),
            channel_xml("Pa", "BDF"),
        )
    )
    change = from_iso("2022-01-01")
    assert [(c.gain, c.end) for c in station.channels] == [(1000, change), (2000, math.inf)]
    assert station.elevation_m == 770


def test_a_vietnamese_list(read):
    stations = read(
        "DANH SÁCH TRẠM\nSTT;Mạng;Mã trạm;Tên trạm;Vĩ độ;Kinh độ;Độ cao (m);Loại cảm biến;Độ nhạy\n"
        "1;vn;kt01;Măng Đen;14,601;108,290;1.150;Gia tốc;285.133\n"
        "2;VN;KT02;Đăk Tăng;14,842;108,221;980;;\n"
    )
    assert stations == [
        Station(
            "VN.KT01", 14.601, 108.29, 1150, "Măng Đen", (Channel("", "", "accelerometer", 285133),)
        ),
        Station("VN.KT02", 14.842, 108.221, 980, "Đăk Tăng"),
    ]


def test_one_row_a_channel(read):
    (station,) = read(
        "code,lat,lon,channel,gain,unit\nVN.A,14,108,HHZ,5,nm/s\nVN.A,14,108,HN?,4,counts/gal\n"
    )
    found = {channel.code: (channel.kind, channel.gain) for channel in station.channels}
    assert found["HHZ"] == ("seismometer", pytest.approx(5e9))
    assert found["HNZ"] == found["HNE"] == ("accelerometer", 400)


def test_a_list_without_networks_says_what_it_assumed(caplog):
    stations = read_stations(shared("studies/data/geo/stations_isc.csv"))
    assert len(stations) == 49 and "XX.DBV" in [station.code for station in stations]
    assert "network XX" in caplog.text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("code,lat,lon\nVN.A/#,14,108\n", "line 2.*must be"),
        ("code,lat,lon\nVN.A,108,14\n", "outside -90 to 90"),
        ("code,lat,lon\nVN.A,,108\n", "is empty"),
        ("code,lat,lon\nVN.A,14,108\nVN.A,15,108\n", "line 3.*another place"),
        ("code,lat,lon,gain\nVN.A,14,108,1\nVN.A,14,108,2\n", "another gain"),
        ("code,lat,lon,gain\nVN.A,14,108,0\n", "cannot be a gain"),
        ("code,lat,lon,gain,kind\nVN.A,14,108,1,tiltmeter\n", "neither"),
        ("code,lat,lon,gain,kind,unit\nVN.A,14,108,1,seismometer,g\n", "disagrees"),
        ("<html></html>", "not StationXML"),
        (station_xml()[:-9], "not well-formed"),
        (station_xml().replace("14.8", "north"), "VN.KT01: Latitude 'north'"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a/>', "entities"),
    ],
)
def test_a_bad_list_names_its_fault(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize("headings", ["Trạm,Mã,Vĩ độ,Kinh độ,H (m)", "Station,Code,Lat,Lon,Z"])
def test_a_list_with_names_and_codes_takes_the_code(tmp_path, headings):
    content = f"{headings},loc,cha,gain\nSapa,SPVB,22.3,103.8,1550 m,1,HNZ,4e5\n"
    (tmp_path / "s.csv").write_text(content, encoding="utf-8")
    (station,) = read_stations(tmp_path / "s.csv")
    assert (station.code, station.name, station.elevation_m) == ("XX.SPVB", "Sapa", 1550)
    assert station.channels[0].location == "01"
