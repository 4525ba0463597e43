"""What `baotin-hub setup` needs to know. It comes from flags, or from a person at the terminal."""

import argparse
import copy
import functools
import getpass
import os
import socket
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from baotin_edge import strict_toml
from baotin_edge.errors import InputError
from baotin_hub.inventory.read import read_stations
from baotin_hub.inventory.station import Station
from baotin_hub.products.words import say
from baotin_hub.settings import HubSettings
from baotin_hub.settings.delivery import EVERY_SITE
from baotin_hub.settings.language import Language
from baotin_hub.settings.site_list import read_sites, typed_site
from baotin_hub.web.passwords import check_name, hash_password

# The secrets' environment variables. Other users of the machine could read an argument.
ADMIN_PASSWORD = "BAOTIN_ADMIN_PASSWORD"
BOT_TOKENS = {"telegram": "BAOTIN_TELEGRAM_TOKEN", "zalo": "BAOTIN_ZALO_TOKEN"}
SMTP_PASSWORD = "BAOTIN_SMTP_PASSWORD"
WEBHOOK_SECRET = "BAOTIN_WEBHOOK_SECRET"
_BULLETINS_FROM_MAGNITUDE = 3.0
_IMPLICIT_TLS_PORT = "465"  # RFC 8314

_PLAIN_QUESTIONS = (  # the flag, its key, and the question in Vietnamese and English
    ("title", "web.title", "Tên mạng trạm, ví dụ Kon Tum", "Name of the network, such as Kon Tum"),
    (
        "host",
        "security.host",
        "Tên miền hoặc địa chỉ IP mà các hộp đo dùng để gọi tới máy chủ này",
        "Name or IP address at which the boxes reach this server",
    ),
    (
        "public_url",
        "web.public_url",
        "Địa chỉ trang web dùng trong tin nhắn, ví dụ https://eew.example.org",
        "Address of the dashboard for links in messages, such as https://eew.example.org",
    ),
    (
        "timezone",
        "bulletin.timezone",
        "Múi giờ, ví dụ Asia/Ho_Chi_Minh",
        "Time zone, such as Asia/Ho_Chi_Minh",
    ),
)


