"""Strong-motion text that ObsPy does not read: PEER's AT2, and the ASCII of ESM and ITACA."""

import contextlib
import re
import zlib
from datetime import UTC, datetime
from pathlib import PurePath

import numpy as np
from numpy.typing import NDArray

from baotin_edge.errors import InputError
from baotin_hub.inventory.station import NO_NETWORK, Position
from baotin_hub.inventory.units import motion_unit
from baotin_hub.tables.text import fold
from baotin_hub.waveforms.trace import Trace

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[EeDd][-+]?\d+)?"
_PEER_COUNT = re.compile(
    rf"(?im)^[ \t]*(?:NPTS *= *(\d{{1,9}})[ ,]+DT *= *({_NUMBER})"
    rf"|(\d{{1,9}}) +({_NUMBER}) +NPTS *, *DT).*$"
)
_ESM_FIELD = re.compile(r"([A-Z][A-Z0-9_/^]*):(.*)")
_AXES = {
    "Z": "z|up|dwn|dn|down|u|ud|u d|v|ver|vert|vrt|vertical|dung",
    "N": "n|ns|n s|north|bac nam",
    "E": "e|ew|e w|east|dong tay",
    "L": "l|long|longitudinal|doc",
    "T": "t|tran|trans|transverse|ngang",
    "X": "x",
    "Y": "y",
}
_NATIONAL_FORMATS = {
    "COSMOS": r"(?i)\(Format v0?1\.\d+ with",
    "USGS SMC": r"\A\s*\d (UN)?CORRECTED ACCELEROGRAM",
    "GeoNet V1A or V2A": r"(?i)accelerogram.*GNS Science",
    "CSMIP V1 or V2": r"(?i)\A\s*(un)?corrected accel",
    "Taiwan CWA": r"(?i)#\s*(Earthquake Information|StationCode:)",
    "Turkish AFAD": r"STRONG GROUND MOTION RECORDS OF TURK",
    "Iranian BHRC": r"\* VOL1DS",
    "Mexican ASA": r"ARCHIVO ESTANDAR DE ACELERACION",
}
_LONGEST_CODE = 16
_PEAK_TOLERANCE = 1.5  # the factor between a header's peak and that of the samples


def refuse_national_format(head: str, name: str) -> None:
    for form, sign in _NATIONAL_FORMATS.items():
        if re.search(sign, head):
            raise InputError(
                f"{name}: the {form} format is not read; convert it to miniSEED or SAC, as with "
                "the USGS's gmprocess, or save it as a table with headings such as "
                "'Time (s)' and 'X (gal)'"
            )


def station_code(name: str) -> str:
    """For a file that names no station. A long name keeps its start and a checksum."""
    code = re.sub("[^A-Z0-9]+", "_", fold(name).upper()).strip("_") or "RECORD"
    if len(code) <= _LONGEST_CODE:
        return code
    return f"{code[: _LONGEST_CODE - 5]}_{zlib.crc32(code.encode()) % 2**16:04X}"


def axis_in(label: str) -> str | None:
    """The letter of the component that a heading names, such as Z for 'Crest vertical'."""
    words = re.sub(r"^(?:h[nlg]|a|acc|accel)(?=[xyzne]$)", "", fold(label)).split()
    for ending in (words[-2:], words[-1:], words[:1]):
        for axis, names in _AXES.items():
            if " ".join(ending) in names.split("|"):
                return axis
    return None


def is_peer(head: str) -> bool:
    return bool(_PEER_COUNT.search(head))


def parse_peer(text: str, name: str) -> Trace:
    """The file has no time of day, so the record begins at the start of 1970."""
    counted = _PEER_COUNT.search(text)
    assert counted
    count, step_s = (_float(part, name) for part in counted.groups() if part)
    header = text[: counted.start()].upper()
    if re.search(r"(VELOCITY|DISPLACEMENT) TIME", header):
        raise InputError(f"{name}: this PEER file holds no acceleration; give the .AT2 file")
    stated = re.search(r"UNITS OF ([A-Z/2*^]+)", header)
    samples = _samples(text[counted.end() :], int(count), name)
    # PEER names a file by its record's number or station, and then by its component.
    stem = PurePath(name).stem.upper()
    described = [line for line in header.splitlines() if line.count(",") >= 2]
    ending = re.search(r"(\d{3}|UP|DWN|[-_][A-Z]{1,2})$", stem)
    component = described[0].split(",")[-1] if described else ending[0] if ending else ""
    numbered = re.match(r"RSN\d+", stem)
    station = station_code(numbered[0] if numbered else stem[: ending.start()] if ending else stem)
    azimuth = re.match(r"\s*(\d{1,3})\b", component)
    # Of two directions at right angles, one lies under 90° from the north-south line.
    axis = "12"[int(azimuth[1]) % 180 >= 90] if azimuth else axis_in(component.partition("(")[0])
    codes = NO_NETWORK, station, "", f"HN{axis or ('2' if 'FP' in component else '1')}"
    return _trace(codes, 0.0, step_s, samples, stated[1] if stated else "g", name)


