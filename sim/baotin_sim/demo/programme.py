"""Turns the demo's options into what is played, and the region in which it is played."""

import argparse
import dataclasses
from collections.abc import Callable
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_hub.products.region import read_region
from baotin_hub.products.words import Language, say
from baotin_hub.settings import HubSettings, load_settings
from baotin_hub.settings.bulletin import BulletinSettings
from baotin_hub.settings.maps import LayerSettings, MapSettings
from baotin_hub.settings.service import WaveformSettings
from baotin_hub.settings.web import WebSettings
from baotin_hub.waveforms.inputs import inputs_from
from baotin_hub.waveforms.recordings import read_recordings
from baotin_sim.demo.shaking import Recorded, Shaking, Simulated, swarm_of
from baotin_sim.synthetic.scenario import SHIPPED, load_scenario

PERIOD_S, SWARM_EVERY_S = 90.0, 30.0
_MOST_RECORD_MB = 200  # they are held in memory
_LEAD_IN_S = 20.0  # before a first earthquake, for the pickers to learn the noise
_OSM = "© OpenStreetMap contributors"
_LAYERS = (
    LayerSettings("communes.geojson", "district", ("full_name", "province"), "Thang Le Quoc"),
    LayerSettings("provinces.geojson", "province", credit="Thang Le Quoc"),
    LayerSettings("country.geojson", "country"),
    LayerSettings("water.geojson", "water", credit=_OSM),
    LayerSettings("rivers.geojson", "river", credit=_OSM),
    LayerSettings("roads.geojson", "road", credit=_OSM),
    LayerSettings("towns.geojson", "town", credit=_OSM),
    LayerSettings("hydropower.geojson", "landmark", credit="WRI, Open Development Vietnam"),
)
_RELIEF = "elevation.tif"


@dataclasses.dataclass(frozen=True)
class Programme:
    make_shaking: Callable[[], Shaking]
    region: HubSettings
    outlook: str  # a sentence on what comes


def programme_from(args: argparse.Namespace) -> Programme:
    programme = _records(args) if args.waveforms else _simulation(args)
    if not args.maps:
        return programme
    region = dataclasses.replace(programme.region, map=map_folder(args.maps))
    return dataclasses.replace(programme, region=region)


def _simulation(args: argparse.Namespace) -> Programme:
    language: Language = args.language
    if args.swarm:
        dense = load_scenario(SHIPPED / "kon-tum-dense.toml")
        scenario = swarm_of(dense, args.swarm, args.every or SWARM_EVERY_S)
        minutes = scenario.duration_s / 60
        outlook = say(
            language,
            f"{args.swarm} trận trong {minutes:.0f} phút, rồi mặt đất yên lặng.",
            f"{args.swarm} shocks come in {minutes:.0f} minutes, and then the ground is quiet.",
        )
    else:
        scenario, period_s = load_scenario(SHIPPED / "kon-tum.toml"), args.every or PERIOD_S
        quake = scenario.earthquakes[0]
        if period_s < PERIOD_S:
            quake = dataclasses.replace(quake, time_s=min(_LEAD_IN_S, period_s / 2))
        scenario = dataclasses.replace(scenario, earthquakes=(quake,), duration_s=period_s)
        outlook = say(language, f"Lặp lại mỗi {period_s:g} s.", f"It repeats every {period_s:g} s.")
    title = "Kon Tum (mô phỏng, vị trí minh họa)", "Kon Tum (simulated, illustrative layout)"
    region = HubSettings(
        waveforms=WaveformSettings(before_s=5, after_s=18),
        web=WebSettings(title=say(language, *title)),
        bulletin=BulletinSettings(
            timezone="Asia/Ho_Chi_Minh", timezone_name_vi="Hà Nội", timezone_name_en="Hanoi"
        ),
    )
    return Programme(lambda: Simulated(scenario, repeat=not args.swarm), region, outlook)


def _records(args: argparse.Namespace) -> Programme:
    region = load_settings(args.config) if args.config else HubSettings()
    with inputs_from(args) as (files, stations):
        if sum(file.stat().st_size for file in files) > _MOST_RECORD_MB * 1e6:
            raise InputError(
                f"the demo plays up to {_MOST_RECORD_MB} MB of records: choose the earthquakes' "
                "files, or run baotin-sim replay on the archive"
            )
        recordings = read_recordings(files, stations)

    def make_shaking() -> Shaking:
        shaking = Recorded(recordings, stations)
        shaking.sites = region.sites or shaking.sites
        return shaking

    length_s = make_shaking().length_s
    outlook = say(
        args.language,
        f"Các bản ghi lặp lại mỗi {length_s:.0f} s.",
        f"The records repeat every {length_s:.0f} s.",
    )
    title = say(args.language, "Diễn tập với bản ghi thật", "Practice on real records")
    return Programme(
        make_shaking, dataclasses.replace(region, web=WebSettings(title=title)), outlook
    )


def map_folder(folder: Path) -> MapSettings:
    """For a folder of layers with the names that the manual gives for Vietnam."""
    folder = folder.absolute()
    layers = tuple(
        LayerSettings(str(folder / layer.file), layer.kind, layer.name_fields, layer.credit)
        for layer in _LAYERS
        if (folder / layer.file).exists()
    )
    maps = MapSettings(layers=layers)
    if (folder / _RELIEF).exists():
        maps = MapSettings(str(folder / _RELIEF), credit="Viewfinder Panoramas", layers=layers)
    elif not layers:
        names = ", ".join((*(layer.file for layer in _LAYERS), _RELIEF))
        raise InputError(f"--maps {folder}: it holds none of {names}")
    if faults := read_region(maps).faults:
        raise InputError(faults[0])
    return maps
