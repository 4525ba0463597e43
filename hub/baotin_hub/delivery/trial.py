"""A trial message, which proves a subscriber's channels without a drill."""

import secrets
import time
from dataclasses import asdict, replace
from typing import NamedTuple

from baotin_hub.delivery.channels import Channels
from baotin_hub.delivery.notice import NotDelivered
from baotin_hub.delivery.wording.compose import Moment, compose
from baotin_hub.delivery.wording.system import trial_text
from baotin_hub.products.bulletin import Bulletins
from baotin_hub.settings import HubSettings
from baotin_hub.settings.delivery import Subscriber
from baotin_hub.store.data_types import Delivery


class Trial(NamedTuple):
    refusals: dict[str, str]  # by way; empty where the message was accepted
    answers: dict[str, str]  # what a refusing server said, which may repeat a secret
    new_telegram: str  # the chat's new id, if the group has moved


def send_trial(settings: HubSettings, to: Subscriber, urgent: bool = False) -> Trial:
    """Blocks until each way has answered or timed out."""
    bulletins, now = Bulletins(settings.bulletin, settings), time.time()
    text = trial_text(bulletins, now, to.language)
    content = {"text": asdict(text), "document": {"topic": "trial"}}
    channels, refusals, answers = Channels(settings.delivery), {}, {}
    for channel in to.channels:
        delivery = Delivery(secrets.token_hex(16), to.name, channel, "hub", now, content=content)
        notice = replace(compose(delivery, Moment(bulletins, to.language, now)), urgent=urgent)
        for way, send in channels.ways(channel).items():
            try:
                send(to, notice)
                refusals[way] = ""
            except NotDelivered as refusal:
                refusals[way] = str(refusal) or "refused"
                answers[way] = refusal.answer
    channels.mailer.hang_up(idle_s=0)
    return Trial(refusals, answers, str(channels.telegram.moved.get(to.telegram) or ""))
