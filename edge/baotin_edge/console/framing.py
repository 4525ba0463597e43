"""Console protocol 1: typed lines for people, checksummed frames for programs.

A frame is one line, `@JSON*CRC32`. A cable pulled in the middle of one leaves nothing that checks.
"""

import json
import re
import zlib
from typing import Any

VERSION = 1
BAUD = 115_200
MAX_LINE_BYTES = 65_536
CLEAR_LINE = b"\x15"  # Ctrl-U
_CTRL_C = 0x03
_ERASE = (0x08, 0x7F)
# What follows one of these words is shown as stars.
_SECRET = re.compile(rb"(?i)(\b(unlock|pin)|password)['\"]?[\s=]")
_ESCAPE = re.compile(rb"\x1b(\[[0-9;]{0,8}|O)?")


def frame(body: dict[str, Any]) -> bytes:
    text = json.dumps({"v": VERSION} | body, separators=(",", ":")).encode()
    return b"@%s*%08x\r\n" % (text, zlib.crc32(text))


def unframe(line: bytes) -> dict[str, Any] | None:
    """None unless `line` ends in a whole, undamaged frame. Noise before it is passed over."""
    text, _, checksum = line[max(line.find(b'@{"'), 0) + 1 :].strip().rpartition(b"*")
    if checksum != b"%08x" % zlib.crc32(text):
        return None
    try:
        body = json.loads(text)
    except (ValueError, RecursionError):
        return None
    return body if isinstance(body, dict) else None


class LineEditor:
    """Gathers bytes into lines, with the echo and the backspace that a plain terminal expects."""

    def __init__(self) -> None:
        self._line = bytearray()
        self._escape = b""
        self._after_return = False
        self._secret_from: int | None = None

    def clear(self) -> bool:
        """True if something was thrown away."""
        had_text = bool(self._line)
        self._line.clear()
        self._escape, self._secret_from = b"", None
        return had_text

    def feed(self, byte: int) -> tuple[bytes, bytes | None]:
        """The echo, and the line if this byte ends one. An overlong line is cut one byte over."""
        is_frame = self._line.startswith(b"@")
        after_return, self._after_return = self._after_return, byte == 0x0D
        if byte == 0x0A and after_return:
            return b"", None
        if byte in b"\r\n":
            line = bytes(self._line)
            self.clear()
            return b"" if is_frame else b"\r\n", line
        if byte in (_CTRL_C, CLEAR_LINE[0]):
            return b"\r\n" if self.clear() and not is_frame else b"", None
        if self._escape or byte == 0x1B:  # an arrow key
            self._escape += bytes([byte])
            self._escape = self._escape if _ESCAPE.fullmatch(self._escape) else b""
            return b"", None
        if len(self._line) > MAX_LINE_BYTES:
            return b"", None
        if byte in _ERASE and not is_frame:
            return self._erase(), None
        if byte < 0x20 and byte != 0x09:
            return b"", None
        self._line.append(byte)
        if self._line.startswith(b"@"):
            return b"", None
        if self._secret_from is not None:
            return b"*", None
        if _SECRET.search(self._line, max(0, len(self._line) - 12)):
            self._secret_from = len(self._line)
        return bytes([byte]), None

    def _erase(self) -> bytes:
        if not self._line:
            return b""
        while self._line and self._line.pop() & 0xC0 == 0x80:  # all of a UTF-8 letter
            pass
        if len(self._line) < (self._secret_from or 0):
            self._secret_from = None
        return b"\b \b"
