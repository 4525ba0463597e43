"""Tests the box all the time, and tells the hub. It runs on the node's main thread."""

import logging
import math
import secrets
from importlib.metadata import version
from typing import Any

from baotin_edge.fleet.signing import key_id
from baotin_edge.fleet.spectrum import SPAN_S, noise_spectrum
from baotin_edge.fleet.versions import running_bundle
from baotin_edge.node.agent import Agent
from baotin_edge.node.selftest import Check
from baotin_edge.node.status import selftest, status
from baotin_edge.node.verdict import Judge
from baotin_edge.wire.fleet import HEALTH_EVERY_S, Health

log = logging.getLogger(__name__)

TEST_EVERY_S = 5.0
SPECTRUM_EVERY_S = 3600.0
_RETRY_S = 2.0  # doubles while the hub does not answer, as one of version 0.1 never will


class Reporter:
    """`now` is monotonic. `status` and `checks` are those of the newest self-test."""

    def __init__(self, agent: Agent) -> None:
        self.status: dict[str, Any] = {"problems": {}}
        self.checks: list[Check] = []
        self._agent = agent
        self._judge = Judge()
        self.version = version("baotin")
        self._resume_at = self._test_at = self._reported_at = self._spectrum_at = -math.inf
        self._retry_s = _RETRY_S
        self._told: object = None

    def step(self, now: float) -> None:
        """Never raises: the on-site alarm must outlive a fault in telling of faults."""
        if now >= self._resume_at:
            try:
                self._step(now)
            except Exception:
                self._resume_at = now + HEALTH_EVERY_S / 4
                log.exception("the self-test or its report failed")

    def _step(self, now: float) -> None:
        agent = self._agent
        if now >= self._test_at:
            self._test(now)
        if (uplink := agent.uplink.part) is None:
            return
        link = uplink.status()
        if not link["connected"]:
            return
        news = (
            [(finding.name, finding.code) for finding in agent.verdict.findings],
            (uplink, link["connections"], agent.hub.epoch, agent.settings),
            (self.status["noise"]["ready"], (self.status["gps"] or {}).get("latitude") is None),
        )
        if news != self._told:
            self._told, self._reported_at, self._retry_s = news, -math.inf, _RETRY_S
            self._test(now)
        answered = agent.hub.answered
        if now - self._reported_at >= (HEALTH_EVERY_S if answered else self._retry_s):
            health = self._health()
            agent.hub.calling(health.call)
            uplink.tell(health)
            self._reported_at = now
            self._retry_s = min(2 * (_RETRY_S if answered else self._retry_s), HEALTH_EVERY_S)
        if now >= self._spectrum_at:
            self._send_spectrum(now)

    def _test(self, now: float) -> None:
        self._test_at, self.status = now + TEST_EVERY_S, status(self._agent)
        self.checks = selftest(self._agent, self.status)["checks"]
        self._agent.verdict = self._judge.update(self.checks, now)

    def _send_spectrum(self, now: float) -> None:
        """Samples are gathered only for the few minutes that it takes, and never of shaking."""
        agent = self._agent
        if agent.noise_blocks is None:
            agent.noise_blocks, self._spectrum_at = [], now + SPAN_S
            return
        blocks, agent.noise_blocks = agent.noise_blocks, None
        spectrum = noise_spectrum(agent.settings.station, blocks, agent.sensing.sensor)
        if spectrum and now - agent.shaken_at > SPAN_S and (uplink := agent.uplink.part):
            uplink.tell(spectrum)
            self._spectrum_at = now + SPECTRUM_EVERY_S - SPAN_S

    def _health(self) -> Health:
        agent, status, settings = self._agent, self.status, self._agent.settings
        values = {check["name"]: check["values"] for check in self.checks}
        # The hub knows its own part better, and needs no news of an outage that this call ends.
        link = {(c["result"], c["code"]) for c in self.checks if c["name"] == "broker"}
        findings = tuple(
            f
            for f in agent.verdict.findings
            if f.name != "hub" and (f.name != "broker" or (f.result, f.code) in link)
        )
        gps, surveyed = status["gps"] or {}, settings.position
        place = (surveyed.latitude, surveyed.longitude) if surveyed else (None, None)
        if gps.get("latitude") is not None:
            place = round(gps["latitude"], 5), round(gps["longitude"], 5)
        return Health(
            station=settings.station,
            time=round(agent.utc(), 3),
            call=secrets.token_hex(4),
            version=self.version,
            findings=findings,
            sites=settings.sites,
            sounds=bool(status["modbus"])
            or any(r.line and r.regional for r in settings.relays.by_name.values()),
            uptime_s=status["uptime_s"],
            latitude=place[0],
            longitude=place[1],
            gravity_m_s2=values["gravity"].get("m_s2"),
            tilt_deg=values["tilt"].get("degrees"),
            clock_error_s=round(status["clock"]["error_s"], 5),
            temperature_c=status["temperature_c"],
            supply_v=status["sensor"]["supply_v"],
            undervoltage=status["undervoltage"],
            disk_free_mb=status["disk"]["free_mb"],
            key_id=key_id(settings.orders.key),
            bundle=running_bundle(),
            sensor_kind=agent.sensing.sensor.kind,
            gain=tuple(agent.sensing.sensor.gain),
        )
