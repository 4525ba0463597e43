"""`baotin-hub tell`: sends a trial message, to prove a subscriber's channels without a drill."""

import argparse
import sys

from baotin_edge.errors import InputError
from baotin_hub.commands.options import add_config, hub_settings
from baotin_hub.delivery.trial import send_trial
from baotin_hub.settings import HubSettings
from baotin_hub.settings.delivery import Subscriber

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
    trial = send_trial(settings, to, urgent)
    for way, refusal in trial.refusals.items():
        print(f"{way}: NOT delivered: {refusal}" if refusal else f"{way}: accepted")
        if answer := trial.answers.get(way):
            print(f"  It answered: {answer[:_SHOWN_CHARACTERS]!r}")
    if to.sms and settings.delivery.sms.gateway and not settings.delivery.sms.success:
        print(
            "Only the gateway's HTTP status was checked. If no SMS arrives, it refuses in the "
            "body of its answer: set delivery.sms.success, so that the hub sees a refusal.",
            file=sys.stderr,
        )
    if trial.new_telegram:
        print(f'The group has a new id: set telegram = "{trial.new_telegram}"')
    return not any(trial.refusals.values())
