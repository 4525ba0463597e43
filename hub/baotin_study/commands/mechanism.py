"""`baotin-study mechanism`."""

import argparse
from typing import Any, get_args

from baotin_edge.errors import InputError
from baotin_edge.times import iso
from baotin_hub.catalogue.events import Event
from baotin_hub.catalogue.options import add_reading_options, hints_from, number, time_from
from baotin_hub.catalogue.read import read_catalogue
from baotin_hub.inventory.station import Station
from baotin_hub.waveforms.cleaning import cleaned
from baotin_hub.waveforms.inputs import add_waveform_options, inputs_from
from baotin_hub.waveforms.recordings import read_traces
from baotin_hub.waveforms.trace import Trace
from baotin_study.commands import output
from baotin_study.commands.hub_event import as_files, hub_stations, stored_event
from baotin_study.mechanism import tensor
from baotin_study.mechanism.greens import Medium
from baotin_study.mechanism.ground_motion import AFTER_S, BEFORE_S, make_records
from baotin_study.mechanism.inversion import Constraint, Method, Record, Solution, invert
from baotin_study.scenario.origins import find_event

_CAUTION = (
    "indicative only: in a uniform half-space a good fit does not show a right mechanism, "
    "and soft ground makes Mw too high"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_waveform_options(parser)
    add = parser.add_argument
    add("--config", metavar="HUB", help="take event and waveforms from this hub.toml or database")
    add("--event", metavar="ID", help="of the hub or of --catalogue; or `latest` or `largest`")
    add("--station", action="append", metavar="NET.STA", help="use only this one (repeatable)")
    add("--nearest", type=int, default=8, metavar="N", help="use at most this many stations (8)")
    add("--displacement", action="store_true", help="samples are metres, not counts")
    add = parser.add_argument_group("the hypocentre").add_argument
    add("--catalogue", metavar="FILE", help="take it from here, with --event")
    add("--origin-time", metavar="TIME", help="such as 2024-07-28T04:35:10, UTC unless --timezone")
    add("--latitude", type=number, metavar="DEG", help="of the epicentre, north")
    add("--longitude", type=number, metavar="DEG", help="east")
    add("--depth", type=number, nargs="+", metavar="KM", help="several are tried in turn")
    add = parser.add_argument_group("the method").add_argument
    add("--vp", type=number, default=Medium.vp_km_s, metavar="KM_S", help="P speed (%(default)s)")
    add("--vs", type=number, default=Medium.vs_km_s, metavar="KM_S", help="S speed (%(default)s)")
    add(
        "--density",
        type=number,
        default=Medium.density_g_cm3,
        metavar="G_CM3",
        help="of rock (2.7)",
    )
    add(
        "--tau", type=number, nargs="+", default=[0.15], metavar="S", help="pulse length / 4 (0.15)"
    )
    pair: dict[str, Any] = {"type": number, "nargs": 2, "metavar": ("FROM", "TO")}
    add("--band", **pair, default=Method.band_hz, help="in Hz (0.1 0.5)")
    add("--window", **pair, help="seconds after the origin (to well after the S wave)")
    add("--shift", **pair, default=Method.shift_s, help="time shifts to search, in s (-1 2)")
    add(
        "--constraint",
        choices=get_args(Constraint),
        default=Method.constraint,
        help="on the tensor (deviatoric)",
    )
    add("--weigh-by-noise", action="store_true", help="by each station's variance before the event")
    output.add_output_options(parser)
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    medium = Medium(args.vp, args.vs, args.density)
    method = Method(args.band, args.window, args.shift, args.constraint, args.weigh_by_noise)
    notes: list[str] = []
    origin, records = _inputs(args, notes)
    depths = args.depth or [max(origin.depth_km, 1.0)]
    trials = [invert(records, medium, d, tau, method) for d in depths for tau in args.tau]
    best = max(trials, key=lambda trial: trial.variance_reduction)
    notes += _doubts(best, records, method)
    if args.plot:
        from baotin_study.plots.mechanism import plot_mechanism

        plot_mechanism(args.plot, best, records)
    stations = [
        {key: getattr(record, key) for key in ("station", "distance_km", "azimuth_deg")}
        | {"shift_s": fit.shift_s, "variance_reduction": fit.variance_reduction}
        | {key: getattr(fit, key) for key in ("times_s", "observed_m", "synthetic_m")}
        for record, fit in zip(records, best.fits, strict=True)
    ]
    searched = ("depth_km", "tau_s", "variance_reduction")
    result = {
        "indicative": True,
        "origin_time": iso(origin.time),
        "mw": tensor.moment_magnitude(best.tensor_nm),
        "m0_nm": tensor.moment_nm(best.tensor_nm),
        "planes": tensor.planes(best.tensor_nm),
        "moment_tensor_nm": dict(zip(tensor.COMPONENTS, best.tensor_nm, strict=True)),
        "double_couple_share": tensor.double_couple_share(best.tensor_nm),
        **{key: getattr(best, key) for key in (*searched, "condition_number")},
        "trials": [{key: getattr(trial, key) for key in searched} for trial in trials],
        "stations": stations,
    }
    return output.emit(args, result, _blocks(best, records), [*notes, _CAUTION])


def _doubts(best: Solution, records: list[Record], method: Method) -> list[str]:
    notes = []
    if best.variance_reduction < 0.5:
        notes.append(
            "the waveforms are poorly fitted; noise may fill the band, so try a higher one"
        )
    if best.condition_number > 100:
        notes.append("the records hardly constrain part of the tensor; add stations")
    earliest, latest = method.shift_s
    pinned = [f.station for f in best.fits if not earliest + 0.01 < f.shift_s < latest - 0.01]
    if pinned and earliest < latest:
        notes.append(
            f"the shift of {', '.join(pinned)} is at a limit of --shift; "
            "check the origin time and the speeds"
        )
    if method.band_hz[0] < 1 and (short := [r.station for r in records if r.short_period]):
        notes.append(
            f"{', '.join(short)}: a short-period sensor is weak below about 1 Hz, and the list "
            "gives no poles to correct it by, so the moment and the waveform are wrong in this band"
        )
    return notes


def _inputs(args: argparse.Namespace, notes: list[str]) -> tuple[Event, list[Record]]:
    if args.waveforms if args.config else not (args.waveforms or args.stations[1:]):
        raise InputError("give waveform files, or --config and --event for those a hub has stored")
    if args.event and not (args.config or args.catalogue):
        raise InputError("--event needs --config or --catalogue")
    if args.depth and max(args.depth) > 700:
        raise InputError("--depth is in km, at most 700")
    origin = Event(float("nan"))
    stored: dict[str, bytes] = {}
    if args.config:
        origin, stored = stored_event(args.config, args.event or "latest")
    elif args.catalogue:
        events = read_catalogue(args.catalogue, hints_from(args), args.magnitude_column)
        origin = find_event(events, args.event or "largest")
    given = {
        "time": args.origin_time and time_from(args, args.origin_time),
        "latitude": args.latitude,
        "longitude": args.longitude,
        "depth_km": args.depth and min(args.depth),
    }
    origin = origin._replace(**{key: value for key, value in given.items() if value is not None})
    if any(value != value for value in origin[:4]):
        raise InputError("the hypocentre needs --origin-time, --latitude, --longitude and --depth")
    reasons: list[str] = []
    recorded = _recorded(args, origin, stored, notes, reasons)
    if args.station:
        wanted = {code.upper() for code in args.station}
        names = [{station.code, station.code.partition(".")[2]} for station, _ in recorded]
        if missing := wanted.difference(*names):
            raise InputError(f"there is no waveform of {', '.join(sorted(missing))}")
        recorded = [own for own, known in zip(recorded, names, strict=True) if known & wanted]
    if not args.displacement:
        recorded = [(station, cleaned(station, traces, reasons)) for station, traces in recorded]
    records = make_records(recorded, origin, args.displacement)
    reasons += [f"{code} was left out: {why}" for code, why in records.left_out.items()]
    if not records.usable:
        raise InputError("no record can be used. " + "; ".join(reasons[:8]))
    notes += reasons
    return origin, records.usable[: max(args.nearest, 1)]


def _recorded(
    args: argparse.Namespace,
    origin: Event,
    stored: dict[str, bytes],
    notes: list[str],
    problems: list[str],
) -> list[tuple[Station, list[Trace]]]:
    span = origin.time - BEFORE_S, origin.time + AFTER_S
    if not stored:
        with inputs_from(args, hints_from(args)) as (files, stations):
            return list(read_traces(files, stations, problems, *span))
    with as_files(stored) as files:
        return list(
            read_traces(files, hub_stations(args, hints_from(args), notes), problems, *span)
        )


def _blocks(best: Solution, records: list[Record]) -> list[str]:
    moment = best.tensor_nm
    facts = (
        (
            "Mw (indicative)",
            f"{tensor.moment_magnitude(moment):.2f}, M0 {tensor.moment_nm(moment):.3g} N m",
        ),
        *(
            (f"Plane {i}", f"strike {p.strike:.0f}, dip {p.dip:.0f}, rake {p.rake:.0f}")
            for i, p in enumerate(tensor.planes(moment), 1)
        ),
        ("Double couple", f"{tensor.double_couple_share(moment):.0%}"),
        ("Depth, tau", f"{best.depth_km:g} km, {best.tau_s:g} s"),
        ("Variance reduction", f"{best.variance_reduction:.2f}"),
        ("Condition number", f"{best.condition_number:.1f}"),
    )
    rows = (
        (
            r.station,
            f"{r.distance_km:.1f}",
            f"{r.azimuth_deg:.0f}",
            f"{f.shift_s:.2f}",
            f"{f.variance_reduction:.2f}",
        )
        for r, f in zip(records, best.fits, strict=True)
    )
    headings = ("Station", "km", "Azimuth", "Shift, s", "Variance reduction")
    return [output.table((), facts), output.table(headings, rows)]
