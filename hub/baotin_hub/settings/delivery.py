"""Who is told what, and through which servers."""

import json
import re
from dataclasses import dataclass
from typing import Literal, get_args
from urllib.parse import urlsplit

from baotin_edge.strict_toml import REQUIRED, setting
from baotin_edge.wire.messages import Level
from baotin_hub.settings.language import Language

Channel = Literal["webhook", "telegram", "zalo", "sms", "apprise", "email"]
EVERY_SITE = "*"
NUMBER_MARK, TEXT_MARK = "{number}", "{text}"
_NUMBER = re.compile(r"\+[1-9][0-9]{6,14}")  # ITU-T E.164
_ADDRESS = re.compile(r"[A-Za-z0-9._%+'=-]+@[A-Za-z0-9.-]+")


def _check_url(key: str, url: str) -> None:
    try:
        parts = urlsplit(url)
        sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        sound = False
    if not sound or not url.isprintable() or " " in url:
        raise ValueError(f"{key} must begin with http:// or https:// and name a host")


def _telephone(text: str) -> str:
    number = re.sub(r"^00", "+", re.sub(r"\(0\)|[\s().-]", "", text))
    if not _NUMBER.fullmatch(number):
        raise ValueError("sms must be one number with its country code, such as +84912345678")
    return number


@dataclass(frozen=True)
class Subscriber:
    name: str = setting(REQUIRED, "Shown on the event page, in place of the address.")
    email: str = setting("", "One e-mail address.")
    webhook: str = setting("", "Address to POST signed JSON to.", secret=True)
    secret: str = setting(
        "", "Key that signs the webhook: 16 characters or more.", secret=True, needs=("webhook",)
    )
    telegram: str = setting("", "Telegram chat id, or @channel.")
    language: Language = setting("vi", "vi or en.")
    sites: tuple[str, ...] = setting((), 'Ids of the sites whose alarms it gets; ["*"] for all.')
    level: Level = setting(
        "watch", "Lowest alarm that it gets: watch or warning.", needs=("sites",)
    )
    min_magnitude: float | None = setting(None, "Gets bulletins from this magnitude up.", -2, 10)
    station_health: bool = setting(False, "Is told when stations go silent or come back.")
    drills: bool = setting(False, "Also gets drills, marked as such.")
    zalo: str = setting("", "Zalo chat id.")
    sms: str = setting("", "Telephone number with its country code, such as +84912345678.")
    apprise: str = setting("", "Apprise URL of any other service.", secret=True)
    escalate_to: str = setting("", "The subscriber who gets its unacknowledged warnings.")
    hub_faults: bool | None = setting(None, "Is told of hub faults. Left out: as station_health.")
    daily: bool = setting(False, "Gets the network's state each day.")
    webhook_also: tuple[Literal["onsite", "site_report", "damage", "inspection"], ...] = setting(
        (), "Further types that its webhook takes: onsite, site_report, damage, inspection."
    )
    reservoirs: tuple[str, ...] = setting(
        (), 'Ids of the reservoirs whose changes of state it gets; ["*"] for all.'
    )
    monthly_report: bool = setting(False, "Gets the report on each month's earthquakes.")
    digest: bool = setting(True, "In a swarm, gets routine messages gathered into a digest.")

    def __post_init__(self) -> None:
        if self.sms:
            object.__setattr__(self, "sms", _telephone(self.sms))
        if not (self.name.strip() and self.name.isprintable() and len(self.name) <= 100):
            raise ValueError("name must be one line of 1 to 100 characters")
        if not self.channels:
            raise ValueError("give email, webhook, telegram, zalo, sms or apprise")
        if self.zalo and not re.fullmatch(r"[A-Za-z0-9._-]+", self.zalo):
            raise ValueError("zalo takes the chat id that the bot's getUpdates shows")
        if self.email and not _ADDRESS.fullmatch(self.email):
            raise ValueError("email must be one bare address, such as duty@example.org")
        if self.webhook:
            _check_url("webhook", self.webhook)
            if len(self.secret) < 16:
                raise ValueError("a webhook needs a secret of 16 characters or more")

    @property
    def channels(self) -> tuple[Channel, ...]:
        return tuple(channel for channel in get_args(Channel) if getattr(self, channel))

    @property
    def told_of_faults(self) -> bool:
        return self.station_health if self.hub_faults is None else self.hub_faults

    def follows(self, site: str) -> bool:
        return site in self.sites or EVERY_SITE in self.sites

    def follows_reservoir(self, reservoir: str) -> bool:
        return reservoir in self.reservoirs or EVERY_SITE in self.reservoirs


