"""A plan's three maps."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from baotin_sim.maps import MAX_LABELS, LocalMap
from baotin_sim.planning.coverage import SURE
from baotin_sim.planning.plan import Plan


def draw_plan(path: Path, plan: Plan, subtitle: str) -> None:
    x, y, asked = plan.east_km, plan.north_km, plan.question
    panels = (
        (plan.grid.smallest_magnitude, f"Smallest magnitude detected {SURE:.0%} of the time"),
        (plan.grid.alert_s, f"Alert time for an M{asked.magnitude:.1f}, s after the origin"),
        (plan.grid.unwarned_km, "Radius left unwarned around the epicentre, km"),
    )
    height = 2.3 + 4.6 * np.ptp(y) / np.ptp(x)
    figure = Figure(figsize=(16, height), dpi=110, layout="constrained")
    for index, (axes, (values, title)) in enumerate(
        zip(figure.subplots(1, 3), panels, strict=True)
    ):
        chart = LocalMap(axes, plan.centre, (x.min(), x.max(), y.min(), y.max()))
        axes.set(title=title, facecolor="#dddddd")
        if np.isfinite(values).any():
            low, high = np.nanmin(values), np.nanmax(values)
            levels = MaxNLocator(14, steps=[1, 2, 5, 10]).tick_values(low, max(high, low + 0.1))
            field = np.ma.masked_invalid(values.reshape(x.shape))
            filled = axes.contourf(x, y, field, levels, cmap="YlGnBu", alpha=0.8)
            axes.clabel(
                axes.contour(x, y, field, levels, colors="#333333", linewidths=0.4),
                fmt="%g",
                fontsize=7,
            )
            figure.colorbar(filled, location="bottom", aspect=35, shrink=0.85, pad=0.02)
        chart.stations(
            plan.stations, "white", "station", not index and len(plan.stations) <= MAX_LABELS
        )
        chart.sites(
            [site for site, _ in plan.warning_s], index == 2 and len(plan.warning_s) <= MAX_LABELS
        )
    place = chart.xy(*plan.epicentre)
    axes.plot(*place, "*", color="#c92a2a", ms=12, label="chosen epicentre", zorder=7)
    if np.isfinite(radius_km := plan.there.unwarned_km[0]):
        axes.add_patch(
            Circle(place, radius_km, fill=False, ec="#c92a2a", lw=2, label="its unwarned zone")
        )
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    figure.suptitle(
        f"{subtitle}\nEach point is a possible epicentre; grey is not detected.", fontsize=11
    )
    figure.savefig(path)
