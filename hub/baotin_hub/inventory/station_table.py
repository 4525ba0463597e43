"""Stations from a CSV or Excel list: one row a station, or one row a channel."""

import math
import re

import numpy as np

from baotin_edge.signal.settings import SensorKind
from baotin_edge.wire.codec import STATION_CODE
from baotin_hub.geo.geodesy import distance_km
from baotin_hub.inventory.merge import SAME_PLACE_KM
from baotin_hub.inventory.positions import station_from
from baotin_hub.inventory.response import Response, Stated, simplified
from baotin_hub.inventory.station import Channel, Position, Station
from baotin_hub.inventory.units import ground_unit, motion_unit
from baotin_hub.tables.numbers import tidy
from baotin_hub.tables.read import LATITUDE, LONGITUDE, NAME, parse_table
from baotin_hub.tables.table import Floats, Hints, Table
from baotin_hub.tables.text import fold

_COLUMNS = {
    "network": ("net", "mạng", "mã mạng", "network code", "mạng trạm"),
    "station": (
        *("station code", "mã trạm", "code", "sta", "net sta", "ký hiệu", "kí hiệu", "mã"),
        *("station", "station id", "trạm", "stn", "kstnm", "id"),
    ),
    "latitude": LATITUDE,
    "longitude": LONGITUDE,
    "elevation": (
        "elev",
        "độ cao",
        "cao độ",
        "cao trình",
        "altitude",
        "alt",
        "stel",
        "ele",
        "height",
        "h",
        "z",
    ),
    "depth": ("độ sâu", "borehole depth"),
    "name": (*NAME, "site", "vị trí", "station", "trạm"),
    "kind": ("sensor kind", "sensor", "sensor type", "loại cảm biến", "cảm biến", "loại", "type"),
    "gain": ("sensitivity", "độ nhạy", "hệ số khuếch đại", "hệ số", "scale", "counts per unit"),
    "unit": ("units", "đơn vị", "scaleunits", "input units", "gain unit"),
    "channel": ("cha", "chan", "kênh", "channels", "channel code"),
    "location": ("loc", "location code", "mã vị trí"),
    "scale freq": ("scale frequency", "sensitivity frequency"),
    "corner frequency": ("corner hz", "natural frequency", "f0", "tần số riêng"),
    "natural period": ("corner period", "chu kỳ riêng"),
    "damping": ("hệ số tắt dần",),
    "dip": (),
    "azimuth": ("phương vị",),
    "start": ("start time", "start date", "bắt đầu", "ngày bắt đầu"),
    "end": ("end time", "end date", "kết thúc", "ngày kết thúc"),
}
_KINDS: dict[SensorKind, str] = {
    "accelerometer": r"\bacc|gia toc|mems|strong",
    "seismometer": r"seismo|\bvel|van toc|dia chan|broad ?band|dai rong|geophone|short period",
}


def parse_station_table(
    data: bytes, name: str, network: str, hints: Hints | None, placed: bool = True
) -> list[Station]:
    required = ("station|name", "latitude", "longitude") if placed else ("station|name",)
    table = parse_table(data, name, _COLUMNS, required, hints)
    if "station" not in table:
        table.columns["station"] = table.columns["name"]
    latitude = table.degrees("latitude", 90, required=placed).tolist()
    longitude = table.degrees("longitude", 180, required=placed).tolist()
    elevation_m = (_metres(table, "elevation", -12_000) - _metres(table, "depth", 0)).tolist()
    starts = np.nan_to_num(table.times("start"), nan=-math.inf).tolist()
    ends = np.nan_to_num(table.times("end"), nan=math.inf).tolist()
    names, channels = table.text("name"), _channels(table, starts, ends)
    rows: dict[str, list[int]] = {}
    positions: list[Position] = []
    for row, code in enumerate(_codes(table, network)):
        sensor = (channels[row][0].location, channels[row][0].code) if channels[row] else ("", "")
        times = starts[row], ends[row]
        here = Position(latitude[row], longitude[row], elevation_m[row], *times, *sensor)
        positions.append(here)
        for earlier in (r for r in rows.setdefault(code, []) if starts[r] == starts[row]):
            there = positions[earlier]
            apart_km = distance_km(there.latitude, there.longitude, here.latitude, here.longitude)
            if apart_km > SAME_PLACE_KM and (there.location, there.code) == sensor:
                raise table.problem(row, "station", "is listed earlier at another place")
            gains = {(c.location, c.code): c.gain for c in channels[earlier]}
            if any(gains.get((c.location, c.code), c.gain) != c.gain for c in channels[row]):
                raise table.problem(row, "station", "is listed earlier with another gain")
        rows[code].append(row)
    return [
        station_from(
            code,
            names[own[0]],
            [positions[row] for row in own if channels[row]] or [positions[row] for row in own],
            (channel for row in own for channel in channels[row]),
        )
        for code, own in rows.items()
    ]


