"""Stands in for the webhooks, Telegram and the mail server, so that nothing leaves the machine."""

import email
import email.policy
import json
import secrets
import socketserver
import threading
from collections.abc import Callable
from http.server import BaseHTTPRequestHandler
from typing import NamedTuple, Self

from baotin_hub.settings.delivery import (
    DeliverySettings,
    EmailSettings,
    Subscriber,
    TelegramSettings,
)
from baotin_sim.broker import HOST

_MAX_BYTES = 1_000_000


class Told(NamedTuple):
    channel: str
    subject: str


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    tell: Callable[[Told], None]


class _Http(BaseHTTPRequestHandler):
    server: _Server

    def do_POST(self) -> None:
        try:
            length = min(int(self.headers["Content-Length"]), _MAX_BYTES)
            body = json.loads(self.rfile.read(length))
            if "chat_id" in body:
                self.server.tell(Told("Telegram", body["text"].partition("\n")[0]))
            else:
                self.server.tell(Told("webhook", body["subject"]))
        except (ValueError, TypeError, KeyError, AttributeError):
            self.send_error(400)
            return
        self.send_response(200)
        self.end_headers()
        self.wfile.write(b'{"ok": true}')

    def log_message(self, *_: object) -> None:
        pass


class _Smtp(socketserver.StreamRequestHandler):
    """As much of RFC 5321 as it takes to accept a letter."""

    server: _Server

    def handle(self) -> None:
        self.wfile.write(b"220 demo\r\n")
        while (verb := self.rfile.readline(1000)[:4].upper()) not in (b"", b"QUIT"):
            if verb == b"DATA":
                self.wfile.write(b"354 go on\r\n")
                letter = b""
                while (line := self.rfile.readline(1000)) not in (b"", b".\r\n"):
                    letter = (letter + line)[:_MAX_BYTES]
                message = email.message_from_bytes(letter, policy=email.policy.default)
                self.server.tell(Told("e-mail", str(message["Subject"])))
            self.wfile.write(b"250 ok\r\n")
        self.wfile.write(b"221 bye\r\n" if verb else b"")


class Receiver:
    def __init__(self, tell: Callable[[Told], None]) -> None:
        self._servers = _Server((HOST, 0), _Http), _Server((HOST, 0), _Smtp)
        for server in self._servers:
            server.tell = tell
            threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()

    def delivery(self, dam: str, town: str) -> DeliverySettings:
        """A subscriber on each channel. `dam` and `town` are site ids."""
        web_port, mail_port = (server.server_address[1] for server in self._servers)
        url = f"http://{HOST}:{web_port}"
        return DeliverySettings(
            email=EmailSettings(HOST, mail_port, "none", sender="baotin@example.org"),
            telegram=TelegramSettings("0:demo", url),
            subscribers=(
                Subscriber(
                    "Phòng điều khiển đập / Dam control room",
                    webhook=url,
                    secret=secrets.token_hex(16),
                    sites=(dam,),
                    drills=True,
                ),
                Subscriber(
                    "Kênh thị trấn / Town channel", telegram="1", sites=(town,), drills=True
                ),
                Subscriber(
                    "Trực ban địa chấn / Duty seismologist",
                    email="duty@example.org",
                    language="en",
                    sites=("*",),
                    min_magnitude=3.0,
                    drills=True,
                ),
            ),
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for server in self._servers:
            server.shutdown()
            server.server_close()
