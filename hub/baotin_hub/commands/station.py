"""`baotin-hub station add|list|refresh|revoke`."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from baotin_edge import strict_toml
from baotin_edge.errors import InputError
from baotin_edge.uplink.broker import BrokerSettings
from baotin_edge.uplink.credentials import Credentials
from baotin_edge.wire.codec import STATION_CODE
from baotin_hub.commands.options import add_config, hub_settings
from baotin_hub.fleet.keys import HubKey
from baotin_hub.geo.geodesy import one_distance_km
from baotin_hub.inventory.read import read_stations
from baotin_hub.inventory.station import Station
from baotin_hub.security import roster
from baotin_hub.security.files import make_folder, share_with_gateway, write_private
from baotin_hub.security.folder import BrokerFile, BrokerFolder
from baotin_hub.security.logins import LOGIN_NAME, Kind
from baotin_hub.settings import HubSettings

_MOVED_KM = 0.02  # more than the rounding of a typed position


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)

    def action(name: str, summary: str) -> argparse.ArgumentParser:
        subparser = actions.add_parser(name, help=summary, description=summary)
        add_config(subparser)
        return subparser

    add = action("add", "Issue a login, and write the broker's configuration.")
    add.add_argument("codes", nargs="*", metavar="NET.STA", help="the station, such as VN.KT01")
    other = add.add_mutually_exclusive_group()
    other.add_argument("--gateway", metavar="NAME", help="one login for these stations, or all")
    other.add_argument("--reader", metavar="NAME", help="a login that reads alarms and reports")
    other.add_argument(
        "--from", dest="listing", type=Path, metavar="FILE", help="every station of this list"
    )
    add.add_argument(
        "--host", default="", help="where stations reach the broker; default: security.host"
    )
    add.add_argument(
        "--site", action="append", default=[], help="site whose alarms move its relay; repeatable"
    )
    add.add_argument(
        "--out", type=Path, metavar="FILE", help="a file or a folder; default: NET.STA.toml, here"
    )
    add.add_argument("--renew", action="store_true", help="replace the password that it has")
    row = add.add_argument_group("to add it to the station list too")
    row.add_argument("--latitude", type=float, metavar="DEGREES", help="north, such as 14.851")
    row.add_argument("--longitude", type=float, metavar="DEGREES", help="east, such as 108.229")
    row.add_argument("--elevation-m", type=float, default=0.0, metavar="M", help="default: 0")
    row.add_argument("--name", default="", help="what people call the station")
    action("list", "Show the stations and the logins.")
    action("refresh", "Write the brokers' files again, as after a change of [security].")
    revoke = action("revoke", "End a login. The station stays in the list.")
    revoke.add_argument("login", metavar="NAME", help="a station's code, a gateway or a reader")


def run(args: argparse.Namespace) -> int:
    {"add": _add, "list": _list, "refresh": _refresh, "revoke": _revoke}[args.action](
        args, hub_settings(args)
    )
    return 0


def _add(args: argparse.Namespace, settings: HubSettings) -> None:
    known_sites = [site.id for site in settings.sites]
    if unknown := [site for site in args.site if site not in known_sites]:
        known = ", ".join(known_sites) or "none; add a [[sites]] table"
        raise InputError(f"no site {unknown[0]!r}; the settings have: {known}")
    if args.listing:
        if args.codes or args.latitude is not None or args.longitude is not None:
            raise InputError("with --from, the codes and the positions come from the list")
        folder, out = BrokerFolder(settings, args.host), args.out or Path()
        add_stations(settings, folder, read_stations(args.listing), out, args.site, args.renew)
        print(folder.next_steps)
        return
    listed = [station.code for station in roster.listed_stations(settings.stations)]
    name, kind, codes = _identity(args, listed)
    station = _position(args, settings, name, listed)
    folder = BrokerFolder(settings, args.host)
    if args.renew or not folder.is_active(name):
        out = args.out or Path(f"{name}.toml")
        out = out / f"{name}.toml" if out.is_dir() else out
        _check_login_file(out, name)
        if not out.absolute().parent.is_dir():
            raise InputError(f"{out.parent}: no such folder")
        broker = folder.issue(name, kind, codes)
        if kind == "station":
            write_private(out, _box_login(settings, name, broker, args.site))
        else:
            write_private(out, strict_toml.dumps(BrokerFile(broker), comments=False))
        if kind == "gateway":
            share_with_gateway(out)
        folder.save()
        print(f"{out}: the login of {name} at {broker.host}:{broker.port}. Keep it private.")
        print(f"{folder.path / 'mosquitto.conf'}: the broker's configuration.\n{folder.next_steps}")
    elif station is None:
        raise InputError(f"{name} has a login already; --renew replaces it")
    elif args.site:
        print(f"{name} keeps the login and sites that it was given; --renew issues new ones.")
    if station:
        roster.append_station(Path(settings.stations), station)
        print(f"{settings.stations}: added {name}. A running hub picks it up by itself.")
    elif missing := [code for code in codes if code not in listed]:
        print(f"The hub ignores {', '.join(missing)} until the station list gives a position.")


def add_stations(
    settings: HubSettings,
    folder: BrokerFolder,
    stations: Sequence[Station],
    out: Path,
    sites: Sequence[str] = (),
    renew: bool = False,
) -> None:
    """Lists the stations, and writes a login in the folder `out` for each that has none.

    Without `sites`, a box obeys the alarms of the sites at which it stands.
    """
    listed = {station.code: station for station in roster.listed_stations(settings.stations)}
    unlisted = [station for station in stations if station.code not in listed]
    wanting = [station for station in stations if renew or not folder.is_active(station.code)]
    if unlisted:
        roster.check_extensible(settings.stations)
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file; for a list of stations, --out names a folder")
    for station in wanting:
        _check_login_file(out / f"{station.code}.toml", station.code)
    brokers = [folder.issue(station.code, "station", (station.code,)) for station in wanting]
    make_folder(out)
    for station, broker in zip(wanting, brokers, strict=True):
        placed = [listed.get(station.code, station)]
        obeyed = sites or [site.id for site in settings.sites if site.tied(placed)]
        file = out / f"{station.code}.toml"
        write_private(file, _box_login(settings, station.code, broker, obeyed))
        print(f"{file}: its relay obeys the alarms of {', '.join(obeyed) or 'no site'}.")
    folder.save()
    for station in unlisted:
        roster.append_station(Path(settings.stations), station)
    print(f"New logins: {len(wanting)}. Keep them private. Newly listed: {len(unlisted)}.")
    if any(station.channels for station in unlisted):
        print("Only positions were copied. To use the list's gains, name it in `stations`.")
    for new in stations:
        old = listed.get(new.code, new)
        if one_distance_km(old.latitude, old.longitude, new.latitude, new.longitude) > _MOVED_KM:
            print(f"{new.code} keeps its other position in {settings.stations}; change it there.")


def _box_login(
    settings: HubSettings, code: str, broker: BrokerSettings, sites: Sequence[str]
) -> str:
    text = strict_toml.dumps(Credentials(code, broker, tuple(sites)), comments=False)
    # In a comment, which the field tool of version 0.1 passes over.
    return f"{text}\n# The hub's key for orders: {HubKey(settings, create=True).public}\n"


def _identity(args: argparse.Namespace, listed: list[str]) -> tuple[str, Kind, tuple[str, ...]]:
    codes = tuple(code.strip().upper() for code in args.codes)
    for code in codes:
        if not STATION_CODE.fullmatch(code):
            raise InputError(f"{code!r} is not NETWORK.STATION, such as VN.KT01")
    if (name := args.gateway or args.reader) is None:
        if len(codes) != 1:
            raise InputError("name one station, such as VN.KT01")
        return codes[0], "station", codes
    if not LOGIN_NAME.fullmatch(name):
        raise InputError(f"the name {name!r} may hold only letters, digits, . _ and -")
    if args.site or args.latitude is not None or (args.reader and codes):
        raise InputError("--site and a position are for a station, and a reader has no stations")
    if args.gateway and not (codes or listed):
        raise InputError("name the gateway's stations, or give the settings a station list")
    return (name, "gateway", codes or tuple(listed)) if args.gateway else (name, "reader", ())


def _position(
    args: argparse.Namespace, settings: HubSettings, code: str, listed: list[str]
) -> Station | None:
    if args.latitude is None and args.longitude is None:
        return None
    for name, limit in (("latitude", 90), ("longitude", 180), ("elevation_m", 9000)):
        if (value := getattr(args, name)) is None or not -limit <= value <= limit:
            raise InputError(f"--{name.replace('_', '-')} must be from {-limit} to {limit}")
    if code in listed:
        raise InputError(f"{code} is in {settings.stations} already; change its position there")
    if not args.name.isprintable():
        raise InputError("--name must be one line of text")
    roster.check_extensible(settings.stations)
    return Station(code, args.latitude, args.longitude, args.elevation_m, args.name)


def _check_login_file(path: Path, name: str) -> None:
    """Only an earlier login of the same name may be replaced."""
    if path.exists():
        text = path.read_text("utf-8", "replace")
        tables = {line for line in text.splitlines() if line.startswith("[")}
        if f'username = "{name}"\n' not in text or tables - {"[broker]", "[broker.second]"}:
            raise InputError(f"{path} exists and is something else; choose another with --out")


def _list(_: argparse.Namespace, settings: HubSettings) -> None:
    stations = {station.code: station for station in roster.listed_stations(settings.stations)}
    logins = BrokerFolder(settings).logins
    gateways = [g for g in logins.values() if g.kind == "gateway" and g.password_hash]
    rows = [("NAME", "KIND", "LOGIN", "POSITION")]
    for name in sorted(stations.keys() | logins.keys()):
        login, station = logins.get(name), stations.get(name)
        kind = login.kind if login else "station"
        own = [f"since {login.issued[:10]}" if login.password_hash else "revoked"] if login else []
        ways = own + [f"through {g.name}" for g in gateways if name in g.stations]
        place = "not in the station list" if kind == "station" else ""
        if station:
            place = f"{station.latitude:.4f}, {station.longitude:.4f}  {station.name}"
        rows.append((name, kind, ", ".join(ways) or "none", place))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def _refresh(_: argparse.Namespace, settings: HubSettings) -> None:
    folder = BrokerFolder(settings)
    folder.save()
    print(f"{folder.path}: written again, with the same logins.\n{folder.next_steps}")


def _revoke(args: argparse.Namespace, settings: HubSettings) -> None:
    folder = BrokerFolder(settings)
    name = args.login if args.login in folder.logins else args.login.upper()
    if not folder.is_active(name):
        raise InputError(f"{args.login} has no login to revoke; see baotin-hub station list")
    folder.revoke(name)
    folder.save()
    if folder.is_active(name):
        print(f"The hub has a new password. Restart it.\n{folder.next_steps}")
        return
    print(f"Revoked {name}.\n{folder.next_steps}")
    for login in folder.logins.values():
        if name in login.stations and login.password_hash:
            print(f"The gateway {login.name} may still speak for it.")
