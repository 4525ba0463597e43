"""A virtual box, the field tool, Mosquitto with TLS and the hub, each a real process."""

import json
import re
import time

from baotin_edge.times import from_iso
from baotin_edge.wire.messages import OnsiteAlarm, Pick
from baotin_hub.settings import load_settings
from baotin_hub.store.store import Store
from baotin_sim.cli import main as simulator
from tests.support.broker import wait_for
from tests.support.node import Running, enrol, field


def test_commission_shake_and_the_pick_reaches_the_hub(tmp_path):
    console, report = tmp_path / "console", tmp_path / "report.json"
    serve = ["baotin-hub", "serve", "--config", tmp_path / "hub.toml", "--no-web"]
    with (
        enrol(tmp_path),
        Running(serve, tmp_path / "hub.log") as hub,
        Running(["baotin-sim", "box", "--console", console], tmp_path / "box.log") as box,
    ):
        wait_for(console.exists, "the console")
        code, status = field(console, "--timeout", 90, "status")
        assert (code, status["station"]) == (0, "XX.NEW")
        assert simulator(["box", "--console", str(console)]) == 2  # one box to a console
        hub.wait_log("Hub ready")

        code, result = field(
            *(console, "--timeout", 90, "setup", "--credentials", tmp_path / "VN.KT01.toml"),
            *("--new-pin", "481516", "--report", report),
        )
        assert code == 0, result
        saved = json.loads(report.read_text())
        assert saved["position"] == {"latitude": 14.7, "longitude": 108.23, "elevation_m": 1160}
        assert (saved["station"], saved["status"]["sites"]) == ("VN.KT01", ["dam"])
        assert saved["status"]["broker"]["tls"]
        assert saved["settings"]["broker.password"] == "(hidden)"
        assert "relay" not in box.log.partition("started")[2]

        assert simulator(["box", "--console", str(console), "--shake", "5.5"]) == 0
        box.wait_log("relay warning closed: on-site alarm")
        assert field(console, "status")[1]["relays"]["warning"]["closings"] == 1
        p_wave = from_iso(re.search(r"P wave at (\S+)", box.log)[1])
        with Store(load_settings(tmp_path / "hub.toml").store.url) as store:
            wait_for(lambda: store.messages(OnsiteAlarm, 0, time.time()), "the alarm at the hub")
            pick = min(store.messages(Pick, p_wave - 1, time.time()), key=lambda pick: pick.time)
        assert pick.station == "VN.KT01"
        assert abs(pick.time - p_wave) < 0.15
        assert 0 < pick.clock_error_s < 0.005
        assert "gps clock" in box.log
        assert box.stop() == 0
        assert not console.is_symlink()


def test_a_file_in_the_way_is_kept_and_shaking_needs_a_box(tmp_path, capsys):
    assert simulator(["box", "--console", str(tmp_path / "c"), "--shake"]) == 2
    assert "no virtual box is running" in capsys.readouterr().err
    (tmp_path / "c").write_text("mine")
    with Running(["baotin-sim", "box", "--console", tmp_path / "c"], tmp_path / "log") as box:
        box.wait_log("choose another path")
    assert (tmp_path / "c").read_text() == "mine"
