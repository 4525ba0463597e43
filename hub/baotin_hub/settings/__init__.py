"""The hub's settings file. Its sections are in the modules of this folder."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from baotin_edge import strict_toml
from baotin_edge.strict_toml import setting
from baotin_edge.uplink.client import BrokerSettings
from baotin_edge.wire.messages import Mode
from baotin_hub.engine.settings import EngineSettings
from baotin_hub.settings.bulletin import BulletinSettings
from baotin_hub.settings.delivery import EVERY_SITE, DeliverySettings
from baotin_hub.settings.maps import MapSettings
from baotin_hub.settings.reservoirs import MOST_RESERVOIRS, Reservoir
from baotin_hub.settings.review import ReviewSettings
from baotin_hub.settings.security import SecuritySettings
from baotin_hub.settings.service import LimitSettings, RepSettings, WaveformSettings
from baotin_hub.settings.sites import HubSite
from baotin_hub.settings.store import BackupSettings, RetentionSettings, StoreSettings
from baotin_hub.settings.web import WebSettings


@dataclass(frozen=True)
class HubSettings(EngineSettings):
    """The engine's sections and the service's."""

    sites: tuple[HubSite, ...] = setting((), "Dams, towns and other places to warn.")
    stations: str = setting("", "Station list: StationXML, CSV or Excel. Read again on a change.")
    mode: Mode = setting("live", "What reports and alarms are marked as: live, drill or replay.")
    name: str = setting("", "Tells this hub from its standby. Empty: the machine's name.")
    broker: BrokerSettings = setting(BrokerSettings(), "The MQTT broker.")
    security: SecuritySettings = setting(SecuritySettings(), "For `baotin-hub station`.")
    store: StoreSettings = setting(StoreSettings(), "The database.")
    retention: RetentionSettings = setting(
        RetentionSettings(), "When old records are dropped. A kind with no age is kept for good."
    )
    backup: BackupSettings = setting(BackupSettings(), "Backups that the hub makes and checks.")
    limits: LimitSettings = setting(LimitSettings(), "Guards against a station that floods.")
    waveforms: WaveformSettings = setting(WaveformSettings(), "Records fetched after an event.")
    review: ReviewSettings = setting(ReviewSettings(), "The second pass, and ML.")
    rep: RepSettings = setting(RepSettings(), "Reports as Earthworm .rep files.")
    web: WebSettings = setting(WebSettings(), "The dashboard and the API.")
    map: MapSettings = setting(MapSettings(), "The ground of the maps, on screen and in print.")
    bulletin: BulletinSettings = setting(BulletinSettings(), "The wording of bulletins.")
    delivery: DeliverySettings = setting(DeliverySettings(), "E-mail, webhooks and Telegram.")
    reservoirs: tuple[Reservoir, ...] = setting((), "Lakes whose earthquakes are studied.")

    def __post_init__(self) -> None:
        object.__setattr__(self, "sites", tuple(map(HubSite.of, self.sites)))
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
        self._check_reservoirs()

    def _check_reservoirs(self) -> None:
        ids = [reservoir.id for reservoir in self.reservoirs]
        if len(ids) > MOST_RESERVOIRS:
            raise ValueError(f"at most {MOST_RESERVOIRS} reservoirs")
        for reservoir in self.reservoirs:
            if ids.count(reservoir.id) > 1:
                raise ValueError(f"two reservoirs have the id {reservoir.id!r}")
            if reservoir.site and all(site.id != reservoir.site for site in self.sites):
                raise ValueError(f"reservoir {reservoir.id!r}: there is no site {reservoir.site!r}")
        for subscriber in self.delivery.subscribers:
            if unknown := set(subscriber.reservoirs) - {EVERY_SITE, *ids}:
                raise ValueError(
                    f"subscriber {subscriber.name!r} names the reservoir {min(unknown)!r}, "
                    f"which is not one of: {', '.join([EVERY_SITE, *ids])}"
                )


def load_settings(path: Path | None, folder: Path | None = None) -> HubSettings:
    """The file's settings, or the defaults. Paths in it are relative to `folder`, or its own."""
    s = HubSettings() if path is None else strict_toml.load(HubSettings, path)
    return settings_in(s, folder or (Path.cwd() if path is None else path.absolute().parent))


def settings_in(s: HubSettings, base: Path) -> HubSettings:
    """With every path made whole, as from a file in the folder `base`."""

    def whole(name: str) -> str:
        return name and str(base / Path(name).expanduser())

    email = s.delivery.email
    return replace(
        s,
        stations=whole(s.stations),
        broker=s.broker.located(whole),
        security=replace(s.security, folder=whole(s.security.folder)),
        store=s.store if s.store.shared else replace(s.store, url=whole(s.store.url)),
        backup=replace(s.backup, folder=whole(s.backup.folder)),
        rep=replace(s.rep, folder=whole(s.rep.folder)),
        web=replace(
            s.web,
            catalogue_file=whole(s.web.catalogue_file),
            water_level_file=whole(s.web.water_level_file),
        ),
        map=replace(
            s.map,
            relief=whole(s.map.relief),
            layers=tuple(replace(layer, file=whole(layer.file)) for layer in s.map.layers),
        ),
        bulletin=replace(s.bulletin, places=whole(s.bulletin.places)),
        delivery=replace(s.delivery, email=replace(email, ca_file=whole(email.ca_file))),
    )
