"""From picks and records to a whole solution. The second pass and the page both use it."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from baotin_edge.errors import InputError
from baotin_edge.wire.messages import Phase
from baotin_hub.engine.report import Arrival, Report
from baotin_hub.review.ground_motion import Record
from baotin_hub.review.local_magnitude import AtMost, Unfit, local_magnitude, read_amplitudes
from baotin_hub.review.locate import Origin, Paths, locate
from baotin_hub.settings.review import ReviewSettings
from baotin_hub.store.revision import PhasePick, Revision, WoodAnderson

BEFORE_S, AFTER_S = 30.0, 300.0  # the most of a record that is read, around the origin
_LIVE_ERROR_S: dict[Phase, float] = {"P": 0.1, "S": 0.3}
_SPOILS_FROM = -0.5  # a later event counts unless it is this much smaller


@dataclass(frozen=True)
class EventData:
    last: Report
    paths: Paths
    records: Mapping[str, Record]
    settings: ReviewSettings
    others: Sequence[Report] = ()  # events of the same minutes
    distrusted: Collection[str] = ()  # muted, or suspected of a wrong clock or gain


@dataclass(frozen=True)
class Solution:
    revision: Revision
    origin: Origin
    unfit: Mapping[str, Unfit] = field(default_factory=dict)  # why a station gives no ML


def origin_of(report: Report) -> Origin:
    return Origin(report.origin_time, report.latitude, report.longitude, report.depth_km)


def live_picks(report: Report, known: Collection[str]) -> list[PhasePick]:
    """The first of each station and phase."""
    firsts = {(a.station, a.phase): a for a in sorted(report.arrivals, key=lambda a: -a.time)}
    return [
        PhasePick(a.station, a.phase, a.time, _LIVE_ERROR_S[a.phase])
        for a in reversed(firsts.values())
        if a.station in known
    ]


def solve(
    data: EventData,
    picks: Sequence[PhasePick],
    fixed_depth_km: float | None = None,
    left_out: Collection[str] = (),
    keep_magnitude: bool = False,
) -> Solution:
    """Where no station gives an ML, the magnitude stays as it was."""
    _check(picks, data.paths)
    location = locate(data.paths, picks, origin_of(data.last), fixed_depth_km)
    origin = location.origin
    picks = [replace(pick, weight=w) for pick, w in zip(picks, location.weights, strict=True)]
    amplitudes, limits_nm, unfit = _amplitudes(data, origin, picks)
    report = replace(
        with_picks(data.last, data.paths, origin, picks),
        horizontal_error_km=location.ellipse.major_km,
        depth_error_km=location.depth_error_km,
    )
    ranges_km = {code: data.paths.hypocentral_km(origin, code) for code in data.records}
    size = local_magnitude(amplitudes, ranges_km, data.settings, left_out, limits_nm)
    if size and not keep_magnitude:
        report = replace(
            report,
            magnitude=size.magnitude,
            magnitude_error=size.error,
            magnitude_type="ML",
            station_magnitudes=size.stations,
        )
    revision = Revision(
        report,
        "second_pass",
        picks=tuple(picks),
        amplitudes=tuple(amplitudes),
        ellipse=location.ellipse,
        depth_fixed=fixed_depth_km is not None,
        left_out=tuple(sorted(left_out)),
    )
    return Solution(revision, origin, unfit)


def with_picks(last: Report, paths: Paths, origin: Origin, picks: Sequence[PhasePick]) -> Report:
    """The event at this origin, with the picks measured against it."""
    arrivals = tuple(paths.arrival(origin, pick) for pick in picks)
    squares = sum(p.weight * a.residual_s**2 for p, a in zip(picks, arrivals, strict=True))
    return replace(
        last,
        status="final",
        origin_time=origin.time,
        latitude=origin.latitude,
        longitude=origin.longitude,
        depth_km=origin.depth_km,
        stations=len({pick.station for pick in picks}),
        arrivals=arrivals,
        gap_deg=_gap_deg(arrivals),
        rms_s=round(math.sqrt(squares / (sum(pick.weight for pick in picks) or 1)), 3),
        on_edge=False,
    )


def _gap_deg(arrivals: Sequence[Arrival]) -> float:
    azimuths = sorted(arrival.azimuth_deg for arrival in arrivals) or [0.0]
    turned = [*azimuths[1:], azimuths[0] + 360]
    return round(max(b - a for a, b in zip(azimuths, turned, strict=True)), 1)


def _check(picks: Sequence[PhasePick], paths: Paths) -> None:
    times = {(pick.station, pick.phase): pick.time for pick in picks}
    if len(times) < len(picks):
        raise InputError("a station has two picks of one phase")
    for (code, phase), time in times.items():
        if code not in paths.stations:
            raise InputError(f"there is no station {code!r:.40}")
        if phase == "S" and time <= times.get((code, "P"), -math.inf):
            raise InputError(f"{code}: S is not after P")


def next_waves(data: EventData, origin: Origin, code: str) -> float:
    """When P of the next event that is not far smaller reaches the station."""
    own, least = data.paths.due(origin, code, "P"), data.last.magnitude + _SPOILS_FROM
    times = (data.paths.due(origin_of(o), code, "P") for o in data.others if o.magnitude > least)
    return min((time for time in times if time > own), default=math.inf)


def _amplitudes(
    data: EventData, origin: Origin, picks: Sequence[PhasePick]
) -> tuple[list[WoodAnderson], dict[str, float], dict[str, Unfit]]:
    picked = {(pick.station, pick.phase): pick.time for pick in picks if pick.weight > 0.2}
    amplitudes: list[WoodAnderson] = []
    limits_nm: dict[str, float] = {}
    unfit: dict[str, Unfit] = {}
    for code, record in data.records.items():
        p_due, s_due = data.paths.due(origin, code, "P"), data.paths.due(origin, code, "S")
        p_time = picked.get((code, "P"), p_due)
        s_time = picked.get((code, "S"), p_time + s_due - p_due)
        found = read_amplitudes(record, p_time, s_time, next_waves(data, origin, code))
        if isinstance(found, str):
            unfit[code] = found
        elif isinstance(found, AtMost):
            limits_nm[code], unfit[code] = found.amplitude_nm, "noisy"
        elif not record.gain_known:
            unfit[code] = "gain_unknown"
        else:
            amplitudes += found
    return amplitudes, limits_nm, unfit
