"""The drills. Times are seconds from the origin: the P wave crosses the stations from 2 to 5 s."""

import contextlib
import os
import signal
import sqlite3
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from baotin_edge.errors import InputError
from baotin_edge.signal.chain import SignalChain
from baotin_edge.signal.settings import ChainSettings
from baotin_edge.wire import codec
from baotin_edge.wire import messages as m
from baotin_sim.drills.checks import stored_records
from baotin_sim.drills.rig import Rig
from baotin_sim.synthetic.ground import Ground

_GROWTH_MB = 100


@dataclass(frozen=True)
class Drill:
    about: str
    act: Callable[[Rig], None] = lambda _: None
    lead_s: int = 4  # from the start of the sensors to the origin
    regional_by_s: float = 8.0
    onsite_by_s: float = 4.0
    onsite_closings: int = 1  # a node that restarts while the ground shakes rightly sounds again
    broker_last: bool = False
    brokers: int = 1  # with two, the regional alarm must be no later than in `calm`
    late_events: int = 0  # earthquakes in old messages, to be reported without an alarm


def _kill_broker(at_s: float, rig: Rig) -> None:
    rig.at(at_s)
    rig.kill_broker()
    rig.at(at_s + 2)
    rig.broker.start()


def _lose_one_broker(which: int, freeze: bool, rig: Rig) -> None:
    """For good, between the first pick and the regional alarm."""
    rig.at(0)
    while not any(topic.endswith("/pick") for at, topic, _ in list(rig.heard) if at > rig.origin):
        rig.pause(0.01)
        if time.time() > rig.origin + 10:
            raise InputError("no pick came")
    if freeze and (pid := rig.brokers[which].pid):
        os.kill(pid, signal.SIGSTOP)  # as in a power cut far away: no connection is closed
    else:
        rig.kill_broker(which)
    rig.expect(not rig.dam.said("relay watch closed"), "the alarm came before the fault")


def _kill_hub_unstored(rig: Rig) -> None:
    with contextlib.closing(sqlite3.connect(rig.database, timeout=30)) as other:
        other.execute("BEGIN EXCLUSIVE")
        rig.at(9)
        rig.kill_hub()
    rig.start_hub()
    rig.hub.wait_ready()


def _kill_hub(at_s: float, rig: Rig) -> None:
    rig.at(at_s)
    with rig.store() as store:
        before = stored_records(store)
    rig.kill_hub()
    rig.start_hub()
    rig.hub.wait_ready()
    with rig.store() as store:
        after = stored_records(store)
    rig.expect(all(record in after for record in before), "the restart lost stored records")


def _kill_node(at_s: float, rig: Rig) -> None:
    rig.at(at_s)
    rig.nearest.restart()
    rig.wait(lambda: len(rig.nearest.said("connected to")) > 1, "the node to return")


def _dam_away(rig: Rig) -> None:
    rig.at(1)
    rig.dam.kill()
    rig.at(9)
    rig.dam.start()


def _cut_link(rig: Rig) -> None:
    rig.at(-1)
    rig.link.cut()
    rig.at(7)
    rig.link.mend()


def _slow_link(rig: Rig) -> None:
    rig.link.delay_s = 0.4


def _silent_link(rig: Rig) -> None:
    rig.at(-1)
    rig.link.forget()


def _backlog(rig: Rig) -> None:
    earlier = Ground(rig.ground.scenario, start=rig.ground.start - 600)
    old: list[m.StationMessage] = []
    for node in rig.nodes:
        chain = SignalChain(node.code, ChainSettings(sensor=earlier.sensor(node.code)))
        old += [
            x for x in chain.feed(earlier.read(node.code, 0, 4000)) if type(x) is not m.Heartbeat
        ]
        times = (rig.origin - age for age in range(20, 560))
        old += [m.Peak(node.code, time, time - 1, 1.0, 0.01, 1) for time in times]
    rig.at(2)
    for message in old:
        rig.witness.publish(*codec.encode(message))


