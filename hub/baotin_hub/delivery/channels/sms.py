"""SMS through a gateway on the internet, and through a modem when there is none or it fails."""

import math
import threading
import time
from collections.abc import Callable

import httpx

from baotin_hub.delivery.channels import services
from baotin_hub.delivery.channels.http import request_sms
from baotin_hub.delivery.channels.modem import Modem
from baotin_hub.delivery.channels.pdu import most_units
from baotin_hub.delivery.notice import NotDelivered, Notice, clipped
from baotin_hub.settings.delivery import NUMBER_MARK, SmsSettings

_SHUN_GATEWAY_S = 60.0  # so that each recipient does not wait for its timeout in turn
_BUSY_S = 0.1


def apprise_url(settings: SmsSettings, number: str) -> str:
    """The digits alone, since a + means a space in some parts of a URL."""
    return settings.gateway.replace(NUMBER_MARK, number.removeprefix("+"))


class Sms:
    def __init__(self, settings: SmsSettings, timeout_s: float, http: httpx.Client) -> None:
        self.modem = Modem(settings.modem, settings.baud, timeout_s) if settings.modem else None
        self._settings, self._timeout_s, self._http = settings, timeout_s, http
        self._gateway_failed_at = -math.inf  # until it works again
        self._modem_turn = threading.Lock()
        self.ways: dict[str, Callable[[str, Notice], None]] = {}  # each takes a number
        if settings.gateway:
            self.ways["gateway"] = self._by_gateway
        if self.modem:
            self.ways["modem"] = self._by_modem

    def is_by_modem(self) -> bool:
        """Whether the next message is likely to go by the modem, which takes one at a time."""
        gateway_works = self._settings.gateway and self._gateway_failed_at == -math.inf
        return self.modem is not None and not gateway_works

    def send(self, number: str, notice: Notice) -> None:
        ways = list(self.ways.values())
        if time.monotonic() - self._gateway_failed_at < _SHUN_GATEWAY_S:
            ways.reverse()
        refusals = []
        for way in ways:
            try:
                return way(number, notice)
            except NotDelivered as refusal:
                if refusal.wait_s:
                    raise
                refusals.append(refusal)
        reasons = "; ".join(sorted(map(str, refusals)))
        permanent = all(refusal.permanent for refusal in refusals)
        raise NotDelivered(reasons, permanent=permanent, answer="".join(r.answer for r in refusals))

    def _text(self, notice: Notice) -> str:
        return clipped(notice.short, most_units(self._settings.parts))

    def _by_gateway(self, number: str, notice: Notice) -> None:
        settings, text = self._settings, self._text(notice)
        try:
            if settings.success:
                request_sms(self._http, settings, number, text)
            else:
                url = apprise_url(settings, number)
                services.send(url, "", text, self._timeout_s, notice.urgent)
        except (NotDelivered, httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            self._gateway_failed_at = time.monotonic()
            refusal = (
                error if isinstance(error, NotDelivered) else NotDelivered(type(error).__name__)
            )
            raise NotDelivered(f"gateway: {refusal}", answer=refusal.answer) from error
        self._gateway_failed_at = -math.inf

    def _by_modem(self, number: str, notice: Notice) -> None:
        """A message waits in the outbox and not here, so that a more urgent one can pass it."""
        if self.modem is None or not self._modem_turn.acquire(blocking=False):
            raise NotDelivered("modem: busy", wait_s=_BUSY_S)
        try:
            self.modem.send(number, self._text(notice))
        finally:
            self._modem_turn.release()
