"""Any service that Apprise knows, by its URL. Apprise is slow to load, so only on demand."""

import logging
from typing import TYPE_CHECKING, Any

from baotin_edge.errors import InputError
from baotin_hub.delivery.notice import NotDelivered

if TYPE_CHECKING:
    from apprise import Apprise, NotifyBase

# Each service has its own name for priority, and its own words for it, given here highest first.
_PRIORITY_KEYS = ("priority", "level", "urgency", "severity")
_HIGHEST = (
    "emergency",
    "critical",
    "fatal",
    "max",
    "now",
    "urgent",
    "time_sensitive",
    "P1",
    "high",
)
_COUNTING_DOWN = ("Opsgenie", "Jira")  # Apprise's 1 is their P1


def check(url: str, what: str) -> None:
    """The message leaves the URL out, since it holds a password."""
    if len(_service(url)) != 1:
        raise InputError(f"{what} is not one URL that Apprise can use; see appriseit.com/services")


def send(url: str, title: str, body: str, timeout_s: float, urgent: bool) -> None:
    # Apprise would give up after 4 s. Of two values the later counts, so the URL's own stand.
    address, _, own = url.partition("?")
    query = [f"cto={timeout_s}", f"rto={timeout_s}", own]
    if urgent:
        query += highest_priority(_service(url)[0])
    service = _service(f"{address}?{'&'.join(filter(None, query))}")
    # Declared as text, Apprise escapes it for the services that take HTML or Markdown.
    if not service.notify(body, title, "warning" if urgent else "info", body_format="text"):
        raise NotDelivered("the service did not take it")


def highest_priority(plugin: "NotifyBase") -> list[str]:
    """As parameters of its URL. None for a service that has no priorities."""
    arguments: dict[str, Any] = plugin.template_args
    parameters = ["critical=yes"] if arguments.get("critical", {}).get("type") == "bool" else []
    for key in _PRIORITY_KEYS:
        values = list(arguments.get(key, {}).get("values", ()))
        if values and isinstance(values[0], int):
            extreme = min if str(plugin.service_name) in _COUNTING_DOWN else max
            parameters.append(f"{key}={extreme(values)}")
        elif word := next((word for word in _HIGHEST if word in values), None):
            parameters.append(f"{key}={word}")
    return parameters


def _service(url: str) -> "Apprise":
    from apprise import Apprise, AppriseAsset

    logging.getLogger("apprise").propagate = False  # it logs addresses and servers' answers
    # With no limit on the whole call, which would leave a slow one running and have it repeated.
    asset = AppriseAsset(app_id="Baotin", app_desc="Baotin", async_mode=False, service_timeout=0)
    return Apprise(url, asset=asset)
