"""The figure of `faults`."""

from pathlib import Path

import numpy as np
from matplotlib.colors import ListedColormap

from baotin_study.faults.ahp import LAYERS
from baotin_study.faults.survey import Survey
from baotin_study.plots.figure import BLUE, INK, RED, box_around, draw_outlines, frame_map, panels


def plot_faults(path: Path, survey: Survey) -> None:
    maxima, activity, traces, events = survey.maxima, survey.activity, survey.traces, survey.events
    mapped = bool(activity or traces)
    count = 1 + bool(maxima) + mapped
    figure, (*maps, bars) = panels(count, "Faults and source zones", 7.5 if count > 1 else 4.5, 5.6)
    if maxima:
        axes, gradient = maps[0], maxima[0].gradient
        surface = gradient.longitudes, gradient.latitudes, gradient.values
        mesh = axes.pcolormesh(*surface, cmap="Greys", alpha=0.7, rasterized=True)
        figure.colorbar(mesh, label=f"mGal/km at {maxima[0].height_km:g} km", shrink=0.6)
        for found, size in zip(maxima, np.linspace(3.4, 1.4, len(maxima)), strict=True):
            label = f"{found.height_km:g} km up"
            axes.plot(found.longitude, found.latitude, "o", ms=size, mew=0, label=label)
        axes.legend(fontsize=8, markerscale=2, loc="lower left")
        axes.set_title("Maxima of the gravity gradient")
        frame_map(axes, box_around(gradient.latitudes, gradient.longitudes, 0))
    if mapped:
        axes = maps[-1]
        if activity:
            grid = activity.grades()
            surface = grid.longitudes, grid.latitudes, grid.values
            colours = ListedColormap(["#f4f4ee", "#fde7a8", "#f6b26b"])
            mesh = axes.pcolormesh(*surface, cmap=colours, vmin=0.5, vmax=3.5, rasterized=True)
            bar = figure.colorbar(mesh, label="Active-fault index", shrink=0.6)
            bar.set_ticks(
                [1, 2, 3], labels=["weak", "moderate", "strong"], rotation=90, va="center"
            )
            box = box_around(grid.latitudes, grid.longitudes, 0)
        else:
            corners = np.array([trace.geometry.bounds for trace in traces])
            box = box_around(corners[:, 1::2], corners[:, ::2])
        if events is not None:
            axes.plot(events.longitude, events.latitude, "o", c=BLUE, ms=2.5, mew=0, label="Events")
        draw_outlines(axes, [t.geometry for t in traces], colors=INK, lw=0.7, label="Mapped faults")
        zones = [zone for zone, _ in survey.zones()]
        draw_outlines(axes, zones, colors=RED, lw=1.4, label="Source zones")
        axes.legend(fontsize=8, loc="lower left")
        axes.set_title("Activity and sources")
        frame_map(axes, box)
    weights = survey.weights
    names = [f"{name} {LAYERS.get(name, '')}".replace("$", r"\$") for name in weights.weights]
    bars.barh(names, list(weights.weights.values()), color=BLUE)
    bars.set(xlabel="Weight", title=f"Consistency ratio {weights.consistency_ratio:.3f}")
    bars.set_box_aspect(0.8)
    bars.invert_yaxis()
    figure.savefig(path)
