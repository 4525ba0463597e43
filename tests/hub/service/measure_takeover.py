"""python -m tests.hub.service.measure_takeover [RUNS]

Seconds from a fault of the leader, in mid-event, to the standby's first report of that event.
"""

import signal
import statistics
import sys
import tempfile
import time
from pathlib import Path

from tests.hub.service.pair import leads, two_hubs
from tests.support.broker import Listener, mosquitto
from tests.support.hub import Quake, reports_heard
from tests.support.postgres import Postgres
from tests.support.receivers import Receiver

FAULTS = ("killed", "frozen", "killed with the database down")


def takeover_s(server, fault):
    with (
        tempfile.TemporaryDirectory() as folder,
        mosquitto() as broker,
        Listener(broker) as ear,
        Receiver() as hook,
        two_hubs(Path(folder), broker, server.new_database(), hook) as (leader, standby),
    ):
        if "down" in fault:
            server.stop()
        quake = Quake(age_s=4)
        quake.play(ear.send, lambda: reports_heard(ear))
        leader.signal_all(signal.SIGSTOP if fault == "frozen" else signal.SIGKILL)
        began = time.time()

        def taken_over():
            return [r for r in reports_heard(ear) if r.issued_at > began and leads(standby)]

        report = quake.play(ear.send, taken_over)[0]
        elapsed_s = report.issued_at - began
        if "down" in fault:
            server.start()
        return elapsed_s


if __name__ == "__main__":
    runs = int(sys.argv[1]) if sys.argv[1:] else 5
    with Postgres() as postgres:
        for fault in FAULTS:
            times = [takeover_s(postgres, fault) for _ in range(runs)]
            print(f"{fault}: median {statistics.median(times):.2f} s, worst {max(times):.2f} s")
