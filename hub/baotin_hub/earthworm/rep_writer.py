"""Writes a report in the layout and under the name that Earthworm's tcpd uses."""

import math
import re
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_edge.wire.messages import Amplitude
from baotin_hub.engine.report import Arrival, Report
from baotin_hub.inventory.station import Station

SUFFIX = re.compile(r"[A-Za-z0-9_-]{0,32}")
_ORIGIN_LABELS = (
    "year  month  day  hour min  sec      lat      lon        dep    Mall   Mpd_s  Mpv   Mpd    "
    "Mtc   process_time  first_ptime"
)
_STATION_LABELS = (
    "Sta     C  N  L       lat        lon        pa        pv        pd        tc   Mtc   MPv   "
    "MPd    Perr   Dis  H_Wei        Parr     Pk_wei  Upd_sec  P_S  usd_sec"
)
_S_MINUS_P_KM_S = 8.2  # a Poisson solid with P at 6 km/s; the P_S column is only a guide
_EVENTS_REMEMBERED = 1000


class RepWriter:
    """`suffix` is a site's own ending, such as `_igp` in 20240728043521_n1_igp.rep."""

    def __init__(self, folder: Path, suffix: str = "") -> None:
        if not SUFFIX.fullmatch(suffix):
            raise InputError(f"the .rep suffix {suffix!r} may hold only letters, digits, _ and -")
        self._folder, self._suffix = folder, suffix
        self._numbers: dict[str, int] = {}
        self._count = 0

    def write(
        self, report: Report, stations: Mapping[str, Station], amplitudes: Iterable[Amplitude] = ()
    ) -> Path | None:
        """`amplitudes` may be of any events. A cancellation has no .rep form and writes nothing."""
        if report.status == "cancelled":
            return None
        if report.event_id not in self._numbers:
            self._count += 1
            self._numbers[report.event_id] = self._count
            if len(self._numbers) > _EVENTS_REMEMBERED:
                del self._numbers[next(iter(self._numbers))]
        text = _text(report, self._numbers[report.event_id], stations, amplitudes)
        self._folder.mkdir(parents=True, exist_ok=True)
        time = report.issued_at
        while (path := self._path(time, report.version)).exists():
            if path.read_text("ascii", "replace") == text:
                return path
            time += 1  # two events reported in one second would share a name
        partial = path.with_name(f".{path.stem}.part")  # a watching script never sees half a file
        partial.write_text(text, "ascii", "replace")
        return partial.replace(path)

    def _path(self, time: float, version: int) -> Path:
        return self._folder / f"{_moment(time):%Y%m%d%H%M%S}_n{version}{self._suffix}.rep"


def _text(
    report: Report, number: int, stations: Mapping[str, Station], amplitudes: Iterable[Amplitude]
) -> str:
    arrivals = [a for a in report.arrivals if a.phase == "P" and a.station in stations]
    onsets = {arrival.station: arrival.time for arrival in arrivals}
    latest = {
        a.station: a
        for a in sorted((a for a in amplitudes if a.station in onsets), key=lambda a: a.time)
        if abs(a.pick_time - onsets[a.station]) < 1 and a.time <= report.issued_at
    }
    sized = sum(m.weight > 0 for m in report.station_magnitudes)
    origin, m = _moment(report.origin_time), report.magnitude
    lines = [
        "",
        f"Reporting time   {_stamp(report.issued_at)}  averr={report.rms_s:.1f} Q=0 "
        f"Gap={report.gap_deg:.0f} Avg_wei=1.0 n={len(arrivals)} n_c={len(arrivals)}, "
        f"n_m={sized}, Padj=1.0 no_eq={number}",
        _ORIGIN_LABELS,
        f"{origin.year:4d} {origin.month:2d}      {origin.day:2d}  {origin.hour:2d}    "
        f"{origin.minute:2d}  {origin.second + origin.microsecond / 1e6:6.2f} "
        f"{report.latitude:9.4f} {report.longitude:10.4f} {report.depth_km:6.2f} {m:5.2f}   "
        f"{0:5.2f}  {0:5.2f}  {m:5.2f}  {0:5.2f}  {report.issued_at - report.origin_time:.2f}",
        _STATION_LABELS,
        *(_row(report, a, stations[a.station], latest.get(a.station)) for a in arrivals),
    ]
    return "\n".join(lines) + "\n"


def _row(report: Report, arrival: Arrival, station: Station, seen: Amplitude | None) -> str:
    network, name = station.code.split(".", 1)
    channel = next((c for c in station.channels if c.code.endswith("Z")), None)
    code, location = (channel.code, channel.location or "--") if channel else ("HNZ", "--")
    peaks = (seen.pa_gal, seen.pv_cm_s, seen.pd_cm, seen.tau_c_s) if seen else (0.0,) * 4
    window_s = round(seen.time - seen.pick_time) if seen else 0
    own = [m.magnitude for m in report.station_magnitudes if m.station == station.code]
    distance_km = math.hypot(arrival.distance_km, report.depth_km)
    return (
        f"{name:>5} {code} {network} {location} {station.latitude:9.5f} {station.longitude:10.5f} "
        + " ".join(f"{peak:9.6f}" for peak in peaks)
        + f" {0:5.2f} {0:5.2f} {own[0] if own else 0:5.2f} {arrival.residual_s:7.4f} "
        f"{distance_km:5.0f} 1.00 {_stamp(arrival.time)} 0 {window_s:02d} "
        f"{distance_km / _S_MINUS_P_KM_S:.2f} {window_s:02d}"
    )


def _moment(time: float) -> datetime:
    """Rounded first, so that 59.996 s never prints as 60.00."""
    return datetime.fromtimestamp(round(time, 2), UTC)


def _stamp(time: float) -> str:
    return f"{_moment(time):%Y/%m/%d %H:%M:%S.%f}"[:-4]