def _metres(table: Table, key: str, lowest: float) -> Floats:
    values = table.metres(key, lowest, 9000)
    if (marked := np.isin(values, (-999, -9999))).any():
        table.note(f"{values[marked][0]:g} under {table.heading(key)!r} was read as unknown")
    return np.where(marked, 0, np.nan_to_num(values))


def _codes(table: Table, default_network: str) -> list[str]:
    codes = []
    for row, (net, sta) in enumerate(
        zip(table.text("network"), table.text("station"), strict=True)
    ):
        if "." not in sta and not net:
            table.note(f"stations with no network code were put in network {default_network}")
        code = tidy(sta if "." in sta else f"{net or default_network}.{sta}").upper()
        if not STATION_CODE.fullmatch(code):
            allowed = "a network of up to 8 and a station of up to 16 letters A-Z and digits"
            raise table.problem(row, "station", f"gives the code {code!r}; it must be {allowed}")
        codes.append(code)
    return codes


def _channels(table: Table, starts: list[float], ends: list[float]) -> list[tuple[Channel, ...]]:
    gain, dip, azimuth = table.numbers("gain"), table.numbers("dip"), table.numbers("azimuth")
    frequency_hz = np.nan_to_num(table.numbers("scale freq"))
    corner_hz = table.numbers("corner frequency", 0, 100, "hz")
    corner_hz = np.where(
        np.isnan(corner_hz), 1 / table.numbers("natural period", 0.01, 999, "s"), corner_hz
    )
    damping = np.nan_to_num(table.numbers("damping", 0.05, 20), nan=0.707)
    in_heading = re.search(
        r"counts?\s*(?:/|per)(.*)", table.heading("gain").replace("_", " "), re.I
    )
    cells = zip(*map(table.text, ("kind", "unit", "channel", "location")), strict=True)
    rows: list[tuple[Channel, ...]] = []
    for row, (kind_text, unit_text, code_text, location) in enumerate(cells):
        if math.isnan(gain[row]):
            rows.append(())
            continue
        codes = re.findall(r"[A-Z0-9?*]+", tidy(code_text).upper()) or [""]
        unit_text = re.sub(r"(?i)^counts?\s*(/|per)", "", unit_text)
        other = len(codes[0]) == 3 and codes[0][1] not in "HLNPG"
        if other and (not gain[row] or not ground_unit(unit_text or "m")):
            rows.append(())  # a channel of pressure, temperature or the recorder's health
            continue
        if gain[row] == 0:
            raise table.problem(row, "gain", "cannot be a gain")
        unit = motion_unit(unit_text)
        stated = Stated(codes[0], float(gain[row]), unit_text, float(frequency_hz[row]))
        response = None if kind_text and unit and "scale freq" not in table else simplified(stated)
        if unit_text and not unit and not response:
            raise table.problem(row, "unit", "is not a unit such as m/s, m/s2, gal or g")
        if not response:
            unit = unit or motion_unit(in_heading[1] if in_heading else "")
            kind = _kind(table, row, kind_text, unit[0] if unit else None, codes[0])
            response = Response(kind, float(gain[row]) / (unit[1] if unit else 1))
        if response.kind == "seismometer" and corner_hz[row] > 0:
            response = response._replace(
                corner_hz=float(corner_hz[row]), damping=float(damping[row])
            )
        if re.fullmatch(r"[0-9]", location):
            table.note("one-digit location codes were given back their leading zero")
            location = f"0{location}"
        rows.append(
            tuple(
                Channel(
                    location.replace("--", "") if len(location) <= 2 else "",
                    code,
                    start=starts[row],
                    end=ends[row],
                    dip_deg=None if math.isnan(dip[row]) else float(dip[row]),
                    azimuth_deg=None if math.isnan(azimuth[row]) else float(azimuth[row]),
                    **response._asdict(),
                )
                for written in codes
                for code in _expand(written)
            )
        )
    return rows


def _expand(code: str) -> list[str]:
    """HN, HN? and HN* stand for every component."""
    stem = code.rstrip("?*")
    return [stem + component for component in "ZNE123"] if len(stem) == 2 else [stem]


def _kind(table: Table, row: int, text: str, by_unit: SensorKind | None, code: str) -> SensorKind:
    named = next((kind for kind, words in _KINDS.items() if re.search(words, fold(text))), None)
    if named and by_unit and named != by_unit:
        raise table.problem(row, "kind", "disagrees with the unit of the gain")
    by_code: dict[str, SensorKind] = {"N": "accelerometer", "H": "seismometer"}  # SEED's letters
    written_as_unit = motion_unit(text)
    kind = named or by_unit or (written_as_unit and written_as_unit[0]) or by_code.get(code[1:2])
    if kind:
        return kind
    if text:
        raise table.problem(row, "kind", "is neither 'accelerometer' nor 'seismometer'")
    table.note("gains with no sensor kind, unit or channel were read as counts per m/s²")
    return "accelerometer"
