"""`baotin-hub drill`: starts a drill as the dashboard does, and shows whom it reached."""

import argparse
import time
from collections.abc import Callable

from baotin_edge.errors import InputError
from baotin_hub.commands.operator import ACTOR
from baotin_hub.commands.options import add_config, hub_settings
from baotin_hub.service.common.messages import REMEMBER_S
from baotin_hub.settings import HubSettings
from baotin_hub.store.actions import Drill
from baotin_hub.store.store import Store
from baotin_hub.web.link import HubLink

MAGNITUDE = 6.0
DEPTH_KM = 10.0
WAIT_S = 60.0
_POLL_S = 0.2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--site", metavar="ID", help="the earthquake is under this site; default: the first")
    add("--magnitude", type=float, default=MAGNITUDE, metavar="M", help="default: %(default)s")
    add("--wait-s", type=float, default=WAIT_S, metavar="S", help="default: %(default)s")
    add_config(parser)


def run(args: argparse.Namespace) -> int:
    return 0 if drill(hub_settings(args), args.site, args.magnitude, args.wait_s) else 1


def drill(
    settings: HubSettings,
    site_id: str | None = None,
    magnitude: float = MAGNITUDE,
    wait_s: float = WAIT_S,
) -> bool:
    """Whether the hub gave an alarm, and everyone who should get it did."""
    site = next((site for site in settings.sites if site_id in (None, site.id)), None)
    if site is None:
        known = ", ".join(site.id for site in settings.sites) or "none"
        raise InputError(f"a drill needs one of the hub's sites, which are: {known}")
    source = Drill(site.latitude, site.longitude, DEPTH_KM, magnitude)
    deadline = time.monotonic() + wait_s

    def wait(condition: Callable[[], object]) -> bool:
        while not condition() and time.monotonic() < deadline:
            time.sleep(_POLL_S)
        return bool(condition())

    with Store(settings.store.url, create=False) as store:
        event_id = HubLink(settings, (), store).act(ACTOR, source).target
        print(f"{event_id}: M{magnitude:.1f} under {site.name or site.id}.", flush=True)
        if not wait(lambda: store.event(event_id)):
            print(
                "No hub took the drill: is one running, and has it reached its broker? "
                f"A hub that starts within {REMEMBER_S / 60:.0f} minutes will still run it."
            )
            return False
        if not wait(lambda: store.alarms(event_id)):
            print("No site reached its threshold. Give a larger --magnitude.")
            return False
        alarms = store.alarms(event_id)
        due = {
            (to.name, channel)
            for to in settings.delivery.subscribers
            for channel in to.channels
            if to.drills
            and any(to.follows(a.site) and to.level in ("watch", a.level) for a in alarms)
        }

        def reached(*states: str) -> set[tuple[str, str]]:
            found = store.deliveries(event_id)
            return {(d.subscriber, d.channel) for d in found if d.state in states}

        wait(lambda: due <= reached("sent", "expired", "failed"))
        for alarm in store.alarms(event_id):
            print(f"{alarm.site}: {alarm.level}")
        sent = reached("sent", "expired")
        errors = {(d.subscriber, d.channel): d.error for d in store.deliveries(event_id)}
    for name, channel in sorted(due):
        cause = errors.get((name, channel)) or "no answer yet"
        outcome = "delivered" if (name, channel) in sent else f"NOT delivered: {cause}"
        print(f"{name}, {channel}: {outcome}")
    if not due:
        print("No subscriber of these sites has drills = true, so no message was sent.")
    return due <= sent
