"""Brings up a broker, the hub, a receiver and the virtual stations, all on loopback."""

import contextlib
import dataclasses
import json
import math
import queue
import secrets
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import httpx

from baotin_edge.errors import InputError
from baotin_edge.uplink.client import BrokerSettings, Client
from baotin_edge.wire import codec
from baotin_edge.wire.messages import OnsiteAlarm, Pick, RegionalAlarm
from baotin_hub.engine.report import Report
from baotin_hub.products.words import Language
from baotin_hub.service.common.events import engine_settings
from baotin_hub.settings import HubSettings
from baotin_hub.settings.sites import HubSite
from baotin_hub.settings.store import StoreSettings
from baotin_hub.settings.web import WebSettings
from baotin_hub.store.store import Store
from baotin_hub.web.passwords import hash_password
from baotin_sim.broker import Broker, Kind
from baotin_sim.demo.account import Heard
from baotin_sim.demo.nodes import Archive, VirtualNode
from baotin_sim.demo.receiver import Receiver
from baotin_sim.demo.shaking import Shaking
from baotin_sim.hub_process import HubProcess
from baotin_sim.interrupts import tied

OPERATOR = "demo"
_CONNECT_S, _DASHBOARD_S = 60.0, 4.0


class System:
    """Everything is a drill. `stack` takes it down again, in the reverse order.

    Of `region` it takes the engine's sections, the maps, the title and the bulletins' wording.
    """

    def __init__(
        self,
        stack: contextlib.ExitStack,
        make_shaking: Callable[[], Shaking],
        region: HubSettings,
        port: int,
        language: Language,
        kind: Kind | None,
    ) -> None:
        self.heard: queue.SimpleQueue[tuple[float, Heard]] = queue.SimpleQueue()
        self.password = secrets.token_urlsafe(9)
        self.shaking, self._past = make_shaking(), make_shaking()
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="baotin-demo-")))
        self.broker = stack.enter_context(Broker(kind))
        stack.enter_context(tied(self.broker.pid))
        link = BrokerSettings(self.broker.host, self.broker.port)
        receiver = stack.enter_context(Receiver(self._hear))
        sites = self.shaking.sites
        settings = dataclasses.replace(
            HubSettings(**vars(engine_settings(region))),
            sites=tuple(map(HubSite.of, sites)),
            mode="drill",
            name="demo",
            broker=link,
            store=StoreSettings(str(folder / "hub.db")),
            waveforms=region.waveforms,
            web=WebSettings(port=port, language=language, title=region.web.title),
            map=region.map,
            bulletin=region.bulletin,
            delivery=receiver.delivery(dam=sites[0].id, town=sites[-1].id),
        )
        with Store(settings.store.url) as store:
            store.operators.put(OPERATOR, hash_password(self.password))
        live = self.shaking
        self._hub = stack.enter_context(HubProcess(folder, settings, live.stations))
        stack.enter_context(tied(self._hub.pid))

        topics = [f"{link.prefix}/station/+/{name}" for name in ("pick", "alarm")]
        topics += [codec.alarm_topic(), codec.report_topic()]
        ear = stack.enter_context(
            Client(link, "demo", subscriptions=topics, on_message=self._decode)
        )
        archive = Archive(self._past)
        self.nodes = [
            stack.enter_context(
                contextlib.closing(VirtualNode(index, live, archive.read, link, folder))
            )
            for index in range(len(live.stations))
        ]
        self.url = self._hub.wait_ready()
        deadline = time.monotonic() + _CONNECT_S
        while not (ear.connected and all(node.connected for node in self.nodes)):
            if time.monotonic() > deadline:
                raise InputError(f"the stations cannot reach the broker: {ear.problem}")
            time.sleep(0.02)

    def begin(self, lead_s: float) -> None:
        """A first simulated earthquake comes after `lead_s`. The nodes catch up on the quiet."""
        start = math.ceil(time.time() + lead_s) - self.shaking.quiet_s
        self.shaking.start = self._past.start = start

    def wait_for_dashboard(self) -> None:
        """It starts last. It is worth a short wait, but the account is not held up for it."""
        with contextlib.suppress(httpx.HTTPError):
            httpx.get(self.url + "healthz", timeout=_DASHBOARD_S, trust_env=False)

    def check(self) -> None:
        self._hub.check()
        if not self.broker.pid:
            raise InputError("the broker stopped")

    def _decode(self, topic: str, payload: bytes, _retained: bool) -> None:
        if topic == codec.report_topic():
            self._hear(Report.from_json(json.loads(payload)))
        elif isinstance(
            message := codec.decode(topic, payload), Pick | OnsiteAlarm | RegionalAlarm
        ):
            self._hear(message)

    def _hear(self, item: Heard) -> None:
        self.heard.put((time.time(), item))
