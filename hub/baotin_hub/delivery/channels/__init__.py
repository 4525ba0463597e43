"""One attempt to hand a notice to a mail server, a webhook, a bot, a modem or Apprise."""

import ssl
from collections.abc import Callable
from functools import partial

import httpx

from baotin_hub.delivery.channels import services
from baotin_hub.delivery.channels.http import TELEGRAM, ZALO, Bot, post_signed
from baotin_hub.delivery.channels.mail import Mailer, mail_context
from baotin_hub.delivery.channels.sms import Sms, apprise_url
from baotin_hub.delivery.notice import NotDelivered, Notice
from baotin_hub.settings.delivery import Channel, DeliverySettings, Subscriber

Sender = Callable[[Subscriber, Notice], None]


def check_channels(settings: DeliverySettings) -> None:
    """Raises InputError for what could never be sent. It reaches no server."""
    mail_context(settings.email)
    for s in settings.subscribers:
        if s.apprise:
            services.check(s.apprise, f"the apprise URL of {s.name!r}")
        if s.sms and settings.sms.gateway and not settings.sms.success:
            where = f"delivery.sms.gateway, without sms.success and with the number of {s.name!r},"
            services.check(apprise_url(settings.sms, s.sms), where)


class Channels:
    """Safe to use from many threads."""

    def __init__(self, settings: DeliverySettings) -> None:
        check_channels(settings)  # which also loads Apprise now, and not during an alarm
        http = httpx.Client(
            timeout=settings.timeout_s,
            limits=httpx.Limits(max_connections=None),  # dead receivers must not use up a pool
            verify=ssl.create_default_context(),
            headers={"User-Agent": "baotin", "Content-Type": "application/json"},
        )
        self.mailer = Mailer(settings.email, settings.timeout_s)
        self.telegram = Bot(http, settings.telegram, TELEGRAM)
        self.sms = Sms(settings.sms, settings.timeout_s, http)
        zalo = Bot(http, settings.zalo, ZALO)
        self._senders: dict[Channel, Sender] = {
            "email": lambda to, notice: self.mailer.send(to.email, notice),
            "webhook": lambda to, notice: post_signed(http, to, notice),
            "telegram": lambda to, notice: self.telegram.send(to.telegram, notice),
            "zalo": lambda to, notice: zalo.send(to.zalo, notice),
            "sms": lambda to, notice: self.sms.send(to.sms, notice),
            "apprise": lambda to, notice: services.send(
                to.apprise, notice.subject, notice.text, settings.timeout_s, notice.urgent
            ),
        }

    def ways(self, channel: Channel) -> dict[str, Sender]:
        """By name, each on its own: a gateway that works must not hide a modem that does not."""
        if channel != "sms":
            return {channel: partial(self.send, channel)}
        return {f"sms by {way}": partial(self._sms_by, way) for way in self.sms.ways}

    def _sms_by(self, way: str, to: Subscriber, notice: Notice) -> None:
        self.sms.ways[way](to.sms, notice)

    def send(self, channel: Channel, subscriber: Subscriber, notice: Notice) -> None:
        """Returns only once the receiver has accepted it."""
        try:
            self._senders[channel](subscriber, notice)
        except ssl.SSLCertVerificationError as error:
            raise NotDelivered("the server's certificate is not trusted") from error
        except (OSError, httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            raise NotDelivered(type(error).__name__) from error
