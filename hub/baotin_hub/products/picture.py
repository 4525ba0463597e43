"""A shake map or an epicentre map as a PNG."""

import io
from bisect import bisect_right
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

from baotin_edge.signal.intensity import ROMAN
from baotin_hub.geo.geodesy import KM_PER_DEGREE
from baotin_hub.products.basemap import Box
from baotin_hub.products.bulletin import Bulletins
from baotin_hub.products.contours import INTENSITY_LEVELS_GAL, PGA_LEVELS_GAL
from baotin_hub.products.ground_picture import HALO, draw_ground, fill, name_towns
from baotin_hub.products.region import Region
from baotin_hub.products.shakemap import Quantity, ShakeMap, unwrap
from baotin_hub.products.words import INTENSITY_COLOURS, Language, say

LAND, INK = "#f6f4ee", "#1b2733"
NO_REGION = Region()
MAX_LABELS = 30


def shake_map_png(
    shaking: ShakeMap,
    bulletins: Bulletins,
    quantity: Quantity,
    language: Language,
    subtitle: str,
    stamp: str = "",
    region: Region = NO_REGION,
) -> bytes:
    """`stamp` is written across the map: DRILL, for instance."""
    figure = Figure(figsize=(8, 7.7), dpi=120, layout="constrained")
    axes = figure.subplots()
    box = _frame(axes, shaking)
    for band in shaking.bands(quantity):
        colour = _colour(band.low_gal, quantity)
        fill(axes, [shapely.normalize(band.shape)], facecolor=colour, alpha=0.85)
    draw_ground(axes, region, box)
    _markers(axes, shaking, bulletins, quantity, language)
    _scale(axes, box)
    _colour_bar(figure, axes, quantity, language)
    if quantity == "pga":
        title = say(language, "Gia tốc nền cực đại (PGA)", "Peak ground acceleration (PGA)")
    else:
        title = say(language, "Cường độ chấn động (MSK-64)", "Shaking intensity (MSK-64)")
    figure.suptitle(title, fontsize=15, fontweight="bold", color=INK)
    axes.set_title(subtitle, fontsize=9.5, color=INK, wrap=True, parse_math=False)
    basis = (
        say(language, "Ước tính từ nguồn và số đo trạm", "Estimated from the source and stations")
        if shaking.report
        else say(language, "Chỉ từ số đo của các trạm", "From station peaks alone")
    )
    credits = " · ".join((basis, "Baotin", *region.credits, "Natural Earth"))
    figure.supxlabel(credits, fontsize=8, color="#5d6b78", wrap=True, parse_math=False)
    name_towns(figure, axes, region)
    style: dict[str, Any] = {"ha": "center", "va": "center", "rotation": 30, "alpha": 0.22}
    axes.text(0.5, 0.5, stamp, transform=axes.transAxes, fontsize=64, weight="bold", **style)
    file = io.BytesIO()
    figure.savefig(file, format="png")
    return file.getvalue()


def _colour(pga_gal: float, quantity: Quantity) -> str:
    levels = PGA_LEVELS_GAL if quantity == "pga" else INTENSITY_LEVELS_GAL
    return INTENSITY_COLOURS[bisect_right(levels, pga_gal)]


def _frame(axes: Axes, shaking: ShakeMap) -> Box:
    """Show the felt area and the stations, not the whole faint fringe."""
    inset = len(shaking.latitudes) // 4 if shaking.report else 0
    south, north = shaking.latitudes[[inset, -1 - inset]]
    west, east = shaking.longitudes[[inset, -1 - inset]]
    axes.set(xlim=(west, east), ylim=(south, north), facecolor=LAND)
    axes.set_aspect((east - west) / (north - south))
    axes.xaxis.set_major_formatter(lambda value, _: f"{round(unwrap(value, 0), 3):g}°")
    axes.yaxis.set_major_formatter(lambda value, _: f"{round(value, 3):g}°")
    axes.tick_params(labelsize=8)
    return west - 0.1, south - 0.1, east + 0.1, north + 0.1


def _markers(
    axes: Axes, shaking: ShakeMap, bulletins: Bulletins, quantity: Quantity, language: Language
) -> None:
    middle = float(np.median(shaking.longitudes))

    def mark(place: Any, text: str, below: bool, **style: Any) -> None:
        at = unwrap(place.longitude, middle), place.latitude
        axes.plot(*at, markeredgecolor=INK, linestyle="", zorder=4, **style)
        look: dict[str, Any] = {"fontsize": 7.5, "va": "center", "zorder": 6}
        look |= {"path_effects": HALO, "parse_math": False, "textcoords": "offset points"}
        offset, align = ((0, -9), "center") if below else ((-6, 2), "right")
        axes.annotate(text, at, offset, ha=align, **look)

    for seen in shaking.observations:
        bound = "≥" * seen.lower_bound + "<" * seen.upper_bound
        text = f"{bound}{seen.pga_gal:.{0 if seen.pga_gal >= 10 else 1}f}"
        own = _colour(seen.pga_gal, "pga")
        own = own if quantity == "pga" else INTENSITY_COLOURS[seen.intensity - 1]
        colour = own if seen.used else "none"
        label = say(language, "Trạm, PGA (gal)", "Station, PGA in gal")
        text = text if len(shaking.observations) <= MAX_LABELS else ""
        mark(seen.station, text, False, marker="^", ms=8, markerfacecolor=colour, label=label)
    for site in bulletins.sites.values():
        label = say(language, "Địa điểm được cảnh báo", "Warned site")
        mark(site, site.name or site.id, True, marker="s", ms=6, markerfacecolor=INK, label=label)
    if report := shaking.report:
        label = say(language, "Chấn tâm", "Epicentre")
        mark(report, "", False, marker="*", ms=19, markerfacecolor="#e0202a", label=label)
        height = 2 * report.horizontal_error_km / KM_PER_DEGREE
        width = height * float(axes.get_aspect())  # round on the page, and finite at a pole
        at = unwrap(report.longitude, middle), report.latitude
        axes.add_artist(Ellipse(at, width, height, fill=False, ls="--", color=INK, zorder=3))
    handles, labels = axes.get_legend_handles_labels()
    once = dict(zip(labels, handles, strict=True))
    axes.legend(once.values(), once, loc="upper right", fontsize=8, markerscale=0.8)


def _scale(axes: Axes, box: Box) -> None:
    height_km = (box[3] - box[1] - 0.2) * KM_PER_DEGREE
    length_km = max(n for n in (1, 2, 5, 10, 20, 50, 100, 200) if n <= height_km / 4)
    end = 0.04 + length_km / height_km
    axes.plot([0.04, end], [0.04, 0.04], color=INK, lw=2.5, transform=axes.transAxes)
    axes.text(0.04, 0.052, f"{length_km} km", size=8, transform=axes.transAxes, path_effects=HALO)


def _colour_bar(figure: Figure, axes: Axes, quantity: Quantity, language: Language) -> None:
    count = len(INTENSITY_LEVELS_GAL)
    colours = ListedColormap(INTENSITY_COLOURS[1 : count + 1])
    scale = ScalarMappable(BoundaryNorm(range(count + 1), count), colours)
    bar = figure.colorbar(scale, ax=axes, fraction=0.04, pad=0.02, shrink=0.8)
    if quantity == "pga":
        bar.set_ticks(range(count), labels=[f"{level:g}" for level in PGA_LEVELS_GAL])
        bar.set_label("gal (cm/s²)")
    else:
        bar.set_ticks([n + 0.5 for n in range(count)], labels=ROMAN[2 : count + 2])
        bar.set_label(say(language, "Cấp MSK-64", "MSK-64 intensity"))
