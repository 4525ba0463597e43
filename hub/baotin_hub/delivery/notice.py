"""A notice as it is handed to a channel, and the ways in which that can fail."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, slots=True)
class Notice:
    id: str
    subject: str
    text: str
    short: str  # for SMS, with what matters most first
    late: bool = False
    document: dict[str, Any] = field(default_factory=dict)  # the body of a webhook
    pages: Mapping[str, str] = field(default_factory=dict)  # HTML by file name, for e-mail
    urgent: bool = False  # it gets the highest priority that its service has


class NotDelivered(Exception):
    """The text is shown on the event page, so it holds no address, token or server's words."""

    def __init__(
        self, reason: str, *, permanent: bool = False, wait_s: float = 0.0, answer: str = ""
    ) -> None:
        super().__init__(reason)
        self.answer = answer  # the server's words, for an administrator's trial message only
        self.permanent = permanent  # the same attempt would be refused again
        self.wait_s = wait_s  # the receiver wants nothing for this long


def units(text: str) -> int:
    """UTF-16 code units, in which SMS and the bots state their limits."""
    return len(text.encode("utf-16-le", "replace")) // 2


def clipped(text: str, most_units: int) -> str:
    """Cut at a space, so that no number is left with digits missing."""
    text = unicodedata.normalize("NFC", text)
    if units(text) <= most_units:
        return text
    head = text.encode("utf-16-le", "replace")[: 2 * most_units].decode("utf-16-le", "ignore")
    cut = max(head.rfind(" "), head.rfind("\n"))
    return (head[:cut] if cut > 0 else head[:-1]) + "…"
