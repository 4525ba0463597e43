"""`baotin-hub setup`: from a fresh install to a hub that has delivered a drill."""

import argparse
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import tomlkit

from baotin_edge import strict_toml
from baotin_edge.errors import InputError
from baotin_hub.commands import setup_questions as questions
from baotin_hub.commands.drill import drill
from baotin_hub.commands.operator import ACTOR
from baotin_hub.commands.options import DEFAULT_CONFIG
from baotin_hub.commands.station import add_stations
from baotin_hub.commands.tell import tell
from baotin_hub.products.words import say
from baotin_hub.security import roster
from baotin_hub.security.files import make_folder, write_private
from baotin_hub.security.folder import BrokerFolder
from baotin_hub.settings import HubSettings, load_settings
from baotin_hub.store.upgrade import open_to_write

# Where hub/install.sh and baotin-hub.service put things.
INSTALLED_CONFIG = Path("/etc/baotin/hub.toml")
STATE_FOLDER = Path("/var/lib/baotin")
MOSQUITTO_LINK = Path("/etc/mosquitto/conf.d/baotin.conf")
_SYSTEMD_RUNS = Path("/run/systemd/system")
_STATION_LIST = "stations.csv"
# The events themselves stay, since the catalogue is small and studies need all of it.
_RETENTION = {
    "waveforms_days": 730,
    "messages_days": 730,
    "deliveries_days": 730,
    "station_history_days": 1095,
    "keep_from_magnitude": 3.5,
}
_HEADING = (
    "# Edit this file, or use the dashboard's settings page. `baotin-hub check` finds errors, and\n"
    "# `baotin-hub init -` prints every setting with its default.\n"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    bots = ", ".join(questions.BOT_TOKENS.values())
    parser.epilog = (
        "At a terminal it asks for whatever the flags leave out. Secrets are asked for, or taken "
        f"from the environment: {questions.ADMIN_PASSWORD}, {bots}, {questions.SMTP_PASSWORD}, "
        f"{questions.WEBHOOK_SECRET}. The status is 1 if the trial message or the drill fails."
    )
    add = parser.add_argument
    add("--config", type=Path, default=DEFAULT_CONFIG, metavar="FILE", help="default: hub.toml")
    add("--language", choices=("vi", "en"), help="of the questions, the page and messages")
    add("--title", help="the name of the network")
    add("--host", help="where the boxes reach this server; default: the machine's name")
    add("--public-url", metavar="URL", help="the dashboard's address, for links in messages")
    add("--timezone", metavar="ZONE", help="such as Asia/Ho_Chi_Minh; default: the machine's")
    add("--site", action="append", default=[], metavar="'NAME, LAT, LON'", help="repeatable")
    add("--sites", type=Path, metavar="FILE", help="a table of name, latitude and longitude")
    add("--stations", type=Path, metavar="FILE", help="a station list; each station gets a login")
    add("--out", type=Path, metavar="FOLDER", help="for those logins; default: logins, beside FILE")
    add("--administrator", metavar="NAME", help="the first person who may sign in")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="such as web.port=8081")
    add("--no-questions", action="store_true", help="use only the flags")
    add("--no-start", action="store_true", help="only write the files; start and send nothing")
    add("--force", action="store_true", help="replace the settings file, and keep a copy")
    add = parser.add_argument_group("the first subscriber, who gets every message").add_argument
    add("--subscriber", metavar="NAME", help="default: Trực ban, or Duty")
    add("--telegram", metavar="CHAT", help="a chat's id; write a group's as --telegram=-100...")
    add("--zalo", metavar="CHAT", help="a chat's id")
    add("--email", metavar="ADDRESS")
    add("--smtp", metavar="HOST[:PORT]", help="the mail server")
    add("--smtp-user", metavar="NAME", help="the login there, if it needs one")
    add("--webhook", metavar="URL")