def is_esm(head: str) -> bool:
    return "SAMPLING_INTERVAL_S:" in head


def parse_esm(text: str, name: str) -> tuple[Trace, Position | None]:
    lines = text.splitlines()
    keyed = [(at, found) for at, line in enumerate(lines) if (found := _ESM_FIELD.match(line))]
    fields = {found[1]: found[2].strip() for _, found in keyed}
    if "ACCELERATION" not in (kind := fields.get("DATA_TYPE", "ACCELERATION").upper()) or (
        "SPECTRUM" in kind
    ):
        raise InputError(f"{name}: this ESM file holds {kind.lower()}; give the ACC file")

    def number(key: str) -> float:
        return _float(fields.get(key, ""), f"{name}, {key}")

    count, step_s = int(number("NDATA")), number("SAMPLING_INTERVAL_S")
    samples = _samples("\n".join(lines[keyed[-1][0] + 1 :]), count, name)
    codes = (
        fields.get("NETWORK") or NO_NETWORK,
        station_code(fields.get("STATION_CODE") or PurePath(name).stem),
        fields.get("LOCATION", ""),
        fields.get("STREAM") or "HN1",
    )
    start = _esm_start(fields.get("DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS", ""))
    trace = _trace(codes, start, step_s, samples, fields.get("UNITS", ""), name)
    assert trace.scale
    peak_gal = 100 * np.abs(samples).max() / trace.scale[1]
    stated_gal = abs(number("PGA_CM/S^2")) if fields.get("PGA_CM/S^2") else 0
    if stated_gal and not 1 / _PEAK_TOLERANCE < peak_gal / stated_gal < _PEAK_TOLERANCE:
        raise InputError(
            f"{name}: in its unit, {fields['UNITS']}, the samples reach {peak_gal:.3g} gal, "
            f"but its header says {stated_gal:.3g}; correct one of them"
        )
    try:
        place = number("STATION_LATITUDE_DEGREE"), number("STATION_LONGITUDE_DEGREE")
        height_m = number("STATION_ELEVATION_M") if fields.get("STATION_ELEVATION_M") else 0.0
    except InputError:
        return trace, None
    return trace, Position(*place, height_m)


def _esm_start(stamp: str) -> float:
    """Old analogue records have no time, and begin at the start of 1970."""
    with contextlib.suppress(ValueError):
        minute = datetime.strptime(stamp[:13], "%Y%m%d_%H%M").replace(tzinfo=UTC)
        if re.fullmatch(r"\d\d(\.\d*)?", stamp[13:]):
            return minute.timestamp() + float(stamp[13:])
    return 0.0


def _float(text: str, where: str) -> float:
    if re.fullmatch(_NUMBER, text := text.replace(",", ".")):
        value = float(text.upper().replace("D", "E"))
        if abs(value) < 1e15:
            return value
    raise InputError(f"{where}: {text[:30]!r} is not a number")


def _samples(body: str, count: int, name: str) -> NDArray[np.float64]:
    """Fortran leaves no space before a minus sign when a number fills its field."""
    cells = re.sub(r"(?<=[\d.])-", " -", body.replace("\x1a", "")).split()
    # A last line may be padded with zeros, or be followed by a remark.
    samples = np.array([_float(cell, name) for cell in cells[:count]])
    extra = [cell for cell in cells[count:] if re.fullmatch(_NUMBER, cell) and _float(cell, name)]
    if len(samples) < max(count, 1) or extra:
        raise InputError(f"{name}: its header says {count} samples, and it has {len(cells)}")
    return samples


def _trace(
    codes: tuple[str, str, str, str],
    start: float,
    step_s: float,
    samples: NDArray[np.float64],
    unit_name: str,
    name: str,
) -> Trace:
    unit = motion_unit(unit_name)
    if not unit or unit[0] != "accelerometer":
        raise InputError(f"{name}: its unit, {unit_name[:20]!r}, is not one of acceleration")
    if not 1e-5 <= step_s <= 1:
        raise InputError(f"{name}: {step_s:g} s cannot be the time between its samples")
    return Trace(*codes, start, 1 / step_s, len(samples), samples, (unit[0], 1 / unit[1]))
