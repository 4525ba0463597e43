"""What is wrong or doubtful in a hub's settings and the files that they name."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_hub.delivery.channels import check_channels
from baotin_hub.geo.geodesy import one_distance_km
from baotin_hub.inventory.station import Station
from baotin_hub.products.bulletin import Bulletins
from baotin_hub.products.region import read_region
from baotin_hub.security.folder import hub_login
from baotin_hub.security.roster import read_roster
from baotin_hub.settings import HubSettings
from baotin_hub.settings.delivery import EVERY_SITE

FAR_KM = 300.0  # further than this from every station is more likely a typing error than meant


@dataclass
class Findings:
    stations: int = 0
    sites: int = 0
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def examine(settings: HubSettings) -> Findings:
    """Reads everything that `serve` would, and reaches no server."""
    found = Findings(sites=len(settings.sites))
    for step in (check_named_files, hub_login):
        try:
            step(settings)
        except InputError as error:
            found.errors.append(str(error))
    found.errors += read_region(settings.map).faults
    try:
        stations = _stations(settings)
    except InputError as error:
        found.errors.append(str(error))
    else:
        found.stations, found.warnings = len(stations), list(_doubts(settings, stations))
    return found


def check_named_files(settings: HubSettings) -> None:
    """The helper processes would meet these faults later, where no one is watching."""
    Bulletins(settings.bulletin, settings, settings.web.url)
    check_channels(settings.delivery)


def _stations(settings: HubSettings) -> list[Station]:
    if not settings.stations:
        raise InputError("no station list: give --stations FILE, or set stations in the settings")
    return read_roster(Path(settings.stations))


def _doubts(settings: HubSettings, stations: Sequence[Station]) -> Iterator[str]:
    """What is allowed, but probably not meant."""
    if not stations:
        yield "the station list is empty"
    if not settings.sites:
        yield "there are no sites, so there will be reports but no alarms"
    if settings.delivery.subscribers and not settings.web.message_url:
        yield (
            "messages carry no links, since the hub listens only on this machine: "
            "set web.public_url"
        )
    listed = {station.code for station in stations}
    followed = {site for subscriber in settings.delivery.subscribers for site in subscriber.sites}
    for site in settings.sites:
        for code in site.named_stations:
            if code not in listed:
                yield f"site {site.id} names {code}, which is not in the station list"
        if followed.isdisjoint((site.id, EVERY_SITE)):
            yield f"no subscriber follows site {site.id}, so no message tells of its alarms"
    places = [(f"site {x.id}", x.latitude, x.longitude) for x in settings.sites]
    places += [(f"station {x.code}", x.latitude, x.longitude) for x in stations]
    for name, *at in places:
        others = [s for s in stations if name != f"station {s.code}"]
        reaches_km = (one_distance_km(at[0], at[1], s.latitude, s.longitude) for s in others)
        if others and not any(reach_km <= FAR_KM for reach_km in reaches_km):
            yield f"{name} is over {FAR_KM:.0f} km from any other station: check its position"
