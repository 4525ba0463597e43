"""Runs one drill and judges it."""

import contextlib
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_sim.drills import checks
from baotin_sim.drills.faults import Drill
from baotin_sim.drills.rig import Rig

_END_S = 16.0
_SETTLE_S = 15.0  # for spools to empty and the store to catch up


@dataclass(frozen=True)
class Outcome:
    faults: list[str]
    onsite_s: float | None = None  # from the origin to the relay
    regional_s: float | None = None
    audit: checks.Audit | None = None


def run_drill(drill: Drill, stopping: threading.Event) -> Outcome:
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="baotin-drill-"))
        try:
            rig = Rig(Path(folder), stack, stopping, drill.brokers)
            rig.start(drill.broker_last)
            rig.shake_in(drill.lead_s)
            drill.act(rig)
            rig.at(_END_S)
            rig.stop_sensors()
            return _judge(rig, drill)
        except (InputError, OSError) as error:
            return Outcome([str(error)])


def _judge(rig: Rig, drill: Drill) -> Outcome:
    deadline = time.monotonic() + _SETTLE_S
    rig.pause(1)
    audit = checks.audit(rig)
    while (audit.lost or audit.late_events < drill.late_events) and time.monotonic() < deadline:
        rig.pause(1)
        audit = checks.audit(rig)
    rig.hub.check()
    onsite, regional = (checks.closings_s(node, rig.origin) for node in (rig.nearest, rig.dam))
    faults = [
        *rig.faults,
        *(f"{node.code} exited" for node in rig.nodes if (node.process.poll() or 0) > 0),
        *checks.relay_faults("on-site", onsite, drill.onsite_by_s, drill.onsite_closings),
        *checks.relay_faults("regional", regional, drill.regional_by_s),
        *checks.audit_faults(audit, drill.late_events),
    ]
    return Outcome(faults, min(onsite, default=None), min(regional, default=None), audit)
