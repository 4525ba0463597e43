"""The second pass beside the last live report, on the benchmark's recordings.

python -m tests.hub.review.measure_second_pass CASES OUT    # OUT keeps the replays
"""

import json
import statistics
import sys
import time
from collections import defaultdict
from pathlib import Path

from baotin_edge.times import from_iso
from baotin_hub.geo.geodesy import distance_km
from baotin_hub.inventory.read import read_stations
from baotin_hub.settings import HubSettings
from baotin_hub.waveforms.index import Index, index_file
from baotin_sim.cli import main as sim
from baotin_sim.replay.second_pass import last_reports, second_passes


def km(report, event):
    return distance_km(report.latitude, report.longitude, event["latitude"], event["longitude"])


def pairs(events, reports, within_s, within_km):
    """One to one, the largest event first."""
    free = list(reports)
    for event in sorted(events, key=lambda e: -(e["magnitude"] or 0)):
        at = from_iso(event["time"])
        near = [r for r in free if abs(r.origin_time - at) < within_s and km(r, event) < within_km]
        if near:
            free.remove(best := min(near, key=lambda r: abs(r.origin_time - at)))
            yield event, best


def group_of(case, event, stations):
    if case.name.startswith("long"):
        return "sequence " + case.name.split("-")[2]
    if "mexico" in case.name:
        return "openeew"
    if case.name.startswith("mems"):
        return "node"
    reach = sorted(km(station, event) for station in stations)
    return "near network" if reach[min(3, len(reach) - 1)] <= 45 else "far from it"


def errors(report, event, truth, first):
    found = {"epicentre km": [km(report, event)]}
    if event.get("depth_km") is not None:
        found["depth km"] = [report.depth_km - event["depth_km"]]
    if event["magnitude"] is not None:
        found["magnitude"] = [report.magnitude - event["magnitude"]]
        if event["magnitude_type"].lower() in ("ml", "mlr"):
            found["against ML"] = found["magnitude"]
    listed = truth.get("p_picks", {}) if first else {}
    found["P pick s"] = [
        a.time - from_iso(listed[a.station])
        for a in report.arrivals
        if a.phase == "P" and a.station in listed
    ]
    return found


def measure(case, out, table):
    truth = json.loads((case / "truth.json").read_text("utf-8"))
    waveforms, listing = case / "waveforms.mseed", case / "stations.xml"
    if not (out / "reports.jsonl").exists():
        sim(["replay", str(waveforms), "--stations", str(listing), "--out", str(out)])
    stations = read_stations(listing)
    index = Index([station.code for station in stations])
    index.add(index_file(waveforms)[0])
    long = case.name.startswith("long")
    reports, began = last_reports(out), time.process_time()
    passes = dict(second_passes(reports, index, stations, HubSettings()))
    table["all", "CPU s an event"][1].append((time.process_time() - began) / max(len(reports), 1))
    for event, last in pairs(truth["events"], reports, *((4, 30) if long else (15, 150))):
        again = passes[last].report if passes[last] else last
        both = [errors(r, event, truth, event is truth["events"][0]) for r in (last, again)]
        for group in (group_of(case, event, stations), *([] if long else ["all"])):
            for side, found in enumerate(both):
                for name, values in found.items():
                    table[group, name][side].extend(values)
            for side, report in enumerate((last, again)):
                inside = km(report, event) <= report.horizontal_error_km
                table[group, "epicentre within error"][side].append(inside)
                for name, error in (
                    ("depth km", report.depth_error_km),
                    ("magnitude", report.magnitude_error),
                ):
                    held = [abs(off) <= error for off in both[side].get(name, ())]
                    table[group, f"{name.split()[0]} within error"][side].extend(held)
        if not long:
            shown = (
                f"{name} {both[0][name][0]:+.2f} > {both[1][name][0]:+.2f}"
                for name in ("epicentre km", "depth km", "magnitude")
                if name in both[0]
            )
            picks = f"picks {len(last.arrivals)} > {len(again.arrivals)}"
            print(f"{case.name:36}", *shown, again.magnitude_type, picks, sep="  ")


def summary(name, values):
    if not values:
        return ""
    if name.endswith("within error"):
        return f"{sum(values)} of {len(values)}"
    sizes = sorted(map(abs, values))
    middle, high = statistics.median(sizes), sizes[int(0.9 * len(sizes))]
    return f"{middle:6.3f} {high:7.2f} {statistics.median(values):+7.2f} {len(values):4}"


def tally(name, live, again):
    if name.endswith(("within error", "P pick s")) or not live:
        return ""
    gains = [abs(before) - abs(after) for before, after in zip(live, again, strict=True)]
    return (
        f"better in {sum(gain > 0 for gain in gains)}, worse in {sum(gain < 0 for gain in gains)}"
    )


def main(cases, out):
    table = defaultdict(lambda: ([], []))
    for case in sorted(Path(cases).iterdir()):
        if case.name.startswith(("2", "mems", "long")):
            measure(case, Path(out) / case.name, table)
    print(f"\n{'Median, 90th percentile, bias, count':46}{'Last live report':30}Second pass")
    for (group, name), sides in sorted(table.items()):
        if any(sides):
            live, again = (summary(name, side) for side in sides)
            print(f"{group:22}{name:24}{live:30}{again:30}{tally(name, *sides)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