def _half_lost(rig: Rig) -> None:
    rig.at(2)
    for node in rig.nodes[1::2]:
        node.kill()


def _full_disk(rig: Rig) -> None:
    """A file size limit of 0 fails every write, as a full disk does, and needs no root."""
    if sys.platform == "linux":
        import resource

        size = resource.RLIMIT_FSIZE
        usual = resource.getrlimit(size)
        pids = [*rig.hub_pids(), *(node.process.pid for node in rig.nodes)]
        for pid in pids:
            resource.prlimit(pid, size, (0, usual[1]))
        rig.at(12)
        with rig.store() as store:
            rig.expect(not store.alarms(), "the disk was not full")
        for pid in pids:
            resource.prlimit(pid, size, usual)


def _locked_database(rig: Rig) -> None:
    with contextlib.closing(sqlite3.connect(rig.database, timeout=30)) as other:
        other.execute("BEGIN EXCLUSIVE")
        rig.at(12)


def _damaged_spool(rig: Rig) -> None:
    """Its picks are only in the spool when the power fails, and every file gains torn lines."""
    rig.at(-1)
    rig.link.cut()
    rig.at(6)
    rig.nearest.kill()
    files = list(rig.nearest.folder.glob("data/spool/*.v1"))
    rig.expect(files, "nothing was spooled")
    for path in files:
        data = path.read_bytes()
        path.write_bytes(b"\0\xff" * 200 + b"\n" + data + data[:40])
    rig.link.mend()
    rig.nearest.start()


def _damaged_settings(rig: Rig) -> None:
    for node in (rig.nearest, rig.dam):
        rig.wait(node.config.with_suffix(".toml.good").exists, "the spare settings")
        node.kill()
        node.config.write_bytes(node.config.read_bytes()[:300] + b"\0" * 300)
        node.start()
    rig.at(0)
    rig.expect(rig.dam.said("last good settings"), "the damage was not reported")


def _clock_step(rig: Rig) -> None:
    rig.at(-17)
    rig.nearest.clock_offset_s = 3600
    rig.nodes[1].clock_offset_s = -4 * 3600


def _clones(rig: Rig) -> None:
    twins = rig.nearest, rig.add_node(rig.nearest.code, [])
    rig.at(12)
    rig.expect(all(twin.said("cloned") for twin in twins), "a box did not report its clone")
    rig.expect(all(len(twin.said("connected to")) == 1 for twin in twins), "a box was evicted")
    with rig.store() as store:
        named = [s.station for s in store.station_health() if "cloned" in s.problems]
    rig.expect(named == [rig.nearest.code], "the hub did not name the cloned station")


def _keep_sending(make: Callable[[Rig], list[tuple[str, bytes]]], rig: Rig) -> None:
    """Ten rounds a second, from before the origin until after the alarm is due."""
    before_mb = rig.hub_mb()
    for tenth in range(-20, 80):
        rig.at(tenth / 10)
        for topic, payload in make(rig):
            rig.witness.publish(topic, payload, qos=0)
    grown_mb = rig.hub_mb() - before_mb
    rig.expect(grown_mb < _GROWTH_MB, f"the hub grew by {grown_mb:.0f} MB")


def _to_hub_and_dam(rig: Rig, *payloads: bytes) -> list[tuple[str, bytes]]:
    topics = (
        codec.encode(m.Pick(rig.nearest.code, 0, 0))[0],
        codec.alarm_topic(site=rig.scenario.sites[0].id),
    )
    return [(topic, payload) for topic in topics for payload in payloads]


def _malformed(rig: Rig) -> list[tuple[str, bytes]]:
    wrong = b'{"v":1,"time":NaN,"snr":9}', b'{"v":1,"time":"now","snr":[]}'
    return _to_hub_and_dam(rig, b"", b'{"v":1,"ti', b"\xff\xfe\0", b"[" * 1000, *wrong)


def _oversized(rig: Rig) -> list[tuple[str, bytes]]:
    return _to_hub_and_dam(rig, b" " * 100_000)


