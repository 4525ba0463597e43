"""The running station. It joins the parts together and watches over them."""

import logging
import math
import secrets
import threading
import time
from collections import deque
from pathlib import Path

from baotin_edge.archive.store import Archive
from baotin_edge.errors import InputError
from baotin_edge.fleet.confirmations import Confirmer
from baotin_edge.fleet.contact import HubContact
from baotin_edge.node.sensing import Sensing
from baotin_edge.node.settings_file import SettingsFile
from baotin_edge.node.supervisor import Supervisor
from baotin_edge.node.verdict import Verdict
from baotin_edge.plant.registers import Condition
from baotin_edge.plant.server import ModbusServer
from baotin_edge.relay.relays import Relays
from baotin_edge.seedlink.server import SeedLinkServer
from baotin_edge.signal.block import Block
from baotin_edge.times import iso
from baotin_edge.uplink.uplink import Uplink
from baotin_edge.wire import fleet
from baotin_edge.wire.messages import OnsiteAlarm, Peak, Pick, RegionalAlarm, StationMessage

log = logging.getLogger(__name__)

_MAX_NOISE_BLOCKS = 10_000


class Agent:
    """Making one starts the sensor and relays. All that needs a disk or a network comes later."""

    def __init__(self, file: SettingsFile) -> None:
        self.file = file
        self.settings = file.current  # those in force
        self.instance = secrets.token_hex(4)
        self.started = time.monotonic()
        self.uplink = Supervisor[Uplink]("uplink")
        self.archive = Supervisor[Archive]("archive")
        self.seedlink = Supervisor[SeedLinkServer]("SeedLink server")
        self.modbus = Supervisor[ModbusServer]("Modbus server")
        self.verdict = Verdict()  # the reporter replaces it every few seconds
        self.hub = HubContact()
        self.from_hub: deque[fleet.SignedOrder | fleet.Piece] = deque(maxlen=32)
        self.shaken_at = -math.inf  # monotonic: the last shaking felt, or forecast by the hub
        self.noise_blocks: list[Block] | None = None  # gathers samples while it is a list
        self._onsite, self._regional = Confirmer(), Confirmer()
        self.relays = Relays(self.settings.relays)
        self.sensing = Sensing(self.settings, self._deliver)
        self._tending = threading.Lock()
        self.relays.start()
        self.sensing.worker.start()

    def failure(self) -> str:
        """Why the on-site alarm can no longer sound, if the process must be restarted for it."""
        with self._tending:
            for worker in (self.sensing.worker, self.relays.worker):
                if not worker.alive:
                    return f"the {worker.name} worker has stopped or hung"
        return ""

    def tend(self) -> None:
        """Put changed settings in force, touching only the parts they concern; revive the dead."""
        with self._tending:
            if self.file.current is not self.settings:
                self._follow_settings()
            now, kind = self.settings, self.sensing.sensor.kind
            data = Path(now.data_folder)
            self.uplink.keep(
                (now.station, now.sites, now.broker, now.uplink, data),
                None if now.broker is None else self._open_uplink,
            )
            self.archive.keep(
                (now.station, now.archive, kind, data),
                (lambda: Archive(data / "archive", now.station, now.archive, kind))
                if now.archive.enabled
                else None,
            )
            self.seedlink.keep(
                (now.station, now.seedlink, kind),
                (lambda: SeedLinkServer(now.seedlink, [now.station], kind))
                if now.seedlink.enabled
                else None,
            )
            self.modbus.keep(
                now.modbus,
                (lambda: ModbusServer(now.modbus, self._condition)) if now.modbus.enabled else None,
            )
            self.relays.set_health(not self.faults())

    def faults(self) -> list[str]:
        """Why a plant must not rely on this box now."""
        verdict = self.verdict
        more = {
            "starting": not verdict.sensing,
            "not_live": self.settings.mode != "live",
            "worker": not self.sensing.worker.alive,
        }
        return [fault.name for fault in verdict.faults] + [name for name in more if more[name]]

    def close(self) -> None:
        self.relays.stop()
        self.sensing.worker.stop()
        for supervisor in (self.modbus, self.uplink, self.seedlink, self.archive):
            supervisor.close()

    def utc(self) -> float:
        return self.sensing.utc()

    def gps_utc(self) -> float | None:
        return self.sensing.gps_utc()

    def newest_sample(self) -> float:
        return self.sensing.newest_sample()

    def read_archive(self, start: float, end: float) -> bytes:
        archive = self.archive.part
        return b"" if archive is None else archive.read(start, end)

    def tell(self, message: fleet.FromBox) -> None:
        self.uplink.use(lambda uplink: uplink.tell(message))

    def _open_uplink(self) -> Uplink:
        self.hub.forget()
        return Uplink(self.settings, self.instance, self, self._obey, self._hear, self.gps_utc)

    def _condition(self) -> Condition:
        return Condition(self.sensing.levels()["peak_gal"], self.faults())

    def _obey(self, alarm: RegionalAlarm, utc: float, retained: bool) -> None:
        utc -= self.hub.ahead_s(utc)  # an alarm expires by the clock of the hub that issued it
        outcome = self.relays.regional(alarm, utc, retained)
        self.modbus.use(lambda server: server.regional(alarm, utc, retained))
        self.shaken_at = time.monotonic()
        for news in self._regional.confirm(self.settings.station, alarm, utc, *outcome):
            self.tell(news)

    def _hear(self, message: fleet.ToBox) -> None:
        if isinstance(message, fleet.Listing):
            self.hub.hear(message)
        else:
            self.from_hub.append(message)

    def _follow_settings(self) -> None:
        old, self.settings = self.settings, self.file.current
        self.relays.configure(self.settings.relays)
        if (old.source, old.gps) == (self.settings.source, self.settings.gps):
            self.sensing.configure(self.settings)
            return
        self.sensing.worker.stop()
        try:
            self.sensing = Sensing(self.settings, self._deliver)
        except InputError as error:
            log.error("the new sensor cannot be used, so the old one stays: %s", error)
            self.sensing = Sensing(old, self._deliver)
        self.sensing.worker.start()

    def _deliver(self, block: Block, messages: list[StationMessage]) -> None:
        confirmations = []
        for message in messages:
            if isinstance(message, OnsiteAlarm):
                outcome = self.relays.onsite(message)
                confirmations += self._onsite.confirm(
                    message.station, message, self.utc(), *outcome
                )
        self.modbus.use(lambda server: server.add(block, messages))
        if messages:
            self.uplink.use(lambda uplink: uplink.send(messages))
        for confirmation in confirmations:
            self.tell(confirmation)
        if (gathered := self.noise_blocks) is not None and len(gathered) < _MAX_NOISE_BLOCKS:
            gathered.append(block)
        for message in messages:
            if isinstance(message, Pick | Peak | OnsiteAlarm):
                self.shaken_at = time.monotonic()
            if isinstance(message, Pick):
                log.info(
                    "pick at %s, SNR %.1f, %s clock", iso(message.time), message.snr, block.clock
                )
        self.archive.use(lambda archive: archive.add(block))
        self.seedlink.use(lambda server: server.add(self.settings.station, block))
