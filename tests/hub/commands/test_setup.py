"""`baotin-hub setup`, `station add --from` and `drill`."""

import builtins
import getpass
import os
import sys

import pytest

from baotin_edge import strict_toml
from baotin_edge.uplink.credentials import Credentials
from baotin_hub.cli import main
from baotin_hub.commands import setup
from baotin_hub.inventory.read import read_stations
from baotin_hub.settings import load_settings
from baotin_hub.store.store import Store
from baotin_sim.broker import free_port
from tests.support.broker import mosquitto
from tests.support.hub import RunningHub
from tests.support.receivers import Receiver

STATIONS = (
    "Mã trạm;Vĩ độ;Kinh độ;Tên\nVN.KT01;14,9701;108,33;Chân đập\nVN.KT02;14,85;108,2;Măng Bút\n"
)
SITES = "Tên công trình,Vĩ độ,Kinh độ\nĐăk Đrinh,14.97,108.33\nThượng Kon Tum,14.70,108.23\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "*")
    (tmp_path / "list.csv").write_text(STATIONS, "utf-8")
    (tmp_path / "dams.csv").write_text(SITES, "utf-8")
    return tmp_path


def test_from_nothing_to_a_delivered_drill(folder, monkeypatch, capsys):
    """As installed, with a real broker and a real hub in place of systemd's units."""
    port, config, started = free_port(), folder / "etc" / "hub.toml", []
    hub = RunningHub(config.parent)
    for file in ("hub.toml", "stations.csv"):
        (config.parent / file).unlink()
    monkeypatch.setattr(setup, "INSTALLED_CONFIG", config)
    monkeypatch.setattr(setup, "STATE_FOLDER", folder / "state")
    monkeypatch.setattr(setup, "MOSQUITTO_LINK", folder / "baotin.conf")
    monkeypatch.setattr(setup, "_SYSTEMD_RUNS", folder)

    def systemctl(verb, unit):
        if unit == "mosquitto":  # its own user may not enter pytest's folders
            text = "user root\n" * (os.geteuid() == 0) + (folder / "baotin.conf").read_text()
            (folder / "test.conf").write_text(text)
            started.append(mosquitto(port, folder / "test.conf").__enter__())
        elif verb == "restart":
            started.append(hub.__enter__())

    monkeypatch.setattr(setup, "_systemctl", systemctl)
    monkeypatch.setenv("BAOTIN_ADMIN_PASSWORD", "a long password")
    monkeypatch.setenv("BAOTIN_TELEGRAM_TOKEN", "123:abc")
    with Receiver() as telegram:
        telegram.script = [(200, {"ok": True})] * 20
        words = f"""setup --config {config} --language en --host localhost --sites dams.csv
            --stations list.csv --administrator An --telegram=42 --set security.port={port}
            --set security.listen=127.0.0.1 --set delivery.telegram.url={telegram.url}"""
        try:
            status = main(words.split())
        finally:
            for one in reversed(started):
                one.__exit__(None, None, None)
    said = capsys.readouterr().out
    assert status == 0, said
    assert "telegram: accepted" in said and "dak-drinh: warning" in said
    assert "Duty, telegram: delivered" in said and "123:abc" not in said
    assert "will not find the name localhost" in said
    assert len(telegram.posts) >= 2
    assert len(config.read_text().splitlines()) < 60
    assert strict_toml.load(Credentials, folder / "etc/logins/VN.KT01.toml").sites == ("dak-drinh",)
    assert strict_toml.load(Credentials, folder / "etc/logins/VN.KT02.toml").sites == ()
    with Store(folder / "state" / "baotin.db", create=False) as store:
        assert store.operators.accounts()["an"].role == "administrator"
    assert main(["check", "--config", str(config)]) == 0
    assert "set web.public_url" in capsys.readouterr().out


