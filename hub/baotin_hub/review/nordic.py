"""An event as a SEISAN S-file, in the classic Nordic format that every version reads."""

import math
import unicodedata
from datetime import UTC, datetime, timedelta

from baotin_hub.engine.report import Arrival, Report
from baotin_hub.products.quakeml import PickChannel
from baotin_hub.store.revision import PhasePick, Revision, WoodAnderson

ID_REMARK = "Baotin event "
UNTOUCHED = "auto"  # as the operator, until SEISAN puts in the name of whoever updates it
_HEADING = " STAT SP IPHASW D HRMM SECON CODA AMPLIT PERI AZIMU VELO AIN AR TRES W  DIS CAZ"
_WEIGHT_ERRORS_S = (0.1, 0.2, 0.4)  # the largest error of weights 0, 1 and 2
_SCALES = {"ML": "L", "Mw": "W", "MW": "W", "mb": "b", "Ms": "s", "MS": "S", "Mc": "C", "Md": "C"}


def seisan_files(
    report: Report, revision: Revision | None, miniseed: bytes, agency: str, channel_of: PickChannel
) -> dict[str, bytes]:
    """By name: the S-file, and the waveform file that it names."""
    files = {s_file_name(report): s_file(report, revision, agency, bool(miniseed), channel_of)}
    return files | ({waveform_name(report, agency): miniseed} if miniseed else {})


def s_file_name(report: Report) -> str:
    at = _moment(report.origin_time, 1)
    return f"{at:%d-%H%M-%S}{_distance_class(report)}.S{at:%Y%m}"


def waveform_name(report: Report, agency: str) -> str:
    return f"{_moment(report.origin_time, 1):%Y-%m-%d-%H%M-%S}M.{_code(agency):_<5}"


def s_file(
    report: Report,
    revision: Revision | None,
    agency: str,
    with_waveforms: bool,
    channel_of: PickChannel | None = None,
) -> bytes:
    at, exact, made = (
        _moment(report.origin_time, 1),
        report.origin_time,
        _moment(report.issued_at, 0),
    )
    day, code = at.replace(hour=0, minute=0, second=0, microsecond=0), _code(agency)
    minute = at.replace(second=0, microsecond=0)
    stamp = f" {at.year:4} {at.month:2}{at.day:2} {at:%H%M}"
    kind = "E" if report.event_type == "blast" else " "
    fixed = "F" if revision and revision.depth_fixed else " "
    operator = _code(revision.author, 4) if revision and revision.author else code
    operator = operator if report.reviewed else UNTOUCHED
    lines = [
        (
            f"{stamp} {(at - minute).total_seconds():4.1f} {_distance_class(report)}{kind}"
            f"{report.latitude:7.3f}{report.longitude:8.3f}{report.depth_km:5.1f}{fixed} {code:3}"
            f"{min(report.stations, 999):3}{min(report.rms_s, 9.99):4.2f}{report.magnitude:4.1f}"
            f"{_SCALES.get(report.magnitude_type, ' ')}{code:3}",
            "1",
        ),
        (
            f"{stamp} {max(exact - minute.timestamp(), 0):6.3f} {report.latitude:9.5f} "
            f"{report.longitude:10.5f} {report.depth_km:8.3f} {min(report.rms_s, 99):6.3f}",
            "H",
        ),
        (f" {ID_REMARK}{report.event_id}", "3"),
        *[(f" {report.mode.upper()}: not a current earthquake", "3")] * (report.mode != "live"),
        *[(" CANCELLED by the hub or its seismologist", "3")] * (report.status == "cancelled"),
        *[(f" {waveform_name(report, agency)}", "6")] * with_waveforms,
        (
            f" ACTION:NEW {made:%y-%m-%d %H:%M} OP:{operator:4} STATUS:{'':15}ID:{at:%Y%m%d%H%M%S}",
            "I",
        ),
        (_HEADING, "7"),
    ]
    picks = revision.picks if revision else ()
    own = {(pick.station, pick.phase): pick for pick in picks}
    phases = [
        (a.distance_km, a.station, a.time, _pick(a, own.get((a.station, a.phase)), day, channel_of))
        for a in report.arrivals
    ]
    reach_km = {arrival.station: arrival.distance_km for arrival in report.arrivals}
    phases += [
        (reach_km.get(a.station, math.inf), a.station, a.time, _amplitude(a, day))
        for a in (revision.amplitudes if revision else ())
        if revision and a.station not in revision.left_out
    ]
    lines += [(text, " ") for *_, text in sorted(phases)]
    text = "".join(f"{line:79.79}{kind}\n" for line, kind in [*lines, ("", " ")])
    return text.encode("ascii", "replace")


def _pick(
    arrival: Arrival, pick: PhasePick | None, day: datetime, channel_of: PickChannel | None
) -> str:
    channel = pick.channel if pick else ""
    channel = channel_of(arrival.station, arrival.phase, channel) if channel_of else channel
    weight = sum(pick.error_s > bound for bound in _WEIGHT_ERRORS_S) if pick else 1
    onset = "E" if weight else "I"
    flag = " " if pick and pick.manual else "A"
    residual_s = min(max(arrival.residual_s, -9.99), 99.99)
    return (
        f"{_stream(arrival.station, channel)}{onset}{arrival.phase:4}{weight}{flag}  "
        f"{_clock(arrival.time, day)}{'':35}{residual_s:5.2f}  "
        f"{_number(arrival.distance_km, 5)} {round(arrival.azimuth_deg) % 360:3}"
    )


def _amplitude(reading: WoodAnderson, day: datetime) -> str:
    return (
        f"{_stream(reading.station, reading.channel)} IAML A  {_clock(reading.time, day)}{'':5}"
        f"{_number(reading.amplitude_nm, 7)} {min(reading.period_s, 9.99):4.2f}"
    )


def _stream(station: str, channel: str) -> str:
    """A channel is named by its first and last letters."""
    code = channel.partition(".")[2] or "HZ"
    return f" {station.partition('.')[2]:5.5}{code[0]}{code[-1]} "


def _clock(time: float, day: datetime) -> str:
    """Hours count on past midnight."""
    minutes, hundredths = divmod(max(round((time - day.timestamp()) * 100), 0), 6000)
    return f"{minutes // 60:02}{minutes % 60:02}{hundredths / 100:6.2f}"


def _number(value: float, width: int) -> str:
    """With its point, since Fortran would otherwise put one in."""
    forms = (f"{value:{width}.1f}", f"{value:#{width}.0f}", f"{value:.2E}".replace("E+0", "E+"))
    return next((form for form in forms if len(form) == width), "*" * width)


def _moment(time: float, digits: int) -> datetime:
    return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=round(time, digits))


def _distance_class(report: Report) -> str:
    return "D" if report.event_type == "distant" else "L"


def _code(name: str, length: int = 3) -> str:
    plain = unicodedata.normalize("NFKD", name.upper().replace("Đ", "D"))
    return "".join(c for c in plain if c.isascii() and c.isalnum())[:length] or "BAO"
