"""The hub's settings file."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from baotin_edge import strict_toml
from baotin_edge.strict_toml import setting
from baotin_edge.uplink.client import BrokerSettings
from baotin_edge.wire.messages import Mode
from baotin_hub.delivery.settings import EVERY_SITE, DeliverySettings
from baotin_hub.engine.settings import EngineSettings
from baotin_hub.products.settings import BulletinSettings
from baotin_hub.web.settings import WebSettings


@dataclass(frozen=True)
class StoreSettings:
    url: str = setting(
        "baotin.db", "A SQLite file, or postgresql://USER:PASSWORD@HOST/DATABASE.", secret=True
    )
    backlog: int = setting(
        200_000, "Records held in memory while the store cannot be written.", 100, 10_000_000
    )

    def __post_init__(self) -> None:
        if not self.url or ("://" in self.url and not self.shared):
            raise ValueError("url must be the path of a SQLite file, or begin with postgresql://")

    @property
    def shared(self) -> bool:
        """Whether other hubs may be using it too."""
        return self.url.startswith(("postgresql://", "postgres://"))


@dataclass(frozen=True)
class LimitSettings:
    messages_per_s: float = setting(20.0, "Lasting rate allowed to each station.", 1, 10_000)
    burst: int = setting(200, "Messages that a station may send above that rate.", 10, 1_000_000)


@dataclass(frozen=True)
class WaveformSettings:
    stations: int = setting(20, "How many of the nearest stations to ask; 0 for none.", 0, 1000)
    before_s: float = setting(15.0, "Seconds wanted before the origin time.", 0, 120)
    after_s: float = setting(30.0, "Seconds wanted after the S wave.", 1, 480)


@dataclass(frozen=True)
class RepSettings:
    folder: str = setting("", "Where to write them; empty for nowhere.")
    suffix: str = setting("", "End of each file's name before .rep, such as _igp.")

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z0-9_-]{0,32}", self.suffix):
            raise ValueError("suffix takes up to 32 letters, digits, _ and -")


@dataclass(frozen=True)
class SecuritySettings:
    folder: str = setting("broker", "Holds the logins, certificates and mosquitto.conf.")
    host: str = setting("", "Name or address at which stations reach the broker.")
    port: int = setting(8883, "The broker's TLS port.", 1, 65535)
    listen: str = setting("", "Address that the broker listens on; empty for all.")

    def __post_init__(self) -> None:
        for name in ("host", "listen"):
            value = getattr(self, name)
            if not re.fullmatch(r"[A-Za-z0-9.:-]{0,253}", value) or value.count(":") == 1:
                raise ValueError(f"{name} must be a bare name or address, with no port")


@dataclass(frozen=True)
class HubSettings(EngineSettings):
    """The engine's sections and the service's."""

    stations: str = setting("", "Station list: StationXML, CSV or Excel. Read again on a change.")
    mode: Mode = setting("live", "What reports and alarms are marked as: live, drill or replay.")
    name: str = setting("", "Tells this hub from its standby. Empty: the machine's name.")
    broker: BrokerSettings = setting(BrokerSettings(), "The MQTT broker.")
    security: SecuritySettings = setting(SecuritySettings(), "For `baotin-hub station`.")
    store: StoreSettings = setting(StoreSettings(), "The database.")
    limits: LimitSettings = setting(LimitSettings(), "Guards against a station that floods.")
    waveforms: WaveformSettings = setting(WaveformSettings(), "Records fetched after an event.")
    rep: RepSettings = setting(RepSettings(), "Reports as Earthworm .rep files.")
    web: WebSettings = setting(WebSettings(), "The dashboard and the API.")
    bulletin: BulletinSettings = setting(BulletinSettings(), "The wording of bulletins.")
    delivery: DeliverySettings = setting(DeliverySettings(), "E-mail, webhooks and Telegram.")

    def __post_init__(self) -> None:
        if check_engine := getattr(super(), "__post_init__", None):
            check_engine()
        if not re.fullmatch(r"[A-Za-z0-9._-]{0,64}", self.name):
            raise ValueError("name takes up to 64 letters, digits, . _ and -")
        known = [EVERY_SITE, *(site.id for site in self.sites)]
        for subscriber in self.delivery.subscribers:
            if unknown := [site for site in subscriber.sites if site not in known]:
                raise ValueError(
                    f"subscriber {subscriber.name!r} names the site {unknown[0]!r}, "
                    f"which is not one of: {', '.join(known)}"
                )


def load_settings(path: Path | None) -> HubSettings:
    """The file's settings, or the defaults. Paths in the file are relative to its folder."""
    s = HubSettings() if path is None else strict_toml.load(HubSettings, path)
    folder = Path.cwd() if path is None else path.absolute().parent

    def whole(name: str) -> str:
        return name and str(folder / Path(name).expanduser())

    email = s.delivery.email
    return replace(
        s,
        stations=whole(s.stations),
        broker=replace(s.broker, ca_file=whole(s.broker.ca_file)),
        security=replace(s.security, folder=whole(s.security.folder)),
        store=s.store if s.store.shared else replace(s.store, url=whole(s.store.url)),
        rep=replace(s.rep, folder=whole(s.rep.folder)),
        web=replace(
            s.web,
            catalogue_file=whole(s.web.catalogue_file),
            water_level_file=whole(s.web.water_level_file),
        ),
        bulletin=replace(s.bulletin, places=whole(s.bulletin.places)),
        delivery=replace(s.delivery, email=replace(email, ca_file=whole(email.ca_file))),
    )
