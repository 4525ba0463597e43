"""What a box does with an order that it should not take. The agent is real; there is no broker."""

import contextlib
import time

import pytest

from baotin_edge.fleet.signing import Order
from baotin_edge.node.agent import Agent
from baotin_edge.node.console_commands import Commands
from baotin_edge.node.log_file import LogFile
from baotin_edge.node.orders import OrderBook, Orders
from baotin_edge.node.settings_file import SettingsFile
from baotin_edge.wire import fleet
from baotin_hub.fleet.keys import HubKey
from baotin_hub.settings import HubSettings
from baotin_hub.settings.security import SecuritySettings
from baotin_sim.broker import free_port
from tests.support.broker import wait_for
from tests.support.node import Shake, write_settings


def key_in(folder):
    return HubKey(HubSettings(security=SecuritySettings(str(folder))), create=True)


class Box:
    def __init__(self, folder, stack):
        self.key, self.told, self._stack = key_in(folder / "hub"), [], stack
        broker = {"port": free_port(), "username": "VN.KT01", "password": "secret"}
        settings = Shake().settings(orders={"hub_key": self.key.public}, broker=broker)
        file = SettingsFile(write_settings(folder, settings))
        self.agent = stack.enter_context(contextlib.closing(Agent(file)))
        self.agent.tell = self.told.append
        self.log_file = stack.enter_context(LogFile(folder / "log"))
        self.commands = Commands(self.agent, self.log_file)
        self.start()

    def start(self):
        self.orders = Orders(self.agent, self.commands)
        self._stack.callback(self.orders.close)

    def signed(self, *words, key=None, station="VN.KT01", valid_s=600):
        now = time.time()
        text = Order(repr(now), station, words, now, now + valid_s, "an").text()
        return fleet.SignedOrder("VN.KT01", text, (key or self.key).sign(text))

    def answer(self, signed):
        self.told.clear()
        self.agent.from_hub.append(signed)
        return wait_for(lambda: self.told)[0]

    def closings(self):
        self.agent.relays.acknowledge()
        return self.agent.relays.status()["watch"]["closings"]


@pytest.fixture
def box(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with contextlib.ExitStack() as stack:
        yield Box(tmp_path, stack)


def test_only_a_fresh_order_signed_for_this_box_is_taken(box, tmp_path):
    good = box.signed("relay-test")
    altered = fleet.SignedOrder(good.station, good.text.replace('"an"', '"ba"'), good.signature)
    for signed, code in [
        (box.signed("relay-test", key=key_in(tmp_path / "other")), "order_signature"),
        (altered, "order_signature"),
        (fleet.SignedOrder(good.station, good.text, "é"), "order_signature"),
        (box.signed("relay-test", station="VN.KT02"), "order_other_box"),
        (box.signed("relay-test", valid_s=-1), "order_expired"),
    ]:
        assert (box.answer(signed).code, box.closings()) == (code, 0)
    assert (box.answer(good).state, box.closings()) == ("done", 1)


def test_no_order_is_carried_out_twice_even_across_a_restart(box):
    first, second, question = (box.signed(verb) for verb in ("relay-test", "relay-test", "get"))
    assert box.answer(question).result["broker.password"] == "(hidden)"
    assert (box.answer(first).state, box.closings()) == ("done", 1)
    assert (box.answer(second).state, box.closings()) == ("done", 2)
    box.orders.close()
    box.start()
    assert box.answer(second).state == "done"  # its answer may have been lost
    assert box.answer(first).code == box.answer(question).code == "order_replayed"
    assert box.closings() == 2


def test_a_new_card_takes_no_order_from_before_it(box, monkeypatch):
    old = box.signed("relay-test", valid_s=9000)
    monkeypatch.setattr(box.agent, "utc", lambda: time.time() + 3600)
    (shake := Shake()).port = box.agent.settings.source.shake.port
    with shake:
        shake.start()
        wait_for(lambda: OrderBook(box.agent.file.beside("orders")).page)
    assert (box.answer(old).code, box.closings()) == ("order_replayed", 0)


def test_without_the_key_or_switched_off_it_takes_none(box):
    box.commands.run(["set", "orders.enabled", "false"])
    assert box.answer(box.signed("status")).code == "order_off"
    box.commands.run(["unset", "orders"])
    assert box.answer(box.signed("status")).code == "order_no_key"


@pytest.mark.parametrize(
    ("words", "code"),
    [
        ("set orders.enabled false", "order_cable_only"),
        ("unset orders", "order_cable_only"),
        ("set broker.password other", "order_cable_only"),
        ("unset broker", "order_cable_only"),
        ("set station VN.KT02", "order_cable_only"),
        ("set console.baud 9600", "order_cable_only"),
        ("pin 1234", "unknown_command"),
        ("rollback", "unknown_command"),
        ("set onsite.watch_gal 99", "invalid"),
        ("upgrade ../x 10", "usage"),
    ],
)
def test_keys_the_pin_and_the_switch_change_only_by_cable(box, words, code):
    before = box.agent.file.path.read_bytes()
    answer = box.answer(box.signed(*words.split()))
    assert (answer.state, answer.code) == ("refused", code)
    assert box.agent.file.path.read_bytes() == before
    assert not box.agent.file.beside("pin").exists()


def test_a_long_log_fits_in_an_answer_and_a_dead_card_still_answers(box, tmp_path):
    for number in range(900):
        box.log_file._lines.append(f"{number} " + "đ" * 300)
    (tmp_path / "node.toml.orders.new").mkdir()
    answer = box.answer(box.signed("logs", "1000"))
    assert fleet.decode(*fleet.encode(answer)) == answer
    assert any(line.startswith("899 ") for line in answer.result["lines"])
    assert (box.answer(box.signed("relay-test")).code, box.closings()) == ("not_saved", 0)


def test_a_restart_and_a_download_wait_for_the_shaking_to_end(box):
    box.agent.shaken_at = time.monotonic()
    box.answer(box.signed("upgrade", "a" * 64, "100000", valid_s=60))
    box.agent.utc = lambda: time.time() + 61
    wait_for(lambda: box.told[-1:] and getattr(box.told[-1], "state", "") == "refused")
    assert not [told for told in box.told if isinstance(told, fleet.Fetch)]
    assert box.answer(box.signed("restart")).code == "waiting_for_calm"
    assert not box.orders.wants_restart
    box.agent.shaken_at -= 121
    wait_for(lambda: box.orders.wants_restart)


def test_a_download_that_is_not_the_signed_bundle_is_not_installed(box, tmp_path):
    def serve(message):
        box.told.append(message)
        if isinstance(message, fleet.Fetch):
            box.agent.from_hub.append(fleet.Piece("VN.KT01", message.sha256, 0, "AAAA"))

    box.agent.tell = serve
    box.answer(box.signed("upgrade", "a" * 64, "3"))
    wait_for(lambda: getattr(box.told[-1], "code", "") == "upgrade_damaged")
    assert not list((tmp_path / "versions").iterdir())
