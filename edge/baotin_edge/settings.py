"""The node's settings file. Paths in it are relative to its own folder."""

from dataclasses import dataclass

from baotin_edge.archive.store import ArchiveSettings
from baotin_edge.clock.settings import GpsSettings
from baotin_edge.console.settings import ConsoleSettings
from baotin_edge.fleet.signing import KEY_FORM
from baotin_edge.plant.settings import ModbusSettings
from baotin_edge.relay.settings import RelaysSettings
from baotin_edge.seedlink.server import SeedLinkSettings
from baotin_edge.sensors.settings import SourceSettings
from baotin_edge.signal.settings import ChainSettings
from baotin_edge.strict_toml import REQUIRED, setting
from baotin_edge.uplink.client import BrokerSettings
from baotin_edge.uplink.credentials import check_identity
from baotin_edge.uplink.settings import UplinkSettings
from baotin_edge.wire.messages import Mode

UNNAMED = "XX.NEW"


@dataclass(frozen=True)
class OrderSettings:
    enabled: bool = setting(True, "Take signed orders from the hub, once hub_key is set.")
    hub_key: str = setting("", "The hub's public key, from `baotin-field setup`. Empty: no orders.")
    undo_after_s: float = setting(
        180.0, "A change or upgrade is undone unless the hub is reached in this time.", 5, 3600
    )
    quiet_s: float = setting(120.0, "Calm needed before a restart or an upgrade.", 0, 3600)
    probation_s: float = setting(60.0, "How long a new version must pass its self-test.", 0, 3600)

    def __post_init__(self) -> None:
        if self.hub_key and not KEY_FORM.fullmatch(self.hub_key):
            raise ValueError("hub_key must be as `baotin-hub fleet key` prints it: ed25519:...")

    @property
    def key(self) -> str:
        """The key whose orders are taken, if any are."""
        return self.hub_key if self.enabled else ""


@dataclass(frozen=True)
class Position:
    latitude: float = setting(REQUIRED, "Degrees north.", -90, 90)
    longitude: float = setting(REQUIRED, "Degrees east.", -180, 180)
    elevation_m: float = setting(0.0, "Height above sea level.", -500, 9000)


@dataclass(frozen=True, kw_only=True)
class NodeSettings(ChainSettings):
    # Required, so that a file emptied by a failing card reads as damaged and not as defaults.
    station: str = setting(REQUIRED, "NETWORK.STATION, as in the hub's station list.")
    sites: tuple[str, ...] = setting((), "The hub's sites whose alarms move this box's relays.")
    mode: Mode = setting("live", "Marks this station's own alarms: live, drill or replay.")
    data_folder: str = setting("data", "Holds the spool and the archive.")
    broker: BrokerSettings | None = setting(None, "The hub's broker. Without it the box is alone.")
    uplink: UplinkSettings = setting(
        UplinkSettings(), "Limits on the link to the hub.", needs=("broker",)
    )
    relays: RelaysSettings = setting(RelaysSettings(), "Sirens and other outputs.")
    source: SourceSettings = setting(SourceSettings(), "The sensor.")
    gps: GpsSettings = setting(GpsSettings(), "The GPS receiver.")
    position: Position | None = setting(None, "As surveyed, for the record. The hub has its own.")
    console: ConsoleSettings = setting(ConsoleSettings(), "The technician's serial console.")
    orders: OrderSettings = setting(OrderSettings(), "Orders from the hub. Set only by cable.")
    archive: ArchiveSettings = setting(ArchiveSettings(), "The miniSEED archive on the card.")
    seedlink: SeedLinkSettings = setting(SeedLinkSettings(), "Waveforms for SeedLink clients.")
    modbus: ModbusSettings = setting(ModbusSettings(), "Read-only Modbus TCP for plant control.")

    def __post_init__(self) -> None:
        check_identity(self.station, self.sites)
        if "\0" in self.data_folder + self.console.port:
            raise ValueError("a path cannot hold a null character")