class Answers:
    """Each answer is checked as it is given. A person is asked again; a flag is an error."""

    def __init__(self, args: argparse.Namespace, table: dict[str, Any], asking: bool) -> None:
        self._args, self._asking = args, asking
        self.table = table  # of the settings file
        self.language: Language = "vi"
        self.station_list: Path | None = None
        self.stations: list[Station] = []
        self.administrator = self.password_hash = ""
        for assignment in args.set:
            key, equals, text = assignment.partition("=")
            if not equals:
                raise InputError(f"--set {assignment!r:.60} is not KEY=VALUE")
            _put(self.table, key.strip(), _typed_value(text.strip()))
        self._set({})
        question = "Ngôn ngữ / Language (vi, en)"
        self._ask(args.language, question, question, self._take_language, "vi")
        self._ask_plain()
        self._ask_sites()
        self._ask(
            args.stations and str(args.stations),
            "Tệp danh sách trạm (CSV, Excel hoặc StationXML)",
            "File that lists the stations (CSV, Excel or StationXML)",
            self._take_stations,
        )
        self._ask_administrator()
        self._ask_subscriber()

    def _ask(
        self,
        given: str | None,
        vi: str,
        en: str,
        take: Callable[[str], object] = str,
        default: str = "",
        secret: bool = False,
    ) -> str:
        """`take` gets any answer but an empty one, and may refuse it."""
        asked = given is None and self._asking
        hint = default or say(self.language, "Enter để bỏ qua", "Enter to skip")
        prompt = f"{say(self.language, vi, en)}{'' if secret else f' [{hint}]'}: "
        while True:
            try:
                typed = (getpass.getpass(prompt) if secret else input(prompt)) if asked else given
            except EOFError:
                raise InputError("the questions were not finished; nothing is written") from None
            answer = (typed if secret else typed and typed.strip()) or default
            try:
                if answer:
                    take(answer)
                return answer
            except InputError as error:
                if not asked:
                    raise
                print(f"  {error}")

    def _secret(self, variable: str, vi: str, en: str, take: Callable[[str], object]) -> str:
        while not (answer := self._ask(os.environ.get(variable), vi, en, take, secret=True)):
            if variable in os.environ or not self._asking:
                raise InputError(f"{en}: give it in the environment variable {variable}")
        return answer

    def _set(self, values: dict[str, Any]) -> None:
        table = copy.deepcopy(self.table)
        for key, value in values.items():
            _put(table, key, value)
        strict_toml.from_table(HubSettings, table, "setup")
        self.table = table

    def _setter(self, key: str) -> Callable[[str], None]:
        return lambda answer: self._set({key: answer})

    def _take_language(self, answer: str) -> None:
        self._set({"web.language": answer.lower()})
        self.language = self.table["web"]["language"]

    def _take_stations(self, answer: str) -> None:
        path = Path(answer).expanduser()
        self.stations, self.station_list = read_stations(path), path

    def _ask_plain(self) -> None:
        zone = str(Path("/etc/localtime").resolve()).partition("zoneinfo/")[2]
        defaults = {"host": socket.gethostname(), "timezone": zone}
        for flag, key, vi, en in _PLAIN_QUESTIONS:
            section, _, name = key.partition(".")
            given = getattr(self._args, flag) or self.table.get(section, {}).get(name)
            self._ask(given, vi, en, self._setter(key), defaults.get(flag, ""))

    def _ask_sites(self) -> None:
        def add(*sites: dict[str, Any]) -> None:
            self._set({"sites": [*self.table.get("sites", ()), *sites]})

        def take(answer: str) -> None:
            named = "," not in answer and ";" not in answer
            add(*(read_sites(Path(answer).expanduser()) if named else [typed_site(answer)]))

        for line in self._args.site:
            add(typed_site(line))
        if self._args.sites:
            add(*read_sites(self._args.sites))
        asking = "sites" not in self.table
        while asking and self._ask(
            None,
            "Một nơi cần cảnh báo (tên, vĩ độ, kinh độ), hoặc tệp liệt kê các nơi đó",
            "A place to warn (name, latitude, longitude), or a file that lists them",
            take,
        ):
            print("  " + ", ".join(site["id"] for site in self.table["sites"]))

    def _ask_administrator(self) -> None:
        vi, en = "Tên đăng nhập của quản trị viên", "The administrator's name for signing in"
        if not (name := self._ask(self._args.administrator, vi, en, check_name)):
            return
        self.administrator = check_name(name)

        def take(password: str) -> None:
            self.password_hash = hash_password(password)
            again = say(self.language, "Nhập lại: ", "Again: ")
            if ADMIN_PASSWORD not in os.environ and getpass.getpass(again) != password:
                raise InputError("the two passwords differ")

        self._secret(ADMIN_PASSWORD, "Mật khẩu quản trị", "The administrator's password", take)

    def _ask_subscriber(self) -> None:
        """One who gets everything. The others are added in the page."""
        args = self._args
        subscriber = {
            "name": args.subscriber or say(self.language, "Trực ban", "Duty"),
            "language": self.language,
            "sites": [EVERY_SITE],
            "min_magnitude": _BULLETINS_FROM_MAGNITUDE,
            "station_health": True,
            "daily": True,
            "drills": True,
        }

        def add(**addresses: str) -> None:
            self._set({"delivery.subscribers": [subscriber | addresses]})
            subscriber.update(addresses)

        def take_chat(bot: str, chat: str) -> None:
            take = self._setter(f"delivery.{bot}.token")
            self._secret(BOT_TOKENS[bot], "Mã token của bot", "The bot's token", take)
            add(**{bot: chat})

        def take_email(address: str) -> None:
            self._ask_mail_server(address)
            add(email=address)

        for bot in BOT_TOKENS:
            self._ask(
                getattr(args, bot),
                f"Mã cuộc trò chuyện (chat id) {bot.title()} của người trực",
                f"{bot.title()} chat id of whoever is on duty",
                functools.partial(take_chat, bot),
            )
        self._ask(args.email, "E-mail của người trực", "E-mail of whoever is on duty", take_email)
        if args.webhook:
            key = self._secret(WEBHOOK_SECRET, "Khóa của webhook", "The webhook's secret", str)
            add(webhook=args.webhook, secret=key)

    def _ask_mail_server(self, address: str) -> None:
        args = self._args
        user = self._ask(args.smtp_user, "Tên đăng nhập gửi thư", "Login at the mail server")
        if user:
            self._set({"delivery.email.username": user})
            take = self._setter("delivery.email.password")
            self._secret(SMTP_PASSWORD, "Mật khẩu gửi thư", "The mail server's password", take)

        def take_server(answer: str) -> None:
            host, _, port = answer.partition(":")
            mail = {"host": host, "sender": user if "@" in user else address}
            mail |= {"port": _typed_value(port)} if port else {}
            mail |= {"security": "tls"} if port == _IMPLICIT_TLS_PORT else {}
            self._set({"delivery.email": mail | self.table.get("delivery", {}).get("email", {})})

        vi, en = "Máy chủ gửi thư (SMTP), dạng TÊN[:CỔNG]", "Mail server (SMTP), as HOST[:PORT]"
        if not self._ask(args.smtp, vi, en, take_server):
            raise InputError("e-mail needs a mail server (--smtp)")


def _typed_value(text: str) -> Any:
    """As TOML, or else as plain text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def _put(table: dict[str, Any], key: str, value: Any) -> None:
    *sections, name = key.split(".")
    for section in sections:
        table = table.setdefault(section, {})
        if not isinstance(table, dict):
            raise InputError(f"{key}: {section} is not a table of settings")
    table[name] = value