def run(args: argparse.Namespace) -> int:
    config: Path = args.config.absolute()
    config = config / DEFAULT_CONFIG if config.is_dir() else config
    if config.exists() and not args.force:
        raise InputError(
            f"{config} exists. Change it in the settings page or an editor, then try it with "
            "`baotin-hub tell` and `baotin-hub drill`. --force starts again"
        )
    installed = config.resolve() == INSTALLED_CONFIG
    asking = sys.stdin.isatty() and not args.no_questions
    answers = questions.Answers(args, _first_settings(installed), asking)
    settings = _write_files(config, answers, args.out or config.parent / "logins")
    if installed and not MOSQUITTO_LINK.is_symlink():
        MOSQUITTO_LINK.symlink_to(Path(settings.security.folder, "mosquitto.conf"))

    def show(vi: str, en: str) -> None:
        print(f"\n{say(answers.language, vi, en)}", flush=True)

    if answers.stations and not {".", ":"} & set(host := settings.security.host):
        show(
            f"Hộp đo ở mạng khác sẽ không tìm thấy tên {host}. Hãy sửa security.host, rồi chạy:",
            f"Boxes on other networks will not find the name {host}. Set security.host, and run:",
        )
        print(f"    baotin-hub station add --from {settings.stations} --renew --out logins")
    well = True
    for subscriber in () if args.no_start else settings.delivery.subscribers:
        show(f"Gửi tin thử tới {subscriber.name}:", f"A trial message to {subscriber.name}:")
        well &= tell(settings, subscriber)
    if args.no_start or not (installed and _SYSTEMD_RUNS.is_dir()):
        show("Tiếp theo, hãy chạy các lệnh sau:", "Next, run these commands:")
        print(_how_to_start(config, settings, installed))
        return 0 if well else 1
    show("Đang khởi động Mosquitto và trung tâm.", "Starting Mosquitto and the hub.")
    _systemctl("restart", "mosquitto")
    _systemctl("enable", "baotin-hub")
    _systemctl("restart", "baotin-hub")
    if settings.sites:
        show("Diễn tập:", "A drill:")
        well &= drill(settings)
    url = settings.web.url
    if not well:
        show(
            f"Có bước chưa đạt, xem ở trên. Hãy sửa {config}, rồi chạy: baotin-hub drill",
            f"A step failed; see above. Correct {config}, and then run: baotin-hub drill",
        )
    elif settings.sites and settings.delivery.subscribers:
        show(f"Trung tâm đang chạy: {url}", f"The hub is running: {url}")
    else:
        show(
            f"Trung tâm đang chạy, nhưng chưa báo được cho ai. Thêm địa điểm và người nhận: {url}",
            f"The hub is running, but it can tell no one yet. Add sites and subscribers: {url}",
        )
    return 0 if well else 1


def _first_settings(installed: bool) -> dict[str, Any]:
    state = STATE_FOLDER if installed else Path()
    return {
        "stations": _STATION_LIST,
        "store": {"url": str(state / "baotin.db")},
        "backup": {"folder": str(state / "backups")},
    }


def _write_files(config: Path, answers: questions.Answers, logins: Path) -> HubSettings:
    config.parent.mkdir(parents=True, exist_ok=True)
    table, listing = answers.table, answers.station_list
    if listing and any(station.channels for station in answers.stations):
        # The short list that `station add` extends has no place for gains.
        copy = config.parent / listing.name
        if not copy.exists():
            (shutil.copytree if listing.is_dir() else shutil.copyfile)(listing, copy)
        elif not copy.samefile(listing):
            raise InputError(f"{copy} exists; move it away, or give that file as the list")
        table = table | {"stations": copy.name}
    chosen = strict_toml.from_table(HubSettings, table).store
    if not (chosen.shared or (config.parent / chosen.url).exists()):  # only a new store gets ages
        table = table | {"retention": _RETENTION | table.get("retention", {})}
    if config.exists():
        kept = config.with_name(f"{config.name}.{time.strftime('%Y%m%d-%H%M%S')}")
        config.rename(kept)
        print(f"{kept}: the earlier settings.")
    write_private(config, _HEADING + tomlkit.dumps({"format": strict_toml.FORMAT} | table))
    print(f"{config}: the settings.")
    settings = load_settings(config)
    if not Path(settings.stations).exists():
        write_private(Path(settings.stations), roster.EMPTY)
    folder = BrokerFolder(settings)
    if answers.stations:
        add_stations(settings, folder, answers.stations, logins)
    else:
        make_folder(logins)
        folder.save()
    with open_to_write(settings.store.url) as store:
        if name := answers.administrator:
            store.operators.put(name, answers.password_hash, "administrator", ())
            detail = {"role": "administrator", "sites": ""}
            store.log(time.time(), ACTOR, "operator_added", name, detail)
            print(f"{name} can now sign in, as administrator.")
    return settings


def _how_to_start(config: Path, settings: HubSettings, installed: bool) -> str:
    start = (
        ["systemctl restart mosquitto", "systemctl enable --now baotin-hub"]
        if installed
        else [
            f"mosquitto -c {Path(settings.security.folder, 'mosquitto.conf')} &",
            f"baotin-hub serve --config {config} &",
        ]
    )
    return "\n".join(f"    {line}" for line in (*start, f"baotin-hub drill --config {config}"))


def _systemctl(verb: str, unit: str) -> None:
    if subprocess.run(["systemctl", verb, unit], check=False).returncode:
        raise InputError(f"systemctl {verb} {unit} failed; read: journalctl -u {unit} -o cat")
