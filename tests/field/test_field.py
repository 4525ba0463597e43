"""`baotin-field` over a pseudo-terminal cable, against the real agent and console."""

import contextlib
import dataclasses
import json
import os
import subprocess
import sys

import pytest
import serial
from hypothesis import given, settings
from hypothesis import strategies as st

from baotin_edge import strict_toml
from baotin_edge.console.port import ConsolePort
from baotin_edge.console.settings import ConsoleSettings
from baotin_edge.console.words import Refusal
from baotin_edge.node import settings_edits
from baotin_edge.node.agent import Agent
from baotin_edge.node.console_commands import Commands
from baotin_edge.node.log_file import LogFile
from baotin_edge.node.settings_file import SettingsFile
from baotin_edge.settings import NodeSettings
from baotin_edge.uplink.credentials import Credentials
from baotin_field.cable import Cable
from baotin_field.cli import VERBS, main
from baotin_sim.broker import free_port
from baotin_sim.virtual.cable import VirtualCable
from tests.support.broker import wait_for
from tests.support.node import Shake, write_settings

PASSWORD = "correct-horse"


class Box:
    def __init__(self, folder, stack, capsys):
        self.shake = stack.enter_context(Shake())
        broker = {"port": free_port(), "username": "VN.KT01", "password": PASSWORD}
        self.path = write_settings(folder, self.shake.settings(broker=broker))
        self.port, self._capsys = str(folder / "laptop"), capsys
        log_file = stack.enter_context(LogFile(folder / "log"))
        self.agent = stack.enter_context(contextlib.closing(Agent(SettingsFile(self.path))))
        self.agent.tend()
        cable = VirtualCable(folder / "box", folder / "laptop")
        stack.callback(
            ConsolePort(ConsoleSettings("box"), Commands(self.agent, log_file).run).close
        )
        stack.callback(cable.close)
        wait_for(lambda: "console on" in "".join(log_file.lines(9)))

    def run(self, *words):
        self._capsys.readouterr()
        code = main(["--port", self.port, "--timeout", "90", *map(str, words)])
        return code, *self._capsys.readouterr()

    def json(self, *words):
        return json.loads(self.run("--json", *words)[1])

    def saved(self):
        return strict_toml.load(NodeSettings, self.path)