@dataclass(frozen=True)
class EmailSettings:
    host: str = setting("", "The SMTP server.")
    port: int = setting(587, "Usually 587 for starttls and 465 for tls.", 1, 65535)
    security: Literal["starttls", "tls", "none"] = setting("starttls", "starttls, tls or none.")
    ca_file: str = setting(
        "",
        "Authority of the server's certificate. Empty: the system's list.",
        needs=("security", "starttls", "tls"),
    )
    username: str = setting("", "Empty for a server that needs no login.")
    password: str = setting("", "Goes with username.", secret=True, needs=("username",))
    sender: str = setting("", "The From address.")
    connections: int = setting(4, "Most at once; a second opens only if mail is waiting.", 1, 50)

    def __post_init__(self) -> None:
        if self.host and not _ADDRESS.fullmatch(self.sender):
            raise ValueError("sender must be one bare address, such as baotin@example.org")
        if self.username and self.security == "none":
            raise ValueError('a password is never sent in the clear: security cannot be "none"')


@dataclass(frozen=True)
class TelegramSettings:
    token: str = setting("", "The bot's token.", secret=True)
    url: str = setting("https://api.telegram.org", "Base address of the Bot API.")

    def __post_init__(self) -> None:
        _check_url("url", self.url)
        if not re.fullmatch(r"[A-Za-z0-9:_-]*", self.token):
            raise ValueError("token takes letters, digits, : _ and -")


@dataclass(frozen=True)
class ZaloSettings(TelegramSettings):
    url: str = setting("https://bot-api.zaloplatforms.com", "Base address of the Zalo Bot API.")


@dataclass(frozen=True)
class SmsSettings:
    gateway: str = setting(
        "",
        "An SMS service's own URL if success is set; else an Apprise URL with {number} in it.",
        secret=True,
    )
    modem: str = setting("", "Serial port of a modem. With a gateway, it is used when that fails.")
    baud: int = setting(115_200, "The modem's speed.", 1200, 4_000_000, needs=("modem",))
    parts: int = setting(3, "Longest message, in parts of 67 characters.", 1, 10)
    success: str = setting(
        "", "Text in the gateway's answer when it takes a message.", needs=("gateway",)
    )
    body: str = setting(
        "",
        "JSON or form to POST, with {number} and {text}. Empty: GET.",
        secret=True,
        needs=("success",),
    )
    authorization: str = setting(
        "", "The request's Authorization header.", secret=True, needs=("success",)
    )

    def __post_init__(self) -> None:
        if self.gateway and NUMBER_MARK not in self.gateway + self.body:
            raise ValueError(f"gateway or body must have {NUMBER_MARK} where the number goes")
        if self.body and not self.success:
            raise ValueError("body needs success, the text that marks an accepted message")
        if self.gateway and self.success:
            self._check_request()

    @property
    def body_is_json(self) -> bool:
        return self.body.lstrip().startswith(("{", "["))

    def _check_request(self) -> None:
        _check_url("with success, gateway", self.gateway)
        if not self.success.strip():
            raise ValueError("success must be more than spaces")
        if TEXT_MARK not in self.gateway + self.body:
            raise ValueError(f"gateway or body must have {TEXT_MARK} where the message goes")
        try:
            if self.body_is_json:
                json.loads(self.body.replace(NUMBER_MARK, "84").replace(TEXT_MARK, "words"))
        except ValueError as error:
            raise ValueError(f"body is not JSON with {TEXT_MARK} in quotes: {error}") from None