def _future(rig: Rig) -> list[tuple[str, bytes]]:
    ahead = (rig.origin + seconds for seconds in (3600, 1024 * 7 * 86_400))
    return [codec.encode(m.Pick(rig.nodes[n].code, time, 50.0)) for n, time in enumerate(ahead)]


def _flood(rig: Rig) -> list[tuple[str, bytes]]:
    code = rig.scenario.stations[-1].code
    return [codec.encode(m.Pick(code, rig.origin - 3 + n / 100, 50.0)) for n in range(100)]


DRILLS = {
    "calm": Drill("No fault"),
    "broker-before": Drill("Broker killed at -3 s, for 2 s", partial(_kill_broker, -3)),
    "broker-during": Drill("Broker killed at 3 s, for 2 s", partial(_kill_broker, 3), 4, 11),
    "broker-after": Drill("Broker killed at 12 s, for 2 s", partial(_kill_broker, 12)),
    "broker-last": Drill("Broker started after the hub and the nodes", broker_last=True),
    "first-broker-lost": Drill(
        "Of two brokers, the first is killed at the first pick",
        partial(_lose_one_broker, 0, False),
        brokers=2,
    ),
    "second-broker-lost": Drill(
        "Of two brokers, the second is killed at the first pick",
        partial(_lose_one_broker, 1, False),
        brokers=2,
    ),
    "first-broker-frozen": Drill(
        "Of two brokers, the first freezes at the first pick",
        partial(_lose_one_broker, 0, True),
        brokers=2,
    ),
    "hub-before": Drill("Hub killed at -7 s", partial(_kill_hub, -7), lead_s=8),
    "hub-during": Drill("Hub killed at 3 s", partial(_kill_hub, 3), regional_by_s=14),
    "hub-after": Drill("Hub killed at 12 s", partial(_kill_hub, 12)),
    "hub-unstored": Drill("Hub killed at 9 s, with the store locked till then", _kill_hub_unstored),
    "node-before": Drill("Nearest node killed at -17 s", partial(_kill_node, -17), lead_s=18),
    "node-during": Drill("Nearest node killed at 4 s", partial(_kill_node, 4), onsite_closings=2),
    "node-after": Drill("Nearest node killed at 12 s", partial(_kill_node, 12)),
    "node-away": Drill("The dam's node is dead from 1 to 9 s", _dam_away, regional_by_s=13),
    "link-cut": Drill("Every node cut off from -1 to 7 s", _cut_link, regional_by_s=12),
    "link-slow": Drill("0.4 s for each 1,400 bytes, each way", _slow_link, regional_by_s=10),
    "link-silent": Drill("Every connection goes dead at -1 s", _silent_link, regional_by_s=12),
    "backlog": Drill(
        "Ten old minutes, with an earthquake in them, arrive at 2 s", _backlog, late_events=1
    ),
    "half-lost": Drill("Three of the six nodes die at 2 s", _half_lost),
    "disk-full": Drill("Hub and nodes can write no file until 12 s", _full_disk),
    "database-locked": Drill("Another program locks the store until 12 s", _locked_database),
    "spool-damaged": Drill(
        "Link cut until 6 s, then a torn spool", _damaged_spool, 4, 11, onsite_closings=2
    ),
    "settings-damaged": Drill("Two nodes restart on torn settings", _damaged_settings, 18),
    "clock-step": Drill("Two sensors' clocks step by +1 h and -4 h at -17 s", _clock_step, 18),
    "clones": Drill("A second box runs as the nearest station", _clones, lead_s=18),
    "malformed": Drill("120 bad messages a second", partial(_keep_sending, _malformed)),
    "oversized": Drill("20 messages of 100 kB a second", partial(_keep_sending, _oversized)),
    "future": Drill("Picks dated 1 h and 1024 weeks ahead", partial(_keep_sending, _future)),
    "flood": Drill("One station sends 1,000 picks a second", partial(_keep_sending, _flood)),
}