def test_a_person_is_asked_again_after_a_slip(folder, monkeypatch, capsys):
    typed = [
        *("VI", "Kon Tum", "eew.example.org:8883", "eew.example.org", "eew.example.org"),
        *("https://eew.example.org", "Hanoi", "Asia/Ho_Chi_Minh"),
        *("Đập A, 14,97, 108,33", "Đập A; 14,97; 108,33", "Đập B, 108.2, 14.7", "dams.csv", ""),
        *("missing.csv", "list.csv", "an", "", "", "duty@example.org", "bot@example.org"),
        "smtp.example.org:465",
    ]
    secrets = ["short", "a long password", "another", "a long password", "a long password", "pw"]
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    monkeypatch.setattr(builtins, "input", lambda _: typed.pop(0))
    monkeypatch.setattr(getpass, "getpass", lambda _: secrets.pop(0))
    assert main(["setup", "--no-start"]) == 0
    assert typed == secrets == []
    settings = load_settings(folder / "hub.toml")
    assert [site.id for site in settings.sites] == ["dap-a", "dak-drinh", "thuong-kon-tum"]
    assert (settings.sites[0].latitude, settings.sites[0].longitude) == (14.97, 108.33)
    mail = settings.delivery.email
    assert (mail.port, mail.security, mail.sender) == (465, "tls", "bot@example.org")
    assert settings.delivery.subscribers[0].name == "Trực ban"
    assert "Tiếp theo" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--site", "Dam, 14.9"], "is not NAME, LATITUDE, LONGITUDE"),
        (["--site", "Dam, 1, 2", "--site", "dam, 3, 4"], "dam"),
        (["--telegram", "42"], "BAOTIN_TELEGRAM_TOKEN"),
        (["--administrator", "an"], "BAOTIN_ADMIN_PASSWORD"),
        (["--email", "duty@example.org"], "--smtp"),
        (["--set", "web.prot=1"], "Did you mean port"),
        (["--set", "stations.x=1"], "not a table"),
        (["--stations", "missing.csv"], "missing.csv"),
    ],
)
def test_a_wrong_flag_writes_nothing(folder, capsys, flags, cause):
    assert main(["setup", "--no-start", *flags]) == 2
    assert cause in capsys.readouterr().err
    assert {path.name for path in folder.iterdir()} == {"list.csv", "dams.csv"}


def test_setting_up_again_keeps_the_old_file_and_the_logins(folder):
    flags = ["setup", "--no-start", "--stations", "list.csv"]
    assert main([*flags, "--title", "first"]) == 0
    login = (folder / "logins/VN.KT01.toml").read_text()
    assert load_settings(folder / "hub.toml").retention.drops_anything
    assert main(flags) == 2
    assert main([*flags, "--force"]) == 0
    assert not load_settings(folder / "hub.toml").retention.drops_anything  # the store was there
    assert "first" in next(folder.glob("hub.toml.2*")).read_text()
    assert (folder / "logins/VN.KT01.toml").read_text() == login
    assert len(read_stations(folder / "stations.csv")) == 2


def test_a_list_with_gains_becomes_the_hubs_list(folder):
    (folder / "list.csv").write_text("station,lat,lon,gain,kind\nVN.A,15,108,4e5,accelerometer\n")
    assert main(["setup", "--no-start", "--stations", "list.csv", "--config", "etc/hub.toml"]) == 0
    assert load_settings(folder / "etc/hub.toml").stations == str(folder / "etc/list.csv")
    assert read_stations(folder / "etc/list.csv")[0].channels[0].gain == 4e5


def test_a_longer_list_adds_only_what_is_new(folder, capsys):
    assert main(["setup", "--no-start", "--stations", "list.csv", "--sites", "dams.csv"]) == 0
    longer = STATIONS.replace("14,85", "14,86") + "VN.KT03;14,70;108,23;Đỉnh đập\n"
    (folder / "list.csv").write_text(longer, "utf-8")
    assert main(["station", "add", "--from", "list.csv", "--out", "more"]) == 0
    assert [path.name for path in (folder / "more").iterdir()] == ["VN.KT03.toml"]
    assert strict_toml.load(Credentials, folder / "more/VN.KT03.toml").sites == ("thuong-kon-tum",)
    assert [s.latitude for s in read_stations(folder / "stations.csv")] == [14.9701, 14.85, 14.7]
    assert "VN.KT02 keeps its other position" in capsys.readouterr().out


def test_a_drill_with_no_hub_says_so(folder, capsys):
    assert main(["setup", "--no-start", "--sites", "dams.csv"]) == 0
    assert main(["drill", "--wait-s", "0"]) == 1
    assert "No hub took the drill" in capsys.readouterr().out
    assert main(["drill", "--site", "nowhere"]) == 2