@dataclass(frozen=True)
class DeliverySettings:
    magnitude_step: float = setting(0.3, "A magnitude change that is worth an update.", 0.05, 5)
    distance_step_km: float = setting(10.0, "An epicentre shift that is worth one.", 0.5, 1000)
    update_interval_s: float = setting(5.0, "Least time between two such updates.", 0, 600)
    silent_after_s: float = setting(120.0, "How long a silence lasts before it is told.", 0, 86400)
    timeout_s: float = setting(10.0, "How long to wait for a receiver's answer.", 0.1, 120)
    give_up_s: float = setting(21_600.0, "How long to keep trying.", 1, 604_800)
    acknowledge_within_s: float = setting(120.0, "After this a warning is escalated.", 1, 1800)
    fault_after_s: float = setting(30.0, "How long a hub fault lasts before it is told.", 0, 3600)
    daily_at: str = setting("07:00", "Local time of the daily message.")
    email: EmailSettings = setting(EmailSettings(), "The mail server.")
    telegram: TelegramSettings = setting(TelegramSettings(), "The Telegram bot.")
    zalo: ZaloSettings = setting(ZaloSettings(), "The Zalo bot.")
    sms: SmsSettings = setting(SmsSettings(), "The SMS gateway, the modem, or both.")
    digest_after: int = setting(
        3,
        "Routine messages in six hours, after which a person's further ones are gathered.",
        0,
        999,
    )
    digest_every_s: float = setting(3600.0, "How long they are gathered for one digest.", 1, 86400)
    at_once_magnitude: float = setting(3.5, "Bulletins from here up are never gathered.", -2, 10)
    subscribers: tuple[Subscriber, ...] = setting((), "One table for each person or program.")

    def __post_init__(self) -> None:
        if len(self.subscribers) > 500:
            raise ValueError("at most 500 subscribers; use a mailing list or a channel for more")
        if not re.fullmatch(r"([01]?[0-9]|2[0-3]):[0-5][0-9]", self.daily_at):
            raise ValueError('daily_at must be a time of day, such as "07:00"')
        names = [subscriber.name for subscriber in self.subscribers]
        for subscriber in self.subscribers:
            if names.count(subscriber.name) > 1:
                raise ValueError(f"two subscribers are named {subscriber.name!r}")
            if subscriber.email and not self.email.host:
                raise ValueError(f"{subscriber.name!r} gets e-mail, so email.host is needed")
            if subscriber.telegram and not self.telegram.token:
                raise ValueError(f"{subscriber.name!r} gets Telegram, so telegram.token is needed")
            if subscriber.zalo and not self.zalo.token:
                raise ValueError(f"{subscriber.name!r} gets Zalo, so zalo.token is needed")
            if subscriber.sms and not (self.sms.gateway or self.sms.modem):
                raise ValueError(
                    f"{subscriber.name!r} gets SMS, so sms.gateway or sms.modem is needed"
                )
        self._check_escalation()

    def _check_escalation(self) -> None:
        by_name = {subscriber.name: subscriber for subscriber in self.subscribers}
        backups = {subscriber.escalate_to for subscriber in self.subscribers}
        for s in self.subscribers:
            of_system = (
                s.station_health or s.hub_faults or s.daily or s.reservoirs or s.monthly_report
            )
            if not (s.sites or of_system or s.min_magnitude is not None or s.name in backups):
                raise ValueError(
                    f"{s.name!r} would get nothing: give sites, min_magnitude or station_health"
                )
            chain = [s.name]
            while name := by_name[chain[-1]].escalate_to:
                if name not in by_name:
                    raise ValueError(f"{chain[-1]!r} escalates to {name!r}, who is no subscriber")
                if name in chain:
                    raise ValueError(f"escalate_to leads from {name!r} back to {name!r}")
                if by_name[name].channels == ("webhook",):
                    raise ValueError(f"escalate_to needs a person, and {name!r} has only a webhook")
                chain.append(name)
