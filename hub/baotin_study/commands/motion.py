"""`baotin-study motion`."""

import argparse
import dataclasses
import math
from collections.abc import Iterator, Sequence
from datetime import UTC
from typing import Any

from baotin_edge.errors import InputError
from baotin_edge.signal.intensity import ROMAN, msk64
from baotin_edge.times import iso
from baotin_hub.catalogue.options import number
from baotin_hub.products.words import figures
from baotin_hub.shaking.channels import read_channels
from baotin_hub.shaking.measures import DAMPING
from baotin_hub.shaking.motion import HIGH_PASS_HZ, Motion, ground_motion
from baotin_hub.shaking.record import (
    MIN_SNR,
    PERIODS_S,
    ChannelMeasures,
    SensorMeasures,
    by_sensor,
    measure_sensor,
)
from baotin_hub.tables.dates import parse_time
from baotin_hub.waveforms.inputs import add_waveform_options, inputs_from
from baotin_study.commands import output
from baotin_study.commands.hub_event import as_files, hub_stations, stored_event

SHOWN_S = (0.3, 1.0, 3.0)
MOST_PERIODS = 200
MOST_DRAWN = 6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_waveform_options(parser)
    add = parser.add_argument
    add("--config", metavar="HUB", help="take the records from this hub.toml or database")
    add("--event", metavar="ID", help="of the hub; or `latest`, the default, or `largest`")
    add("--station", action="append", metavar="NET.STA", help="only this one; may be repeated")
    add("--start", metavar="TIME", help="leave out what is earlier; ISO 8601, UTC unless it says")
    add("--end", metavar="TIME", help="leave out what is later")
    add(
        "--high-pass",
        type=number,
        default=HIGH_PASS_HZ,
        metavar="HZ",
        help=f"corner that removes drift; 0 for a record already corrected ({HIGH_PASS_HZ})",
    )
    add("--periods", type=number, nargs="+", metavar="S", help="more periods for the spectrum")
    output.add_output_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.high_pass and not 0.005 <= args.high_pass <= 2:
        raise InputError("--high-pass must be 0, or from 0.005 to 2 Hz")
    asked_s = args.periods or []
    if len(asked_s) > MOST_PERIODS or not all(0.01 <= period <= 20 for period in asked_s):
        raise InputError(f"--periods takes up to {MOST_PERIODS} values from 0.01 to 20 s")
    periods_s = sorted({*PERIODS_S, *asked_s})
    groups, notes = _read(args)
    sensors = [measure_sensor(group, periods_s) for group in groups]
    channels = [channel for sensor in sensors for channel in sensor.channels]
    notes += _doubts(channels, periods_s)
    if args.plot:
        from baotin_study.plots.motion import plot_motion

        drawn = sorted(zip(sensors, groups, strict=True), key=lambda pair: -pair[0].pga_gal)
        plot_motion(args.plot, drawn[:MOST_DRAWN], periods_s)
        if len(drawn) > MOST_DRAWN:
            notes.append(
                f"the figure has the {MOST_DRAWN} strongest sensors; --station picks others"
            )
    result = {
        "damping": DAMPING,
        "high_pass_hz": args.high_pass,
        "channels": [_channel_json(channel, periods_s) for channel in channels],
        "sensors": [_sensor_json(sensor, periods_s) for sensor in sensors],
    }
    shown_s = sorted({*SHOWN_S, *asked_s[:6]})
    tables = [_channel_table(channels, periods_s, shown_s), _sensor_table(sensors)]
    return output.emit(args, result, tables, notes)


