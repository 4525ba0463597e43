"""Figures of `pga` and `scenario`."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap, LogNorm
from matplotlib.ticker import MaxNLocator
from shapely.plotting import patch_from_polygon

from baotin_edge.signal.intensity import ROMAN, THRESHOLDS_GAL
from baotin_hub.products.words import INTENSITY_COLOURS
from baotin_hub.shaking.relations import RELATIONS, Conditions, Relation
from baotin_study.plots.figure import HALO, INK, RED, draw_outlines, frame_map, panels, plain_log
from baotin_study.scenario.assess import Assessment

_NAMED = 14


def plot_relations(
    path: Path,
    chosen: Relation,
    magnitude: float,
    distance_km: float,
    depth_km: float,
    conditions: Conditions,
) -> None:
    figure, (axes,) = panels(1, f"Median PGA of M{magnitude:g}", height=5.5, width=7.5)
    reach = np.geomspace(1, max(300, 1.5 * distance_km), 200)
    for model in RELATIONS.values():
        pga, sigma = model.motion(magnitude, reach, depth_km, 0.0, conditions)
        fitted = not model.magnitudes or model.magnitudes[0] <= magnitude <= model.magnitudes[1]
        label = f"{model.name} ({model.distance}{'' if fitted else '; beyond its magnitudes'})"
        width = 2.6 if model is chosen else 1
        (line,) = axes.loglog(reach, pga, "-" if fitted else ":", lw=width, label=label)
        if model is chosen and sigma is not None:
            spread = pga * np.exp(-sigma), pga * np.exp(sigma)
            axes.fill_between(
                reach, *spread, color=line.get_color(), alpha=0.15, label="± one sigma"
            )
    value = float(chosen.motion(magnitude, distance_km, depth_km, 0.0, conditions)[0])
    axes.plot(
        max(distance_km, 1), value, "o", c=INK, label=f"{value:.1f} gal at {distance_km:g} km"
    )
    axes.set(xlabel="Distance in each relation's measure, km", ylabel="PGA, gal")
    plain_log(axes.xaxis)
    plain_log(axes.yaxis)
    axes.grid(alpha=0.3)
    axes.legend(fontsize=8)
    figure.savefig(path)


def plot_scenario(path: Path, result: Assessment) -> None:
    scenario, pga = result.scenario, result.rasters["pga_gal"]
    basis = f"Hazard map {Path(scenario.hazard_map).name}"
    if source := scenario.source:
        basis = f"Scenario: M{source.magnitude:g}, {source.depth_km:g} km deep, {scenario.model}"
    title = " · ".join(filter(None, (scenario.name, scenario.region.name, basis)))
    figure, (raster, zones) = panels(2, title, height=6.6, width=7)
    surface = pga.longitudes, pga.latitudes, np.ma.masked_invalid(np.maximum(pga.values, 1e-3))
    box = (pga.longitudes[0], pga.latitudes[0], pga.longitudes[-1], pga.latitudes[-1])
    if surface[2].count():
        mesh = raster.pcolormesh(*surface, cmap="YlOrRd", norm=LogNorm(), rasterized=True)
        low, high = surface[2].min(), surface[2].max()
        steps = np.outer(
            10.0 ** np.arange(-3, 4), [1, 2, 3, 5, 7] if high < 30 * low else [1, 2, 5]
        )
        levels = steps.ravel() if high > 6 * low else MaxNLocator(7).tick_values(low, high)
        contours = raster.contour(*surface, levels, colors=INK, linewidths=0.6)
        for label in raster.clabel(contours, fmt="%g", fontsize=8):
            label.set(path_effects=HALO, zorder=5)
        bar = figure.colorbar(mesh, label="PGA, gal", shrink=0.75, format="%g")
        bar.set_ticks([level for level in levels if low <= level <= high])
        bar.minorticks_off()
    raster.set_title("Peak ground acceleration")
    colours = ListedColormap(INTENSITY_COLOURS[:11])
    for place, row in result.polygons:
        colour = colours(row["intensity"] - 1) if row["intensity"] else "white"
        zones.add_patch(patch_from_polygon(shapely.normalize(place.geometry), fc=colour, lw=0))
    if not result.polygons:
        zones.contourf(*surface, [*THRESHOLDS_GAL, 1e9], colors=INTENSITY_COLOURS[:11])
    zones.set_title("Intensity at each polygon's centroid" if result.polygons else "Intensity")
    key = ScalarMappable(BoundaryNorm(np.arange(12) + 0.5, 11), colours)
    bar = figure.colorbar(key, ax=zones, label="MSK-64", shrink=0.75)
    bar.set_ticks(range(1, 12), labels=ROMAN[1:12])
    for axes in (raster, zones):
        draw_outlines(axes, [p.geometry for p, _ in result.polygons], colors="#555", lw=0.35)
        frame_map(axes, box, background=not result.polygons)
        _mark_source(axes, result)
        for row in result.sites:
            axes.plot(row["longitude"], row["latitude"], "s", c=INK, ms=4)
    _name(zones, result.sites + [row for _, row in result.polygons], box)
    figure.savefig(path)


def _mark_source(axes: Axes, result: Assessment) -> None:
    if rupture := result.rupture:
        if rupture.source.shape == "rectangle":
            draw_outlines(axes, [rupture.outline()], colors=INK, lw=2)
        axes.plot(rupture.source.longitude, rupture.source.latitude, "*", c=RED, mec="white", ms=16)


def _name(axes: Axes, rows: list[dict[str, Any]], box: tuple[float, ...]) -> None:
    """The first few, where they do not cover one another."""
    size = np.array([box[2] - box[0], box[3] - box[1]])
    placed: list[Any] = []
    for row in rows:
        at = np.array([row["longitude"], row["latitude"]])
        share = (at - box[:2]) / size
        clear = all((np.abs(share - other) > (0.17, 0.04)).any() for other in placed)
        if clear and len(placed) < _NAMED and (np.abs(share - 0.5) < 0.5).all():
            placed.append(share)
            look: dict[str, Any] = {"fontsize": 7.5, "ha": "center", "path_effects": HALO}
            look |= {"parse_math": False, "textcoords": "offset points"}
            axes.annotate(row["name"][:30], tuple(at), (0, 5), **look)
