"""The channels that the hub reaches by HTTP itself: webhooks, bots and SMS gateways."""

import hashlib
import hmac
import json
import time
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

import httpx

from baotin_hub.delivery.notice import NotDelivered, Notice, clipped
from baotin_hub.settings.delivery import (
    NUMBER_MARK,
    TEXT_MARK,
    SmsSettings,
    Subscriber,
    TelegramSettings,
)

_MOST_ANSWER_BYTES = 65_536
_LONGEST_WAIT_S = 3600.0


@dataclass(frozen=True, slots=True)
class BotApi:
    most_units: int
    permanent: dict[int, str]  # the refusals that no further attempt can mend


_BAD_REQUEST = {400: "check the chat id", 401: "check the token"}
TELEGRAM = BotApi(4096, _BAD_REQUEST | {403: "the bot may not write there"})
ZALO = BotApi(2000, _BAD_REQUEST)  # its 403 is a fault of its server: bot.zapps.me/docs/error-code


def post_signed(http: httpx.Client, to: Subscriber, notice: Notice) -> None:
    """Redirects are not followed, and the answer's body, of any size, is not read."""
    body, stamp = json.dumps(notice.document).encode(), str(int(time.time()))
    signature = hmac.new(to.secret.encode(), f"{stamp}.".encode() + body, hashlib.sha256)
    headers = {
        "Baotin-Id": notice.id,
        "Baotin-Timestamp": stamp,
        "Baotin-Signature": f"v1={signature.hexdigest()}",
    }
    with http.stream("POST", to.webhook, content=body, headers=headers) as response:
        if not response.is_success:
            raise NotDelivered(f"HTTP {response.status_code}")


def request_sms(http: httpx.Client, settings: SmsSettings, number: str, text: str) -> None:
    """Gateways refuse in the body of an HTTP 200, so the answer must hold `settings.success`."""

    def filled(template: str, escaped: str) -> str:
        return template.replace(NUMBER_MARK, number.removeprefix("+")).replace(TEXT_MARK, escaped)

    for_url = quote(text, safe="")
    headers = {"Authorization": settings.authorization} if settings.authorization else {}
    if settings.body_is_json:
        body = filled(settings.body, json.dumps(text)[1:-1])
    else:
        body = filled(settings.body, for_url)
        headers["Content-Type"] = "application/x-www-form-urlencoded"
    method, url = "POST" if body else "GET", filled(settings.gateway, for_url)
    with http.stream(method, url, content=body.encode(), headers=headers) as response:
        answer = _read(response).decode(errors="replace")
    if not response.is_success:
        raise NotDelivered(f"HTTP {response.status_code}")
    if "".join(settings.success.split()) not in "".join(answer.split()):
        raise NotDelivered("its answer lacks the sign of success", answer=answer)


class Bot:
    """Telegram's Bot API, or Zalo's, which has the same form."""

    def __init__(self, http: httpx.Client, settings: TelegramSettings, api: BotApi) -> None:
        self.moved: dict[str, str] = {}  # groups that have become supergroups, and their new ids
        self._http, self._api = http, api
        self._url = f"{settings.url.rstrip('/')}/bot{settings.token}/sendMessage"

    def send(self, chat: str, notice: Notice) -> None:
        text = clipped(f"{notice.subject}\n\n{notice.text}", self._api.most_units)
        response, answer = self._post(self.moved.get(chat, chat), text)
        match answer:
            case {"parameters": {"migrate_to_chat_id": int(new)}}:
                self.moved[chat] = str(new)
                response, answer = self._post(str(new), text)
        # Zalo may refuse under a 200, and so may a page that blocks the service.
        if not (response.is_success and answer.get("ok") is True):
            raise self._refusal(response, answer)

    def _post(self, chat: str, text: str) -> tuple[httpx.Response, dict[str, Any]]:
        """With no parse_mode, so that names stay text."""
        body = json.dumps({"chat_id": chat, "text": text}).encode()
        with self._http.stream("POST", self._url, content=body) as response:
            content = _read(response)
        try:
            answer = json.loads(content)
        except (ValueError, RecursionError):
            answer = None
        return response, answer if isinstance(answer, dict) else {}

    def _refusal(self, response: httpx.Response, answer: dict[str, Any]) -> NotDelivered:
        code = answer.get("error_code")
        code = code if isinstance(code, int) else response.status_code
        own_word = answer.get("ok") is False  # the API's, and not a proxy's
        if own_word and code in self._api.permanent:
            return NotDelivered(f"HTTP {code}: {self._api.permanent[code]}", permanent=True)
        header = response.headers.get("Retry-After", "")
        wait_s = float(header) if header.isascii() and header.isdigit() else 0.0
        match answer:
            case {"parameters": {"retry_after": int(seconds) | float(seconds)}} if seconds > 0:
                wait_s = seconds
        reason = f"HTTP {code}"
        if httpx.codes.is_success(code):
            reason = "refused by the service" if own_word else "something else answered for the bot"
        return NotDelivered(reason, wait_s=min(wait_s, _LONGEST_WAIT_S))


def _read(response: httpx.Response) -> bytes:
    content = b""
    for chunk in response.iter_bytes():
        if len(content := content + chunk) > _MOST_ANSWER_BYTES:
            break
    return content