def _read(args: argparse.Namespace) -> tuple[list[list[Motion]], list[str]]:
    start = parse_time(args.start, UTC) if args.start else -math.inf
    end = parse_time(args.end, UTC) if args.end else math.inf
    if start >= end:
        raise InputError("--start must be before --end")
    only = {code.strip().upper() for code in args.station or ()}
    if args.waveforms if args.config else args.event:
        raise InputError("give waveform files, or --config and --event for those a hub has stored")
    if args.config:
        notes: list[str] = []
        with as_files(stored_event(args.config, args.event or "latest")[1]) as files:
            records, problems = read_channels(
                files, hub_stations(args, None, notes), only, start, end
            )
        problems += notes
    else:
        with inputs_from(args, None, start, end, placed=False) as (files, stations):
            records, problems = read_channels(files, stations, only, start, end)
    return by_sensor(ground_motion(record, args.high_pass) for record in records), problems


def _doubts(channels: Sequence[ChannelMeasures], periods_s: Sequence[float]) -> Iterator[str]:
    def noisy_spectrum(channel: ChannelMeasures) -> bool:
        pairs = zip(periods_s, channel.psa_gal, channel.noise_psa_gal, strict=False)
        return any(at in SHOWN_S and psa < MIN_SNR * noise for at, psa, noise in pairs)

    kinds = {
        "clipped, so the true values are higher": [c for c in channels if c.clipped],
        "has gaps, so the true values may be higher": [c for c in channels if c.gap_s],
        "ends before the shaking does": [c for c in channels if c.cut_short],
        f"peak under {MIN_SNR:g} times the noise": [c for c in channels if c.near_noise],
        f"PSA at 0.3, 1 or 3 s under {MIN_SNR:g} times that of the noise": [
            c for c in channels if noisy_spectrum(c) and not c.near_noise
        ],
    }
    for doubt, found in kinds.items():
        if found:
            more = f" and {len(found) - 6} more" if len(found) > 6 else ""
            yield f"{doubt}: {', '.join(channel.id for channel in found[:6])}{more}"


def _by_period(periods_s: Sequence[float], values: Sequence[float]) -> dict[str, float]:
    return {str(float(period)): value for period, value in zip(periods_s, values, strict=False)}


def _channel_json(channel: ChannelMeasures, periods_s: Sequence[float]) -> dict[str, Any]:
    return dataclasses.asdict(channel) | {
        "psa_gal": _by_period(periods_s, channel.psa_gal),
        "noise_psa_gal": _by_period(periods_s, channel.noise_psa_gal),
        "peak_time": iso(channel.peak_time),
        "strong_from": iso(channel.strong_from),
    }


def _sensor_json(sensor: SensorMeasures, periods_s: Sequence[float]) -> dict[str, Any]:
    return {
        "id": sensor.id,
        "pga_gal": sensor.pga_gal,
        "pgv_cm_s": sensor.pgv_cm_s,
        "horizontal_pga_gal": sensor.horizontal_pga_gal,
        "intensity": msk64(sensor.pga_gal, sensor.pgv_cm_s),
        "rotd50_gal": _by_period(periods_s, sensor.rotd50_gal),
    }


def _channel_table(
    channels: Sequence[ChannelMeasures], periods_s: Sequence[float], shown_s: Sequence[float]
) -> str:
    headings = ["Channel", "PGA gal", "PGV cm/s", "Arias m/s", "CAV m/s", "D5-95 s"]
    rows = (
        [
            c.id,
            *map(figures, (c.pga_gal, c.pgv_cm_s, c.arias_m_s, c.cav_m_s)),
            f"{c.d5_95_s:.1f}",
            *(figures(c.psa_gal[periods_s.index(period)]) for period in shown_s),
        ]
        for c in channels
    )
    return output.table([*headings, *(f"PSA {period:g} s gal" for period in shown_s)], rows)


def _sensor_table(sensors: Sequence[SensorMeasures]) -> str:
    rows = (
        [s.id, figures(s.pga_gal), figures(s.pgv_cm_s), ROMAN[msk64(s.pga_gal, s.pgv_cm_s)]]
        for s in sorted(sensors, key=lambda sensor: -sensor.pga_gal)
    )
    return output.table(["Sensor, all axes", "PGA gal", "PGV cm/s", "MSK-64"], rows)