@pytest.fixture
def box(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("BAOTIN_PIN", "BAOTIN_PORT"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("LANG", "C")
    with contextlib.ExitStack() as stack:
        yield Box(tmp_path, stack, capsys)


def test_status_selftest_and_monitor_in_both_languages(box):
    assert "Cảm biến không gửi dữ liệu" in box.run("status", "--lang", "vi")[1]
    box.shake.start()
    wait_for(lambda: box.json("status")["noise"]["ready"])
    code, text, _ = box.run("selftest")
    assert code == 1
    assert "PASS      Gravity     9.81 m/s²" in text
    assert "FAIL      Broker" in text
    assert 0.1 < box.json("monitor", "--seconds", "0")["noise_gal"] < 0.3


def test_changes_are_checked_saved_in_force_and_undone(box):
    assert "watch_gal cannot be above" in box.json("set", "onsite.watch_gal", "50")["message"]
    assert "onsite.watch_gal" in box.json("set", "watch_gal", "5")["message"]
    assert box.json("set", "heartbeat_s", "5", "picker.sta_s", "nan")["error"] == "invalid"
    assert box.json("set", "console.port", "absent")["error"] == "invalid"
    assert box.json("set", "source.kind=file", "source.file.path=absent")["error"] == "invalid"
    assert box.saved().heartbeat_s == 10
    box.run("set", "onsite.watch_gal", "50", "onsite.warning_gal=90,0", "sites", "dam, town")
    assert box.saved() == box.agent.settings
    assert (box.saved().onsite.warning_gal, box.saved().sites) == (90, ("dam", "town"))
    box.run("unset", "sites")
    assert box.json("rollback") == {"changed": {"sites": ["dam", "town"]}}
    box.run("rollback")
    assert box.json("get", "onsite.watch_gal") == {"onsite.watch_gal": 11.7}
    assert box.json("rollback")["error"] == "no_history"


def test_a_relay_line_that_cannot_be_driven_is_said_at_once(box):
    assert "cannot be driven" in box.run("set", "relays.chip=absent", "relays.watch.line=5")[1]
    assert box.json("relay-test")["error"] == "relay_fault"
    assert "relay" in box.json("status")["problems"]


def test_vietnamese_survives_a_windows_code_page(tmp_path):
    words = [sys.executable, "-m", "baotin_field", "--lang", "vi", "--port", tmp_path / "no", "get"]
    done = subprocess.run(
        words, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    assert "Không mở được" in done.stderr.decode()


def test_a_change_of_sensor_takes_effect(box):
    with Shake() as other:
        box.run("set", "source.shake.port", other.port)
        other.start()
        assert box.json("status")["sensor"]["ok"]


def test_a_card_that_cannot_be_written_changes_nothing(box, tmp_path):
    (tmp_path / "node.toml.new").mkdir()
    assert box.json("set", "heartbeat_s", "5")["error"] == "not_saved"
    assert box.json("get", "heartbeat_s") == {"heartbeat_s": 10}


def test_the_pin_guards_changes_and_the_tool_locks_up_after_itself(box):
    assert box.json("pin", "12")["error"] == "pin_form"
    box.run("pin", "481516")
    for words in (["set", "heartbeat_s", "5"], ["relay-test"], ["rollback"], ["pin", "0000"]):
        assert box.json(*words)["error"] == "pin_needed"
    assert box.json("--pin", "481516", "relay-test", "watch")["relays"]["watch"]["closed"]
    box.run("acknowledge")
    assert not box.json("status")["relays"]["watch"]["closed"]
    assert box.json("unset", "sites", "--pin", "000000")["error"] == "pin_wrong"


def test_secrets_are_never_shown_or_logged(box, tmp_path):
    shown = [box.run("set", "broker.password", "new-secret"), box.run("pin", "48151623")]
    shown += [box.run("--pin", "48151623", "set", "broker.password", "a", "new-secret", "b")]
    shown += [box.run(verb) for verb in ("get", "export", "status", "selftest", "logs")]
    text = str(shown) + (tmp_path / "log").read_text()
    assert "(hidden)" in text
    assert not [secret for secret in (PASSWORD, "new-secret", "48151623") if secret in text]


def test_export_then_import_keeps_the_password_and_guards_the_identity(box, tmp_path):
    before, file = box.saved(), tmp_path / "copy.toml"
    box.run("export", file)
    assert box.json("export", file)["error"] == "file_exists"
    box.run("set", "heartbeat_s", "5")
    box.run("import", file)
    assert box.saved() == before
    other = file.read_text().replace("KT01", "KT02").replace("#heartbeat_s = 10", "heartbeat_s = 7")
    file.write_text(other, encoding="utf-16", newline="\r\n")
    assert box.json("import", file)["error"] == "other_station"
    assert box.json("import", file, "--keep-identity") == {"changed": {"heartbeat_s": 7}}


def test_a_plain_terminal(box):
    with serial.Serial(box.port, timeout=60) as terminal:

        def typed(text, until=b"baotin> "):
            terminal.write(text.encode())
            return terminal.read_until(until).decode()

        assert "relay-test" in typed("help\r")
        assert "picker.band_hz = [1.0, 9.0]" in typed("SET picker.band_hz = [1, 9]\r")
        typed("lang vi\r")
        assert "Máy chủ" in typed("status\r")
        assert "ổn định" in typed("monitor\r", "ổn định".encode())
        assert typed("q").endswith("baotin> ")


def test_setup_asks_its_questions_and_changes_nothing_until_the_end(box, monkeypatch, tmp_path):
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    monkeypatch.setattr("getpass.getpass", lambda _: "481516")
    answers = iter(["", "vn.kt09", "An", "k", "", "vn.kt09", "Kỹ thuật viên", "", "c", "k"])
    monkeypatch.setattr("builtins.input", lambda _: next(answers))
    words = ("setup", "--position", "14.7", "108.2", "--wait", "0", "--lang", "vi")
    assert "Đã hủy" in box.run(*words)[2]
    assert (box.saved().station, box.json("status")["pin"]) == ("VN.KT01", False)
    assert box.run(*words)[0] == 1
    assert (box.saved().station, box.json("status")["pin"]) == ("VN.KT09", True)
    report = next(tmp_path.glob("VN.KT09-*.txt")).read_text(encoding="utf-8")
    assert all(text in report for text in ("Kỹ thuật viên", "NOT heard", "14.70000, 108.20000"))
    assert PASSWORD not in report


def test_not_yet_is_no_and_an_unclear_answer_is_asked_again(box, monkeypatch):
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    answers = iter(["Có", "chờ chút", "chưa"])
    monkeypatch.setattr("builtins.input", lambda _: next(answers))
    words = "setup --station VN.A --technician An --new-pin 1234 --position 14 108 --wait 0"
    box.run(*words.split())
    assert (box.saved().station, list(answers)) == ("VN.A", [])
    assert box.json("status")["relays"]["watch"]["closings"] == 0


def test_setup_takes_numbers_as_people_write_them_and_shows_the_sites(box, tmp_path):
    (tmp_path / "reports").mkdir()
    words = ("setup", "--station", "VN.A", "--sites", "dam", "--wait", "0", "--report", "reports")
    assert "regional alarms of: dam" in box.run(*words, "--position", "14.7,", "108,229")[1]
    assert (box.saved().position.latitude, box.saved().position.longitude) == (14.7, 108.229)
    assert "Sites       dam" in next(tmp_path.glob("reports/VN.A-*.txt")).read_text("utf-8")
    with pytest.raises(SystemExit):
        box.run(*words, "--position", "14.7", "108.2", "1,160")


def test_a_missing_file_and_credentials_given_to_import_are_explained(box, tmp_path):
    assert "Không tìm thấy tệp a.toml" in box.run("--lang", "vi", "import", "a.toml")[2]
    assert box.json("setup", "--credentials", "a.toml")["error"] == "no_file"
    before = box.saved()
    (tmp_path / "a.toml").write_text(strict_toml.dumps(Credentials("VN.KT01", before.broker)))
    assert box.json("import", "a.toml")["error"] == "use_setup"
    with contextlib.closing(Cable(box.port, 115_200, 90)) as cable, pytest.raises(Refusal) as no:
        cable.ask("import", 'station = "VN.B"', "keep_identity")
    assert (no.value.code, box.saved()) == ("usage", before)


def test_no_cable_and_no_box_are_explained(tmp_path, capsys):
    assert main(["status", "--port", str(tmp_path / "absent"), "--lang", "vi"]) == 2
    assert "Không mở được" in capsys.readouterr().err
    with contextlib.closing(VirtualCable(tmp_path / "a", tmp_path / "b")):
        assert main(["--json", "--port", str(tmp_path / "a"), "--timeout", "0.3", "get"]) == 2
    assert json.loads(capsys.readouterr().out)["error"] == "no_answer"


def test_it_imports_without_the_posix_modules():
    """pyserial picks its own back end, so it is loaded first."""
    code = (
        "import importlib, sys, serial.tools.list_ports, subprocess\n"
        "sys.modules.update(dict.fromkeys('fcntl termios tty pwd grp resource gpiod'.split()))\n"
        "for verb in sys.argv[1:]: importlib.import_module('baotin_field.commands.' + verb)"
    )
    verbs = [verb.replace("-", "_") for verb in VERBS]
    assert subprocess.run([sys.executable, "-c", code, *verbs]).returncode == 0


@settings(max_examples=150)
@given(
    st.sampled_from(list(settings_edits.KEYS)),
    st.text(max_size=12) | st.sampled_from(["1", "0.5", "true", "[1, 2]", "inf", "9" * 400]),
)
def test_any_value_is_refused_or_reads_back_from_the_file(key, text):
    try:
        new = settings_edits.with_values(NodeSettings(station="VN.A"), {key: text})
    except (Refusal, strict_toml.SettingsError):
        return
    assert strict_toml.loads(NodeSettings, strict_toml.dumps(new, comments=False)) == new


def test_keep_identity_keeps_what_belongs_to_this_sensor(box, tmp_path):
    box.run("set", "sensor.gain", "1e5 2e5 3e5", "source.axes", "y z x")
    box.run("export", "copy.toml")
    box.run("set", "sensor.gain", "4e5 4e5 4e5", "source.axes", "x y z", "heartbeat_s", "5")
    assert box.json("import", "copy.toml", "--keep-identity") == {"changed": {"heartbeat_s": 10}}


def test_rollback_does_not_undo_the_commissioning_unasked(box):
    box.run("setup", "--station", "VN.A", "--position", "14", "108", "--wait", "0")
    code, _, complaint = box.run("rollback")
    assert (code, box.saved().station) == (2, "VN.A")
    assert "undo the commissioning (position)" in complaint
    assert box.json("rollback", "--force")["changed"]["station"] == "VN.KT01"


def test_rollback_undoes_a_mistyped_name_or_a_refused_password_at_once(box):
    box.run("set", "station", "VN.KT1O")
    assert box.run("rollback")[1] == 'station = "VN.KT01"\nThe last change is undone.\n'
    box.run("set", "broker.password", "renewed")
    assert box.json("rollback")["error"] == "undoes_setup"
    good = box.agent.file.previous()
    assert settings_edits.commissioning(box.saved(), good, login_refused=True) == []
    unnamed = dataclasses.replace(box.saved(), station="XX.NEW")
    assert settings_edits.commissioning(box.saved(), unnamed, login_refused=True) == ["station"]


def test_a_box_of_the_first_release_is_given_the_first_of_two_brokers(box, monkeypatch, tmp_path):
    ask, port = Cable.ask, free_port()

    def ask_old_box(cable, *words):
        assert not any(word.startswith(("broker.second", "orders.")) for word in words)
        return {key: value for key, value in ask(cable, *words).items() if key != "orders"}

    monkeypatch.setattr(Cable, "ask", ask_old_box)
    (tmp_path / "login.toml").write_text(
        f'station = "VN.B"\n[broker]\nport = {port}\n[broker.second]\nhost = "localhost"\n'
    )
    said = box.run("setup", "--credentials", "login.toml", "--position", 14, 108, "--wait", 0)[1]
    assert "only one broker" in said
    assert (box.saved().station, box.saved().broker.port) == ("VN.B", port)


def test_setup_wants_a_relay_line_unless_told_that_there_is_no_siren(box):
    def relay_check(*options):
        report = box.json("setup", "--position", "14", "108", "--wait", "0", *options)
        return next(c["result"] for c in report["selftest"]["checks"] if c["name"] == "relay")

    assert (relay_check(), relay_check("--no-relay")) == ("fail", "pass")
    assert relay_check("--no-relay", "--sites", "dam") == "fail"
