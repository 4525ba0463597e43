"""Requests and answers over the serial cable."""

import secrets
import time
from typing import Any

import serial
from serial.tools import list_ports

from baotin_edge.console import framing
from baotin_edge.console.words import Refusal

_ATTEMPTS = 3
_MAX_ANSWER_BYTES = 5_000_000


def only_usb_port() -> str:
    ports = sorted(port.device for port in list_ports.comports() if port.vid is not None)
    if len(ports) != 1:
        raise Refusal("many_ports" if ports else "no_port", ports=", ".join(ports))
    return ports[0]


class Cable:
    def __init__(self, port: str, baud: int, timeout_s: float) -> None:
        self.port, self._timeout_s = port, timeout_s
        try:
            self._serial = serial.Serial(port, baud, timeout=0.1, write_timeout=5, exclusive=True)
        except (OSError, ValueError, OverflowError) as error:
            raise Refusal("port_unusable", port=port, problem=str(error)) from error

    def close(self) -> None:
        self._serial.close()

    def ask(self, *words: str) -> dict[str, Any]:
        """The result, or the box's Refusal. The box acts once on a request that is sent again."""
        number = secrets.token_hex(4)
        request = framing.frame({"id": number, "words": words})
        if len(request) > framing.MAX_LINE_BYTES:
            raise Refusal("too_long", limit=framing.MAX_LINE_BYTES)
        try:
            for _ in range(_ATTEMPTS):
                self._send(framing.CLEAR_LINE + request)
                if (answer := self._answer_to(number)) is not None:
                    break
            else:
                raise Refusal("no_answer", port=self.port)
        except OSError as error:
            raise Refusal("cable_lost", port=self.port) from error
        if answer.get("v") != framing.VERSION:
            raise Refusal("version")
        if "error" in answer:
            raise Refusal(answer["error"], **answer["values"])
        return dict(answer["result"])

    def _send(self, data: bytes) -> None:
        for at in range(0, len(data), 256):  # each piece gets the whole write timeout
            self._serial.write(data[at : at + 256])

    def _answer_to(self, number: str) -> dict[str, Any] | None:
        pending = b""
        patience_s = self._timeout_s / _ATTEMPTS
        deadline = time.monotonic() + patience_s
        while time.monotonic() < deadline and len(pending) < _MAX_ANSWER_BYTES:
            data = self._serial.read(self._serial.in_waiting or 1)
            *lines, pending = (pending + data).split(b"\n")
            for line in lines:
                answer = framing.unframe(line) or {}
                if answer.get("id") == number and "words" not in answer:  # not our own echo
                    return answer
            if data and pending.startswith(b'@{"v"'):  # a long answer is on its way
                deadline = time.monotonic() + patience_s
        return None
