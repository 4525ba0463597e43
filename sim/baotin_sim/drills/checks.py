"""What every drill must show. The witnesses are the nodes' logs and a client at the broker."""

import contextlib
import json
from collections import Counter
from dataclasses import dataclass

from baotin_edge.wire import codec
from baotin_edge.wire import messages as m
from baotin_hub.engine.report import Report
from baotin_hub.store.store import Store
from baotin_sim.drills.node import Node
from baotin_sim.drills.rig import Rig

Record = m.Message | Report
_KEPT = (m.Pick, m.Amplitude, m.Peak, m.OnsiteAlarm)
_NEAR_KILL_S = 0.5
_JITTER_S = 0.15  # between two runs; less than a packet of samples, so a packet lost shows


@dataclass(frozen=True)
class Audit:
    stored: int
    lost: int
    lost_in_flight: int  # those of `lost` that passed a broker at the moment of a kill
    doubled: int
    events: int  # found in time
    late_events: int


def stored_records(store: Store) -> list[Record]:
    records: list[Record] = [*store.alarms()]
    for kind in _KEPT:
        records += store.messages(kind, 0, 1e11)
    return records + [r for event in store.events() for r in store.reports(event.event_id)]


def audit(rig: Rig) -> Audit:
    heard = _heard(rig)
    with rig.store() as store:
        records = stored_records(store)
    kept = Counter(map(_identity, records))
    # Clones count as one station, so for each instant the word of either box will do.
    cloned = {code for code, boxes in Counter(n.code for n in rig.nodes).items() if boxes > 1}
    spoken = {_instant(r) for r in records if isinstance(r, _KEPT) and r.station in cloned}
    missing = [
        at for r, at in heard.items() if _identity(r) not in kept and _instant(r) not in spoken
    ]
    in_flight = sum(any(abs(kill - at) < _NEAR_KILL_S for kill in rig.kills) for at in missing)
    # A pick that never left its node is known only from the node's log.
    picks = [r for r in (*records, *heard) if isinstance(r, m.Pick)]
    unsent = sum(
        not any(p.station == node.code and abs(p.time - time) < 0.011 for p in picks)
        for node in rig.nodes
        for time in node.picks()
    )
    outputs = [r for r in (*records, *heard) if isinstance(r, Report | m.RegionalAlarm)]
    late = {r.event_id for r in outputs if isinstance(r, Report) and r.late}
    late -= {r.event_id for r in outputs if isinstance(r, m.RegionalAlarm)}
    return Audit(
        stored=len(records),
        lost=len(missing) + unsent,
        lost_in_flight=in_flight,
        doubled=len(records) - len(kept),
        events=len({output.event_id for output in outputs} - late),
        late_events=len(late),
    )


def audit_faults(found: Audit, late_events: int) -> list[str]:
    checks = (
        (found.lost, f"{found.lost} records were lost"),
        (found.doubled, f"{found.doubled} records were stored twice"),
        (found.events != 1, f"one earthquake made {found.events} events"),
        (found.late_events != late_events, f"{found.late_events} late events, not {late_events}"),
    )
    return [words for failed, words in checks if failed]


def closings_s(node: Node, origin: float) -> list[float]:
    return [round(at - origin, 2) for at in node.said("relay watch closed")]


def relay_faults(name: str, closed_s: list[float], deadline_s: float, most: int = 1) -> list[str]:
    if not closed_s:
        return [f"the {name} relay never closed"]
    checks = (
        (closed_s[0] < 0, "closed before the earthquake"),
        (closed_s[0] > deadline_s, f"closed at {closed_s[0]} s, later than {deadline_s:g} s"),
        (len(closed_s) > most, f"closed {len(closed_s)} times"),
    )
    return [f"the {name} relay {words}" for failed, words in checks if failed]


def delay_faults(regional_s: float | None, usual_s: float | None) -> list[str]:
    if usual_s is None:
        return ["calm gave no time to compare with"]
    late = regional_s is not None and regional_s > usual_s + _JITTER_S
    return [f"the regional relay closed at {regional_s} s, and in calm at {usual_s} s"] * late


def _heard(rig: Rig) -> dict[Record, float]:
    """Each record that the hub should keep, and when it first passed the broker."""
    found: dict[Record, float] = {}
    boxes = {node.code for node in rig.nodes}
    for at, topic, payload in list(rig.heard):
        if topic == codec.report_topic():
            found.setdefault(Report.from_json(json.loads(payload)), at)
            continue
        with contextlib.suppress(codec.MessageError):
            record = codec.decode(topic, payload)
            from_box = isinstance(record, _KEPT) and record.station in boxes
            if from_box or isinstance(record, m.RegionalAlarm):
                found.setdefault(record, at)
    return found


def _instant(record: Record) -> object:
    return (type(record), record.station, record.time) if isinstance(record, _KEPT) else None


def _identity(record: Record) -> object:
    return json.dumps(record.to_json()) if isinstance(record, Report) else record
