"""The charts of a study, as plain data. The dashboard and Matplotlib both draw them from this.

A chart has a `title`, axes `x`, `y` and perhaps `y2`, and `series`; see the dashboard's chart.js.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from baotin_edge.times import DAY_S
from baotin_hub.geo.geodesy import to_local_km
from baotin_hub.products.words import direction, position
from baotin_hub.tables.table import Floats
from baotin_study.swarm.growth import Series
from baotin_study.swarm.link import LONGEST_GAP_DAYS
from baotin_study.swarm.magnitudes import reaches
from baotin_study.swarm.movement import Cluster, Movement, front_km
from baotin_study.swarm.report.voice import Voice
from baotin_study.swarm.report.water import lake_name
from baotin_study.swarm.study import LakeStudy, Study

Chart = dict[str, Any]

BLUE, ORANGE, GREEN, PURPLE, GREY = range(5)  # the dashboard's colours of series
_BY_TIME = ("#5b3a9e", "#2f7fc1", "#1fa187", "#9ccb3b", "#f2a71b", "#d8342b")
_MOST_DOTS, _MOST_LINE_POINTS = 2500, 600
_MOST_SECTIONS = 3
_OUTLIERS = 0.005  # the share of events that may fall outside each edge of a map
_MOMENT_UNIT_NM = 1e12
_FRONTS_M2_S = (0.1, 1.0)


@dataclass(frozen=True)
class ChartGroup:
    title: str
    charts: list[Chart]


def chart_groups(study: Study, say: Voice, shores: Sequence[Any] = ()) -> list[ChartGroup]:
    """`shores` are Shapely outlines of water, for the map."""
    groups = []
    if len(study.activity.events):
        groups.append(ChartGroup(say("Diễn biến theo thời gian", "Over time"), _growth(study, say)))
    if study.movement:
        charts = _movement(study, study.movement, say, shores)
        groups.append(ChartGroup(say("Vị trí theo thời gian", "Where, and when"), charts))
    for lake in study.lakes:
        if charts := _water(study, lake, say):
            title = f"{lake_name(lake, say)}: {say('mực nước', 'the water')}"
            groups.append(ChartGroup(title, charts))
    return groups


def _series(kind: str, points: Any, colour: int | str, name: str = "", **more: Any) -> Chart:
    rows = np.asarray(points, float)
    rows = rows[np.isfinite(rows).all(axis=1)] if len(rows) else rows
    return {"kind": kind, "points": rows.round(3).tolist(), "colour": colour, "name": name} | more


def _over_time(study: Study, title: str, label: str, series: list[Chart], **more: Any) -> Chart:
    x = {"time": True, "range": [study.start, study.end]}
    return {"title": title, "x": x, "y": {"label": label}, "series": series} | more


def _with_band(rows: Floats, kind: str, say: Voice) -> list[Chart]:
    error = say("± một độ lệch chuẩn", "± one standard deviation")
    return [_series("band", rows[:, (0, 2, 3)], ORANGE, error), _series(kind, rows[:, :2], ORANGE)]


def _per_step(series: Series, say: Voice) -> str:
    if (days := series.step_days) == 1:
        return say("Số trận mỗi ngày", "Events a day")
    return say(f"Số trận mỗi {days} ngày", f"Events in {days} days")


def _growth(study: Study, say: Voice) -> list[Chart]:
    series, events, least = study.activity.series, study.activity.events, f"M{study.mc:.1f}"
    rate = say(f"Tần suất, từ {least} trở lên", f"Rate, from {least} up")
    drawn, which = events, ""
    if len(events) > _MOST_DOTS:
        cut = round(float(np.sort(events.magnitude)[-_MOST_DOTS]), 1)
        drawn = events.take(reaches(events.magnitude, cut))
        drawn = drawn.take(slice(None, None, len(drawn) // (2 * _MOST_DOTS) + 1))
        which = say(f"Từ M{cut:.1f} trở lên", f"From M{cut:.1f} up")

    def dots(values: Floats) -> list[Chart]:
        size = _dot_size(len(drawn))
        return [_series("dots", np.column_stack([drawn.time, values]), ORANGE, which, size=size)]

    moment = np.repeat(series.moment_nm / (1, *[_MOMENT_UNIT_NM] * 3), 2, axis=0)
    moment[:, 0] = np.append(moment[1:, 0], study.end)  # level until the next event
    charts = [
        _over_time(study, rate, _per_step(series, say), _with_band(series.rate, "bars", say)),
        _over_time(study, say("Độ lớn", "Magnitudes"), "M", dots(drawn.magnitude)),
        _over_time(
            study,
            say("Mômen giải phóng, cộng dồn", "Moment released so far"),
            "10¹² N m",
            _with_band(moment, "line", say),
        ),
    ]
    for rows, title, label in (
        (series.b_positive, say("Hệ số b (b-positive)", "b-value (b-positive)"), "b"),
        (series.mc, say("Độ lớn mà từ đó danh mục đầy đủ", "Magnitude of completeness"), "Mc"),
    ):
        if len(rows) > 1:
            charts.append(_over_time(study, title, label, _with_band(rows, "line", say)))
    if np.isfinite(drawn.depth_km).any():
        title, y = say("Độ sâu chấn tiêu", "Focal depths"), {"label": "km", "down": True}
        charts.append(_over_time(study, title, "km", dots(drawn.depth_km), y=y))
    return charts


def _dot_size(count: int) -> int:
    return 3 if count > _MOST_DOTS / 5 else 5


def _movement(study: Study, found: Movement, say: Voice, shores: Sequence[Any]) -> list[Chart]:
    events, east, north = found.events, found.east_km, found.north_km
    edges = np.linspace(study.start, study.end, len(_BY_TIME) + 1)
    short = study.end - study.start < len(_BY_TIME) * DAY_S
    names = [f"{say('từ', 'from')} {say.minute(t) if short else say.day(t)}" for t in edges[:-1]]

    def dots(x: Floats, y: Floats, times: Floats, named: bool = False) -> list[Chart]:
        every = len(times) // _MOST_DOTS + 1
        points, part = np.column_stack([x, y])[::every], np.digitize(times[::every], edges[1:-1])
        size = _dot_size(len(points))
        return [
            _series("dots", points[part == i], colour, names[i] * named, size=size)
            for i, colour in enumerate(_BY_TIME)
        ]

    def local(latitude: Any, longitude: Any) -> Floats:
        return np.column_stack(to_local_km(found.latitude, found.longitude, latitude, longitude))

    several = len(found.clusters) > 1

    def labels(marks: list[tuple[str, Any]], **more: Any) -> Chart:
        places = local([at.latitude for _, at in marks], [at.longitude for _, at in marks])
        return _series("labels", places, GREY, labels=[name for name, _ in marks], **more)

    lakes = [(one.lake.name, one.lake.reservoir) for one in study.lakes if one.lake.reservoir]
    numbers = [(str(number), one) for number, one in enumerate(found.clusters, 1) if several]
    outlines = [
        _series("line", local(*shapely.get_coordinates(line).T[::-1]), BLUE, size=0.7)
        for line in shores
    ]
    middle = position(found.latitude, found.longitude, say.language)
    charts = [
        {
            "title": say(f"Bản đồ quanh {middle}", f"Map around {middle}"),
            "x": {"label": say("km về phía đông", "km east"), "range": _most_of(east)},
            "y": {"label": say("km về phía bắc", "km north"), "range": _most_of(north)},
            "sameScale": True,
            "height": 420,
            "series": [
                *outlines,
                *dots(east, north, events.time, named=True),
                labels(lakes),
                labels(numbers, above=True),
            ],
        }
    ]
    shown = found.clusters if several else [found.main]
    numbered = sorted(enumerate(shown, 1), key=lambda pair: not pair[1].moves)
    for number, cluster in numbered[:_MOST_SECTIONS]:
        which, own = say(f", cụm {number}", f", cluster {number}") * several, cluster.members
        turn, times, depths = (
            math.radians(cluster.azimuth_deg),
            events.time[own],
            events.depth_km[own],
        )
        along = east[own] * math.sin(turn) + north[own] * math.cos(turn)
        along -= np.median(along)
        side = direction(cluster.azimuth_deg, say.language)
        if cluster.depth_km is not None:
            charts.append(
                {
                    "title": say("Mặt cắt", "Section") + which,
                    "x": {
                        "label": say(f"km về phía {side}", f"km {side}"),
                        "range": _most_of(along),
                    },
                    "y": {
                        "label": say("Độ sâu, km", "Depth, km"),
                        "down": True,
                        "range": _most_of(depths),
                    },
                    "series": dots(along, depths, times),
                }
            )
        title = say("Khoảng cách từ nơi khởi đầu", "Distance from where it began") + which
        series = dots(times, cluster.from_origin_km, times) + _fronts(cluster, study.end, say)
        y = {"label": "km", "range": [0, _most_of(cluster.from_origin_km)[1]]}
        charts.append(_over_time(study, title, "km", series, y=y))
    return charts


def _most_of(values: Floats) -> list[float]:
    low, high = np.nanquantile(values, (_OUTLIERS, 1 - _OUTLIERS)).tolist()
    margin = max(0.08 * (high - low), 0.5)
    return [low - margin, high + margin]


def _fronts(cluster: Cluster, end: float, say: Voice) -> list[Chart]:
    seconds = (end - cluster.start) * np.linspace(0, 1, 60) ** 2
    fronts = [(d, colour, "") for d, colour in zip(_FRONTS_M2_S, (GREY, PURPLE), strict=True)]
    if cluster.diffusivity_m2_s:
        fronts.append((cluster.diffusivity_m2_s, ORANGE, say(" (khớp số liệu)", " (fitted)")))
    return [
        _series(
            "line",
            np.column_stack([cluster.start + seconds, front_km(diffusivity, seconds)]),
            colour,
            f"D = {diffusivity:.2g} m²/s{remark}",
            size=1.3,
        )
        for diffusivity, colour, remark in fronts
    ]


def _water(study: Study, found: LakeStudy, say: Voice) -> list[Chart]:
    """Each reservoir has axes of its own: two lakes can lie a kilometre apart in height."""
    series, level = found.activity.series, found.lake.level
    readings = np.column_stack([level.time, level.level_m])
    name = say(f"Động đất từ M{study.mc:.1f}", f"Earthquakes from M{study.mc:.1f}")
    bars = _series("bars", series.rate[:, :2], ORANGE, name)

    def beside_the_rate(title: str, unit: str, rows: Floats, colour: int) -> list[Chart]:
        rows = rows[(rows[:, 0] >= study.start) & (rows[:, 0] <= study.end)]
        runs = np.split(rows, np.flatnonzero(np.diff(rows[:, 0]) > LONGEST_GAP_DAYS * DAY_S) + 1)
        every = len(rows) // _MOST_LINE_POINTS + 1
        lines = [
            _series(
                "line" if len(run) > 1 else "dots",
                run[::every],
                colour,
                title * (i == 0),
                axis="y2",
            )
            for i, run in enumerate(runs)
        ]
        chart = _over_time(study, title, _per_step(series, say), [bars, *lines], y2={"label": unit})
        return [chart] if len(rows) else []

    charts = beside_the_rate(say("Mực nước hồ", "Water level"), "m", readings, BLUE)
    if not (link := found.link):
        return charts
    lags = np.arange(len(link.r_by_lag))
    best = say(f"{link.lag_days} ngày", f"{link.lag_days} days")
    peak = [] if link.verdict == "not_shown" else [(link.lag_days, link.r)]
    by_chance = say("Ngẫu nhiên vượt mức này 1 lần trong 20", "Chance passes this 1 time in 20")
    charts.append(
        {
            "title": say(
                "Tương quan với mực nước, theo độ trễ", "Correlation with the level, by lag"
            ),
            "x": {"label": say("Số ngày động đất đến sau", "Days by which the earthquakes follow")},
            "y": {"label": "r"},
            "series": [
                _series(
                    "line",
                    [(lag, link.r_by_chance) for lag in lags[[0, -1]]],
                    GREY,
                    by_chance,
                    size=1,
                ),
                _series("line", np.column_stack([lags, link.r_by_lag]), BLUE),
                _series("labels", peak, GREY, labels=[best]),
            ],
        }
    )
    change = say("Tốc độ thay đổi mực nước", "Rate of change of the level")
    depth = f"{link.depth_km:.0f} km"
    pressure = say(f"Áp suất lỗ rỗng ở {depth}", f"Pore pressure at {depth}")
    charts += beside_the_rate(change, say("m/ngày", "m a day"), link.change_m_day, GREEN)
    return charts + beside_the_rate(
        pressure, say("Biến đổi, kPa", "Change, kPa"), link.pressure_kpa, PURPLE
    )
