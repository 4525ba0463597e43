"""The gateway's settings file."""

import dataclasses
import ipaddress
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from baotin_edge import strict_toml
from baotin_edge.signal.settings import ChainSettings, SensorSettings
from baotin_edge.strict_toml import REQUIRED, setting
from baotin_edge.uplink.client import BrokerSettings
from baotin_edge.wire.codec import STATION_CODE
from baotin_edge.wire.messages import Mode
from baotin_hub.security.folder import BrokerFile
from baotin_hub.tables.zones import parse_zone

_LISTEN = "Address to listen on; 0.0.0.0 for every interface."
_LOCATION = re.compile(r"--|[A-Z0-9]{0,8}")


def _check_codes(codes: Iterable[str]) -> None:
    for code in codes:
        if not STATION_CODE.fullmatch(code):
            raise ValueError(f"{code!r} is not a station code in capitals, such as VN.KT01")


def _check_selectors(selectors: Iterable[str]) -> None:
    for selector in selectors:
        if not re.fullmatch(r"!?[A-Za-z0-9?*_.:-]{1,32}", selector):
            raise ValueError(f'{selector!r} is not one selector, such as "HN?" or "00HHZ.D"')


@dataclass(frozen=True)
class SeedLinkServer:
    host: str = setting(REQUIRED, "Name or address of the server.")
    stations: tuple[str, ...] = setting(REQUIRED, 'Such as ["VN.KT01", "VN.KT02"].')
    port: int = setting(18000, "Port 18500 uses TLS.", 1, 65535)
    selectors: tuple[str, ...] = setting((), 'Such as ["HN?"]. Empty: every channel.')
    timeout_s: float = setting(10.0, "Longest wait for an answer or the rest of a record.", 0.1)
    idle_s: float = setting(60.0, "Connect again after this long with no data.", 1)
    resume_s: float = setting(120.0, "After a longer break, skip the backlog.", 0)

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[\w.:%-]{1,253}", self.host) or self.host.count(":") == 1:
            raise ValueError("host must be a bare name or address, with no port")
        if not self.stations:
            raise ValueError("stations cannot be empty")
        _check_codes(self.stations)
        _check_selectors(self.selectors)


@dataclass(frozen=True)
class PalertListener:
    timezone: str = setting(REQUIRED, 'Of the clocks in mode 1: "+07:00" or "Asia/Ho_Chi_Minh".')
    host: str = setting("127.0.0.1", _LISTEN)
    port: int = setting(502, "The port that the units dial.", 0, 65535)
    allow: tuple[str, ...] = setting((), 'Networks that may connect, as "10.8.0.0/24". Empty: any.')
    idle_s: float = setting(120.0, "A link is dropped after this long with no packet.", 0.1)
    units: Mapping[str, str] = setting({}, 'Serial number to station, as 1234 = "VN.KT01".')

    def __post_init__(self) -> None:
        parse_zone(self.timezone)
        for network in self.allow:
            ipaddress.ip_network(network, strict=False)
        if not self.units or not all(re.fullmatch(r"[0-9]{1,10}", s) for s in self.units):
            raise ValueError('units must map serial numbers to stations, as 1234 = "VN.KT01"')
        _check_codes(self.units.values())


@dataclass(frozen=True)
class ShakeListener:
    host: str = setting("", "Address to listen on. Empty: all, if a sender is on the network.")
    port: int = setting(8888, "The UDP port of the datacast.", 0, 65535)
    senders: Mapping[str, str] = setting({}, 'Address to station, as "10.0.0.7" = "AM.R24FA".')

    def __post_init__(self) -> None:
        if not self.senders:
            raise ValueError('senders must map addresses to stations, as "10.0.0.7" = "AM.R24FA"')
        for address in self.senders:
            ipaddress.ip_address(address)
        _check_codes(self.senders.values())


@dataclass(frozen=True)
class OpenEewDevice:
    station: str = setting(REQUIRED, "NET.STA")
    vertical: Literal["x", "y", "z"] = setting("x", "The axis that points up.")
    rate_hz: float | None = setting(
        None, "For firmware that omits sr. Unset: 31.25 or 125, by the pace of messages.", 20, 250
    )


