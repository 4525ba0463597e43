"""Real drills with no deadlines, and proof that each check can fail."""

import dataclasses
import json
import math
import socket
import sqlite3
import threading
from contextlib import closing

import pytest

from baotin_edge.wire.messages import Pick
from baotin_hub.store.data_types import Received
from baotin_sim.cli import main
from baotin_sim.drills import checks, run
from baotin_sim.drills.faults import DRILLS, Drill
from baotin_sim.drills.link import Link
from tests.support.broker import wait_for
from tests.support.hub import a_report
from tests.support.needs import program

UNTIMED = {"onsite_by_s": math.inf, "regional_by_s": math.inf}


def test_a_full_disk_loses_nothing():
    program("mosquitto")
    outcome = run.run_drill(dataclasses.replace(DRILLS["disk-full"], **UNTIMED), threading.Event())
    assert outcome.faults == []
    assert outcome.audit.stored > 50


def test_a_sabotaged_drill_fails_every_check(monkeypatch, capsys):
    def sabotage(rig):
        rig.dam.kill()
        rig.at(8)
        with rig.store() as store:
            pick = wait_for(lambda: store.messages(Pick, 0, 1e11))[0]
            store.write([a_report("another"), Received(pick, pick.time)])
        with closing(sqlite3.connect(rig.database, timeout=30)) as database, database:
            database.execute("DELETE FROM messages WHERE kind = 'Amplitude'")
            database.execute(
                "INSERT INTO messages SELECT kind, time, station, 'twin', received_at, body "
                "FROM messages WHERE kind = 'Pick' LIMIT 1"
            )

    program("mosquitto")
    monkeypatch.setattr(run, "_SETTLE_S", 0)
    monkeypatch.setitem(DRILLS, "sabotage", Drill("", sabotage, onsite_by_s=0))
    assert main(["drill", "sabotage", "--json"]) == 1
    faults = "; ".join(json.loads(capsys.readouterr().out)["drills"]["sabotage"]["faults"])
    for words in ("later than 0 s", "never closed", "were lost", "stored twice", "2 events"):
        assert words in faults


def test_a_relay_may_close_neither_early_nor_twice():
    assert checks.relay_faults("a", [3.0], 4) == []
    assert checks.relay_faults("a", [-1.0, 3.0], 4) == [
        "the a relay closed before the earthquake",
        "the a relay closed 2 times",
    ]


def test_losing_one_of_two_brokers_may_cost_no_time(monkeypatch, capsys):
    times_s = {"calm": 4.8, "first-broker-lost": 4.85, "second-broker-lost": 5.05}
    outcomes = {DRILLS[name].about: run.Outcome([], 2.5, at) for name, at in times_s.items()}
    program("mosquitto")
    monkeypatch.setattr("baotin_sim.commands.drill._STAGGER_S", 0)
    monkeypatch.setattr("baotin_sim.commands.drill.run_drill", lambda d, _: outcomes[d.about])
    assert main(["drill", "first-broker-lost", "second-broker-lost", "--json"]) == 1
    drills = json.loads(capsys.readouterr().out)["drills"]
    assert [name for name in drills if drills[name]["faults"]] == ["second-broker-lost"]


def test_an_unknown_drill_lists_the_known(capsys):
    assert main(["drill", "nothing"]) != 0
    assert "link-cut" in capsys.readouterr().err


def test_a_forgotten_link_is_silent_and_a_cut_one_is_closed():
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        closing(Link(server.getsockname()[1])) as link,
        socket.create_connection(("127.0.0.1", link.port), 60) as near,
        server.accept()[0] as far,
    ):
        near.sendall(b"a")
        assert far.recv(9) == b"a"
        link.forget()
        near.sendall(b"b")
        far.settimeout(0.2)
        with pytest.raises(TimeoutError):
            far.recv(9)
        link.cut()
        assert near.recv(9) == b""
