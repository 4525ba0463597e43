"""A GSM or LTE modem on a serial port, in PDU mode (3GPP TS 27.005)."""

import contextlib
import re
import secrets
import threading
import time
from collections.abc import Iterator

import serial

from baotin_hub.delivery.channels.pdu import submit_pdus
from baotin_hub.delivery.notice import NotDelivered

_SEND, _ABORT = b"\x1a", b"\x1b"
_NETWORK_TIMEOUTS = 6  # the network may take a minute to accept what the modem took at once
_OK = re.compile(rb"(?m)^OK\r")
_PROMPT = re.compile(rb"(?m)^> ")
_ACCEPTED = re.compile(rb"\+CMGS: ?\d+[\s\S]*?\nOK\r")
_ERROR = re.compile(rb"(?m)^(?:ERROR|\+(CM[SE]) ERROR: ?([^\r\n]*))\r")
_REGISTERED = re.compile(rb"\+C[EG]?REG: ?\d,([1567])\b")  # at home or roaming, perhaps SMS only
_NO_SUCH_NUMBER = "CMS 1"
_MEANINGS = {
    _NO_SUCH_NUMBER: "no such number",
    "CMS 310": "no SIM card",
    "CME 10": "no SIM card",
    "CMS 311": "the SIM card wants its PIN",
    "CME 11": "the SIM card wants its PIN",
    "CMS 330": "no SMS centre is set",
    "CMS 331": "no network",
    "CME 30": "no network",
}


class Modem:
    """The port is opened for each message, so that a modem may be unplugged and put back."""

    def __init__(self, device: str, baud: int, timeout_s: float) -> None:
        self._device, self._baud, self._timeout_s = device, baud, timeout_s
        self._reference = secrets.randbelow(256)
        self._lock = threading.Lock()

    def send(self, number: str, text: str) -> None:
        with self._ready() as port:
            self._reference = (self._reference + 1) % 256
            with contextlib.suppress(NotDelivered):  # keeps the radio link open between parts
                self._ask(port, b"AT+CMMS=1\r", _OK)
            for pdu in submit_pdus(number, text, self._reference):
                self._ask(port, b"AT+CMGS=%d\r" % len(pdu), _PROMPT)
                # The leading 00, which the length leaves out, means the SIM card's SMS centre.
                line = b"00" + pdu.hex().upper().encode() + _SEND
                self._ask(port, line, _ACCEPTED, _NETWORK_TIMEOUTS)

    def check(self) -> None:
        """Raises NotDelivered unless it answers and is on a network. It sends nothing."""
        with self._ready() as port:
            if b"READY" not in self._ask(port, b"AT+CPIN?\r", _OK):
                raise NotDelivered("modem: the SIM card wants its PIN")
            for question in (b"AT+CREG?\r", b"AT+CEREG?\r"):  # 2G and 3G; LTE
                with contextlib.suppress(NotDelivered):
                    if _REGISTERED.search(self._ask(port, question, _OK)):
                        return
            raise NotDelivered("modem: no network")

    @contextlib.contextmanager
    def _ready(self) -> Iterator[serial.Serial]:
        with self._lock:
            try:
                with serial.Serial(
                    self._device,
                    self._baud,
                    timeout=0.05,
                    write_timeout=self._timeout_s,
                    exclusive=True,
                ) as port:
                    self._wake(port)
                    self._ask(port, b"AT+CMEE=1\r", _OK)  # errors as numbers
                    self._ask(port, b"AT+CMGF=0\r", _OK)
                    yield port
            except (OSError, ValueError) as error:
                raise NotDelivered("modem: its port cannot be used") from error

    def _wake(self, port: serial.Serial) -> None:
        """It may be at the prompt of a message that was never finished, or finding the speed."""
        with contextlib.suppress(NotDelivered):
            self._ask(port, _ABORT + b"AT\r", _OK, 0.1)
        # An answer that only this question has, so that no stray OK is taken for a later one's.
        self._ask(port, b"ATE0+CMEE?\r", re.compile(rb"\+CMEE: ?\d[\s\S]*?\nOK\r"))

    def _ask(
        self, port: serial.Serial, line: bytes, answer: re.Pattern[bytes], timeouts: float = 1
    ) -> bytes:
        """Lines that nobody asked for, such as RING or +CMTI, are passed over."""
        port.read(port.in_waiting)
        port.write(line)
        heard, deadline = b"", time.monotonic() + timeouts * self._timeout_s
        while time.monotonic() < deadline:
            heard = (heard + port.read(port.in_waiting or 1))[-4096:]
            if answer.search(heard):
                return heard
            if error := _ERROR.search(heard):
                numbered = error[2] and error[2].isdigit()
                code = f"{error[1].decode()} {int(error[2])}" if numbered else "ERROR"
                meaning = _MEANINGS.get(code, code)
                raise NotDelivered(f"modem: {meaning}", permanent=code == _NO_SUCH_NUMBER)
        raise NotDelivered("modem: no answer")
