"""What `baotin-study refine` writes and prints."""

import argparse
import math
import statistics
from collections import Counter
from collections.abc import Iterator
from typing import Any

from scipy.special import gammaincinv

from baotin_edge.times import DAY_S, iso
from baotin_study.commands import output
from baotin_study.refine import links, templates
from baotin_study.refine.band import BAND_HZ
from baotin_study.refine.catalogue import Method, Refined
from baotin_study.refine.run import Refinement

MOST_PROBLEMS = 10
NOISY_UM_S = 5.0  # between a seismometer in a town and a MEMS box
COLUMNS = (
    *("time", "latitude", "longitude", "depth_km", "magnitude", "magnitude_type", "event_id"),
    *("horizontal_error_km", "depth_error_km", "magnitude_error", "method", "cluster", "moved_km"),
    *("template", "score_mad", "correlation"),
)
METHODS: dict[Method, str] = {
    "correlation": "Relocated with waveforms",
    "picks": "Relocated with picks only",
    "unchanged": "Left where they were",
    "template": "New, found by templates",
}


def row(event: Refined) -> tuple[object, ...]:
    r = event.report
    return (
        *(iso(r.origin_time), round(r.latitude, 5), round(r.longitude, 5)),
        *(round(r.depth_km, 2), round(r.magnitude, 2), r.magnitude_type, r.event_id),
        *(
            round(error, 2)
            for error in (r.horizontal_error_km, r.depth_error_km, r.magnitude_error)
        ),
        *(event.method, event.cluster or "", round(event.moved_km, 2), event.template_id),
        *(round(event.score_mad, 1), round(event.correlation, 2)),
    )


def facts_of(result: Refinement) -> dict[str, Any]:
    counts = Counter(event.method for event in result.events)
    errors_km: dict[str, list[float]] = {method: [] for method in counts}
    for event in result.events:
        errors_km[event.method].append(event.report.horizontal_error_km)
    days = result.scanned_s / DAY_S or math.nan
    return {
        "events": len(result.events),
        "by_method": {method: counts[method] for method in METHODS},
        "median_error_km": {method: statistics.median(own) for method, own in errors_km.items()},
        "residual_before_s": result.residuals_s[0],
        "residual_after_s": result.residuals_s[1],
        "templates": result.used_templates,
        "scanned_hours": result.scanned_s / 3600,
        "reversed_detections": result.reversed_matches,
        "false_per_day": result.reversed_matches / days,
        # The upper 90 % bound of a Poisson mean, so that none in an hour does not read as never.
        "false_per_day_at_most": float(gammaincinv(result.reversed_matches + 1, 0.9)) / days,
        "noise_um_s": result.noise_um_s,
        "too_noisy": bool(result.noise_um_s)
        and statistics.median(result.noise_um_s.values()) > NOISY_UM_S,
    }


def tables(facts: dict[str, Any]) -> tuple[str, str]:
    rows = [
        (
            label,
            str(facts["by_method"][method]),
            output.fixed(facts["median_error_km"].get(method), 2),
        )
        for method, label in METHODS.items()
    ]
    lines = []
    if not math.isnan(facts["residual_after_s"]):
        before, after = (1000 * facts[f"residual_{when}_s"] for when in ("before", "after"))
        lines.append(("Median residual", f"{before:.0f} ms before, {after:.0f} ms after"))
    if facts["scanned_hours"]:
        lines += [
            (
                "Searched",
                f"{facts['scanned_hours']:,.2f} hours, with {facts['templates']} template(s)",
            ),
            (
                "False detections",
                f"{facts['reversed_detections']} by reversed templates, or "
                f"{facts['false_per_day']:,.2f} a day "
                f"(at most {facts['false_per_day_at_most']:,.2f}, with 90 % confidence)",
            ),
        ]
    if noises := facts["noise_um_s"].values():
        band = "{:g} to {:g} Hz".format(*BAND_HZ)
        lines.append(
            ("Noise", f"{statistics.median(noises):.2g} µm/s from {band} (median station)")
        )
    headings = ("", "Events", "Median error (km, 90 %)")
    return output.table(headings, [*rows, ("All", str(facts["events"]), "")]), output.table(
        (), lines
    )


def notes(args: argparse.Namespace, result: Refinement, facts: dict[str, Any]) -> Iterator[str]:
    counts = facts["by_method"]
    known = facts["events"] - counts["template"]
    if counts["unchanged"] < known:
        yield (
            "errors are relative to the other events of a cluster. "
            "A whole cluster may still lie a kilometre or more from its true place"
        )
    if counts["unchanged"]:
        yield (
            f"{counts['unchanged']} event(s) share fewer than {links.LEAST_DELAYS} arrivals with "
            f"any event within {links.NEIGHBOUR_KM:g} km, and keep their place and error"
        )
    if result.with_waveforms < known:
        yield f"{known - result.with_waveforms} event(s) have no waveforms, so only picks were used"
    if facts["too_noisy"]:
        yield (
            "the sensors are too noisy to show small earthquakes, as MEMS boxes are: a seismometer "
            "has less than 1 µm/s of noise. Templates can add little without seismometers"
        )
    if args.templates and not args.waveforms:
        yield "no new events were sought, since templates need continuous data; give --waveforms"
    elif args.templates and not result.usable_templates:
        yield (
            f"no event can serve as a template: it needs {templates.LEAST_CHANNELS} channels at "
            f"{templates.LEAST_STATIONS} stations with {templates.LEAST_SNR:g} times their noise"
        )
    elif args.templates and not result.scanned_s:
        yield "no new events were sought, since the files are too short for templates"
    elif 0 < result.used_templates < result.usable_templates:
        yield f"{result.usable_templates} events could serve as templates; --templates uses more"
    for event_id in result.mislocated:
        yield (
            f"{event_id} seems to have a wrong place and time, so it may be listed twice. As a "
            "template it found other events again, and those matches were dropped"
        )
    yield from list(result.problems)[:MOST_PROBLEMS]
    if (more := len(result.problems) - MOST_PROBLEMS) > 0:
        yield f"the input has {more} more problem(s); `baotin-sim replay --check` lists them"
