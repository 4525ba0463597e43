"""SMS through a gateway on the internet, and through a modem when there is none or it fails."""

import math
import time
from collections.abc import Callable

from baotin_hub.delivery.channels import services
from baotin_hub.delivery.channels.modem import Modem
from baotin_hub.delivery.channels.pdu import most_units
from baotin_hub.delivery.notice import NotDelivered, Notice, clipped
from baotin_hub.settings.delivery import NUMBER_MARK, SmsSettings

_SHUN_GATEWAY_S = 60.0  # so that each recipient does not wait for its timeout in turn


def gateway_url(settings: SmsSettings, number: str) -> str:
    """The digits alone, since a + means a space in some parts of a URL."""
    return settings.gateway.replace(NUMBER_MARK, number.removeprefix("+"))


class Sms:
    def __init__(self, settings: SmsSettings, timeout_s: float) -> None:
        self.modem = Modem(settings.modem, settings.baud, timeout_s) if settings.modem else None
        self._settings = settings
        self._gateway_failed_at = -math.inf
        self.ways: dict[str, Callable[[str, str], None]] = {}  # each takes a number and a text
        if settings.gateway:
            self.ways["gateway"] = self._by_gateway
        if self.modem:
            self.ways["modem"] = self.modem.send

    def is_by_modem(self) -> bool:
        return self.modem is not None and self._gateway_failed_at > -math.inf

    def text_of(self, notice: Notice) -> str:
        return clipped(notice.short, most_units(self._settings.parts))

    def send(self, number: str, notice: Notice) -> None:
        text, ways = self.text_of(notice), list(self.ways.values())
        if time.monotonic() - self._gateway_failed_at < _SHUN_GATEWAY_S:
            ways.reverse()
        refusals = []
        for way in ways:
            try:
                return way(number, text)
            except NotDelivered as refusal:
                refusals.append(refusal)
        reasons = "; ".join(sorted(map(str, refusals)))
        raise NotDelivered(reasons, permanent=all(refusal.permanent for refusal in refusals))

    def _by_gateway(self, number: str, text: str) -> None:
        try:
            services.send(gateway_url(self._settings, number), "", text)
        except NotDelivered as refusal:
            self._gateway_failed_at = time.monotonic()
            raise NotDelivered("gateway: not taken") from refusal