@dataclass(frozen=True)
class OpenEewSource:
    topics: tuple[str, ...] = setting(("traces/#", "iot-2/#"), "What to subscribe to.")
    broker: BrokerSettings = setting(BrokerSettings(), "The broker that the devices publish to.")
    devices: Mapping[str, OpenEewDevice] = setting({}, "By device_id.")
    ask_to_stream: bool = setting(
        False, "Ask the Watson firmware on that broker to send always, not only when triggered."
    )

    def __post_init__(self) -> None:
        if self.broker.second:
            raise ValueError("broker.second is for the hub's brokers; a device has only one")
        if self.ask_to_stream and any(re.search(r"[#+/\0]", name) for name in self.devices):
            raise ValueError("with ask_to_stream a device's id cannot hold # + or /")
        if not self.devices:
            raise ValueError('devices is empty; add [openeew.devices."ID"] with its station')
        for topic in self.topics or [""]:
            if not topic or not re.fullmatch(r"(([^#+/]*|\+)/)*([^#+/]*|\+|#)", topic):
                raise ValueError(f"{topic!r} is not an MQTT topic filter")
        _check_codes(device.station for device in self.devices.values())


@dataclass(frozen=True)
class StationChoice:
    channel: str = setting("", "First two letters, such as HN. Empty: an accelerometer if any.")
    location: str | None = setting(None, 'As in the station list; "--" is the empty one.')
    selectors: tuple[str, ...] = setting((), "In place of the SeedLink server's selectors.")
    sensor: SensorSettings | None = setting(None, "Kind and gains, in place of the list's.")

    def __post_init__(self) -> None:
        if not re.fullmatch(r"([A-Z0-9]{2})?", self.channel):
            raise ValueError('channel must be two capitals, such as "HN" or "HH"')
        if not _LOCATION.fullmatch(self.location or ""):
            raise ValueError('location must be a code such as "00", or "--"')
        _check_selectors(self.selectors)


@dataclass(frozen=True)
class GatewaySettings:
    stations: str = setting("", "The station list with the gains: StationXML, CSV or Excel.")
    station_settings: str = setting("", "Folder of NET.STA.toml files that amend [chain].")
    status_file: str = setting("gateway-status.json", "Rewritten every two seconds.")
    mode: Mode = setting("live", "Of the on-site alarms.")
    reorder_s: float = setting(1.0, "How long to wait for a record that was skipped.", 0, 30)
    horizontal_wait_s: float = setting(10.0, "How long to wait for a late horizontal.", 0, 60)
    waveform_s: float = setting(180.0, "Seconds kept for the hub's waveform requests.", 0, 900)
    login: str = setting("", "The file from `baotin-hub station add --gateway`; sets [broker].")
    broker: BrokerSettings = setting(BrokerSettings(), "The hub's broker.")
    seedlink: tuple[SeedLinkServer, ...] = setting((), "SeedLink servers to read.")
    palert: PalertListener | None = setting(None, "Takes P-Alert units; see [palert.units].")
    shake: tuple[ShakeListener, ...] = setting((), "Takes Raspberry Shakes; see [shake.senders].")
    openeew: OpenEewSource | None = setting(None, "Reads OpenEEW devices; see [openeew.devices].")
    locations: Mapping[str, str] = setting({}, 'Streamed location code to listed, as "--" = "01".')
    station: Mapping[str, StationChoice] = setting({}, "Which sensor to use, by NET.STA.")
    chain: ChainSettings = setting(ChainSettings(), "The signal chain of every station.")

    def __post_init__(self) -> None:
        _check_codes(self.station)
        if self.login and self.broker != BrokerSettings():
            raise ValueError("give either login or [broker], not both")
        if not all(map(_LOCATION.fullmatch, [*self.locations, *self.locations.values()])):
            raise ValueError('locations must map codes such as "00", or "--", to others')
        if self.chain.sensor != SensorSettings():
            raise ValueError('gains go in the station list or [station."NET.STA".sensor]')

    def codes(self) -> list[str]:
        """Every station that has a source."""
        codes = [code for server in self.seedlink for code in server.stations]
        codes += self.palert.units.values() if self.palert else ()
        codes += [code for listener in self.shake for code in listener.senders.values()]
        codes += [d.station for d in self.openeew.devices.values()] if self.openeew else ()
        return sorted(set(codes))


def load_settings(path: Path) -> GatewaySettings:
    """Paths in the file are relative to it."""
    settings = strict_toml.load(GatewaySettings, path)

    def beside(name: str) -> str:
        return name and str(path.parent / name)

    openeew, broker = settings.openeew, settings.broker
    if settings.login:
        broker = strict_toml.load(BrokerFile, path.parent / settings.login).broker
    return dataclasses.replace(
        settings,
        login="",
        stations=beside(settings.stations),
        station_settings=beside(settings.station_settings),
        status_file=beside(settings.status_file),
        broker=broker.located(beside),
        openeew=openeew and dataclasses.replace(openeew, broker=openeew.broker.located(beside)),
    )
