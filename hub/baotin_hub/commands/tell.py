"""`baotin-hub tell`: sends a trial message, to prove a subscriber's channels without a drill."""

import argparse
import secrets
import sys
import time
from dataclasses import asdict, replace

from baotin_edge.errors import InputError
from baotin_hub.commands.options import add_config, hub_settings
from baotin_hub.delivery.channels import Channels
from baotin_hub.delivery.notice import NotDelivered
from baotin_hub.delivery.wording.compose import Moment, compose
from baotin_hub.delivery.wording.upkeep import trial_text
from baotin_hub.products.bulletin import Bulletins
from baotin_hub.settings import HubSettings
from baotin_hub.settings.delivery import Subscriber
from baotin_hub.store.records import Delivery

_SHOWN_CHARACTERS = 500


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="SUBSCRIBER", help="its name in the settings")
    parser.add_argument(
        "--urgent", action="store_true", help="with a warning's priority, to see that a phone rings"
    )
    add_config(parser)


def run(args: argparse.Namespace) -> int:
    settings = hub_settings(args)
    by_name = {subscriber.name: subscriber for subscriber in settings.delivery.subscribers}
    if not (to := by_name.get(args.name)):
        known = ", ".join(map(repr, by_name)) or "none"
        raise InputError(f"there is no subscriber {args.name!r}; the settings have {known}")
    return 0 if tell(settings, to, args.urgent) else 1


def tell(settings: HubSettings, to: Subscriber, urgent: bool = False) -> bool:
    """Prints what became of the message on each way, and says whether all took it."""
    bulletins, now = Bulletins(settings.bulletin, settings), time.time()
    text = trial_text(bulletins, now, to.language)
    content = {"text": asdict(text), "document": {"topic": "trial"}}
    channels, failed = Channels(settings.delivery), False
    for channel in to.channels:
        delivery = Delivery(secrets.token_hex(16), to.name, channel, "hub", now, content=content)
        notice = replace(compose(delivery, Moment(bulletins, to.language, now)), urgent=urgent)
        for way, send in channels.ways(channel).items():
            try:
                send(to, notice)
                print(f"{way}: accepted")
            except NotDelivered as refusal:
                print(f"{way}: NOT delivered: {refusal}")
                if refusal.answer:
                    print(f"  It answered: {refusal.answer[:_SHOWN_CHARACTERS]!r}")
                failed = True
    if to.sms and settings.delivery.sms.gateway and not settings.delivery.sms.success:
        print(
            "Only the gateway's HTTP status was checked. If no SMS arrives, it refuses in the "
            "body of its answer: set delivery.sms.success, so that the hub sees a refusal.",
            file=sys.stderr,
        )
    if moved := channels.telegram.moved.get(to.telegram):
        print(f'The group has a new id: set telegram = "{moved}"')
    channels.mailer.hang_up(idle_s=0)
    return not failed
