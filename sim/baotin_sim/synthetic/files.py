"""A scenario as the files that a real network would have."""

import io
from collections.abc import Iterable
from pathlib import Path

from baotin_edge import strict_toml
from baotin_edge.errors import InputError
from baotin_edge.times import iso
from baotin_hub.engine.settings import EngineSettings
from baotin_hub.inventory.station import Station
from baotin_hub.tables.write import write_csv
from baotin_sim.synthetic.ground import Ground

MAX_SAMPLES = 200_000_000  # of one component, over all stations: about 1 GB
NAMES = ("waveforms.mseed", "stations.csv", "catalogue.csv", "hub.toml")
_SAMPLES_A_WRITE = 200_000


def write_scenario(ground: Ground, folder: Path) -> None:
    """The files in NAMES. `catalogue.csv` holds the truth, and `hub.toml` the sites."""
    scenario = ground.scenario
    if ground.samples * len(ground.stations) > MAX_SAMPLES:
        raise InputError(
            f"stations × duration_s × rate_hz is over the limit of {MAX_SAMPLES:,} samples"
        )
    for station in ground.stations:
        network, name = station.code.split(".")
        if len(network) > 2 or len(name) > 5:
            raise InputError(f"{station.code}: miniSEED takes 2 letters of network, 5 of station")
    folder.mkdir(parents=True, exist_ok=True)
    waveforms, stations, catalogue, settings = (folder / name for name in NAMES)
    with waveforms.open("wb") as file:
        for station in ground.stations:
            for first in range(0, ground.samples, _SAMPLES_A_WRITE):
                count = min(_SAMPLES_A_WRITE, ground.samples - first)
                file.write(miniseed(ground, station.code, first, count))
    write_stations(stations, ground.stations)
    write_csv(
        catalogue,
        ("time", "latitude", "longitude", "depth_km", "magnitude"),
        (
            (iso(ground.start + q.time_s), q.latitude, q.longitude, q.depth_km, q.magnitude)
            for q in scenario.earthquakes
        ),
    )
    text = strict_toml.dumps(EngineSettings(sites=scenario.sites), comments=False)
    settings.write_text(text, encoding="utf-8")


def write_stations(path: Path, stations: Iterable[Station], gains: bool = True) -> None:
    """`gains` are those of each station's first channel. The hub itself needs none."""
    headings = ["network", "station", "latitude", "longitude", "elevation_m", "name"]
    rows = [
        [*s.code.split("."), s.latitude, s.longitude, s.elevation_m, s.name]
        + ([s.channels[0].kind, s.channels[0].gain] if gains else [])
        for s in stations
    ]
    write_csv(path, headings + ["kind", "gain"] * gains, rows)


def miniseed(ground: Ground, code: str, first: int, count: int) -> bytes:
    from obspy import Stream, Trace, UTCDateTime

    block = ground.read(code, first, count)
    network, station = code.split(".")
    band = "H" if block.rate_hz >= 80 else "B"
    instrument = "N" if ground.sensor(code).kind == "accelerometer" else "H"
    header = {
        "network": network,
        "station": station,
        "starttime": UTCDateTime(block.start),
        "sampling_rate": block.rate_hz,
    }
    traces = [
        Trace(row, header | {"channel": band + instrument + axis})
        for row, axis in zip(block.counts, "ZNE", strict=True)
    ]
    output = io.BytesIO()
    Stream(traces).write(output, "MSEED", encoding="STEIM2", reclen=512)
    return output.getvalue()
