"""Virtual boxes looked after from afar, through Mosquitto and the real hub."""

import contextlib
import dataclasses
import time

import pytest

from baotin_edge import strict_toml
from baotin_edge.settings import NodeSettings
from baotin_hub.store.actions import Drill
from baotin_sim.broker import free_port
from baotin_sim.cli import main as simulator
from tests.support.broker import wait_for
from tests.support.fleet import DAM, Network, ended, wheel

QUICK = ("orders.quiet_s", 0, "orders.probation_s", 1)


@pytest.fixture
def network(tmp_path):
    with contextlib.ExitStack() as stack:
        yield Network(tmp_path, stack)


def saved(box):
    return strict_toml.load(NodeSettings, box.card / "node.toml")


def test_setup_ends_with_the_hubs_reply(network, tmp_path):
    box = network.box("VN.KT09")
    box.field("set", "broker.port", network.broker.port)

    def failures(*words):
        code, report = box.field("setup", "--report", tmp_path, "--hub-key", network.key, *words)
        checks = report["selftest"]["checks"]
        found = [f"{c['name']}.{c['code']}" for c in checks if c["result"] == "fail"]
        assert code == bool(found)
        return found

    assert failures("--sites", "dam") == ["hub.unknown"]
    assert failures("--station", "VN.KT01", "--sites", "dan") == ["hub.no_site"]
    assert failures("--sites", "dam") == []
    assert network.fleet("list")[1]["sites"] == {"dam": ["VN.KT01"]}
    network.hub.kill()
    assert failures("--wait", 2) == ["hub.silent"]


def test_orders_faults_and_confirmations(network):
    box = network.box("VN.KT01")
    network.connect(box, *QUICK, "orders.undo_after_s", 8, "relays.warning.drills", True)
    code, answer = network.fleet("get", "heartbeat_s", "--all")
    assert (code, answer["orders"][0]["result"]) == (0, {"heartbeat_s": 1})

    [cut_off] = network.order("set", "broker.port", free_port(), "--all")
    assert ended(cut_off) == ("undone", "order_unreachable")
    assert saved(box).broker.port == network.broker.port

    [deaf] = network.order("set", "source.pico.port", "/nonexistent", "--all")
    assert ended(deaf) == ("undone", "order_selftest") and "sensor" in deaf().result["checks"]
    assert saved(box).source.pico.port == "pico"

    [cut_off] = network.order("set", "broker.prefix", "elsewhere", "--all")
    wait_for(lambda: saved(box).broker.prefix == "elsewhere")
    box.cut_power()
    [while_away] = network.order("set", "heartbeat_s", 2, "--all")
    [too_late] = network.order("relay-test", "--all", "--expires", "1s")
    assert ended(too_late) == ("expired", "")
    box.switch_on()
    assert ended(cut_off) == ("undone", "order_interrupted")
    assert ended(while_away) == ("done", "")
    assert "relay watch closed: test" not in box.log

    box.field("set", "sensor.gain", "28513 28513 28513", "orders.undo_after_s", 60)
    wait_for(lambda: network.status(box.code).problems == ("gravity",), "the wrong gain to show")
    assert network.status(box.code).state == "suspect"
    assert "sensor.gain" in str(wait_for(lambda: network.hub.logs("Gravity")))
    while_faulty = time.time()
    assert ended(*network.order("unset", "sensor.gain", "--all")) == ("done", "")
    wait_for(lambda: not network.status(box.code).problems, "the fault to clear")
    assert network.store.exclusions(while_faulty) == {box.code: {"gain"}}
    assert not network.store.exclusions(time.time())

    event_id = network.hub.act(Drill(DAM[0], DAM[1] + 0.05, 8, 6.0)).target
    [obeyed] = wait_for(lambda: network.store.confirmations(event_id))
    alarm = network.store.alarms(event_id)[0]
    assert (obeyed.site, obeyed.relay, obeyed.mode) == ("dam", "warning", "drill")
    assert abs(obeyed.closed_at - alarm.issued_at) < 10

    [restart] = network.order("restart", "--all")
    wait_for(lambda: restart().code == "waiting_for_calm", "it to wait while the siren sounds")
    starts = box.log.count("started, instance")
    box.field("acknowledge")
    assert ended(restart) == ("done", "")
    assert box.log.count("started, instance") == starts + 1
    logged = network.store.audit(actions=["order"])
    assert [entry.detail["words"].split()[0] for entry in logged][:2] == ["restart", "unset"]


def test_an_upgrade_resumes_and_goes_to_one_box_first(network, tmp_path):
    first, second = boxes = [network.box(code) for code in ("VN.KT01", "VN.KT02")]
    for box in boxes:
        network.connect(box, *QUICK)
    trial, rest = network.order("upgrade", wheel(tmp_path, "0.9.0"), "--all")
    wait_for(lambda: any(p.stat().st_size for p in first.card.glob("versions/*.part")), "a piece")
    first.cut_power()
    fetched = next(first.card.glob("versions/*.part")).stat().st_size
    first.switch_on()
    wait_for(lambda: trial().code == "proving", "the new version", 150)
    assert (rest().state, f"from byte {fetched}\n" in first.log) == ("waiting", True)
    assert ended(trial) == ended(rest) == ("done", "")
    second.cut_power()
    second.switch_on()
    wait_for(lambda: second.log.count("started, instance") == 3)
    assert [box.field("status")[1]["version"] for box in boxes] == ["0.9.0", "0.9.0"]
    assert simulator(["box", "--console", str(first.console), "--shake", "5.5"]) == 0
    wait_for(lambda: "relay warning closed: on-site alarm" in first.log)


def test_a_bad_version_or_a_power_cut_rolls_back(network, tmp_path):
    box = network.box("VN.KT01")
    network.connect(box, *QUICK, "orders.undo_after_s", 10)
    before, version = saved(box), network.report(box.code).version

    unloadable = wheel(tmp_path, "0.9.1", ("node/agent.py", "import logging", "import absent"))
    [order] = network.order("upgrade", unloadable, "--all")
    assert ended(order) == ("refused", "upgrade_install")
    assert "absent" in order().result["problem"]

    wrong_gain = ("signal/settings.py", "285_133.0", "28_513.3")
    [order] = network.order("upgrade", wheel(tmp_path, "0.9.2", wrong_gain), "--all")
    assert ended(order) == ("undone", "upgrade_selftest")
    assert "gravity" in order().result["checks"]

    box.field("set", "orders.probation_s", 600)
    before = dataclasses.replace(before, orders=saved(box).orders)
    [order] = network.order("upgrade", wheel(tmp_path, "0.9.3"), "--all")
    wait_for(lambda: order().code == "proving", "the new version", 150)
    box.cut_power()
    with (box.card / "node.toml").open("a") as settings:
        settings.write("[known_only_to_the_new_version]\n")
    box.switch_on()
    assert ended(order) == ("undone", "upgrade_stopped")
    assert (box.field("status")[1]["version"], saved(box)) == (version, before)
    assert [path.name for path in (box.card / "versions").iterdir()] == ["state.json"]
