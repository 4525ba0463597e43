"""`baotin-hub fleet`: see the boxes, and order them from afar."""

import argparse
import contextlib
import dataclasses
import getpass
import json
import os
import re
import time
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_edge.fleet.signing import key_id
from baotin_edge.times import iso
from baotin_hub.commands.options import add_config, hub_settings
from baotin_hub.fleet import bundles, faults, orders, overview
from baotin_hub.fleet.keys import HubKey
from baotin_hub.fleet.monthly import monthly_csv
from baotin_hub.fleet.notices import consequences
from baotin_hub.security.roster import listed_stations
from baotin_hub.settings import HubSettings
from baotin_hub.store.store import Store
from baotin_hub.store.subjects.fleet import OPEN, BoxOrder
from baotin_hub.store.upgrade import open_to_read, open_to_write

_ORDERS = {
    "status": "Ask for the sensor, GPS, broker, noise, disk and relays.",
    "selftest": "Run the self-test now.",
    "logs": "Ask for the newest lines of the log.",
    "get": "Ask for one setting, one section or all.",
    "set": "Change settings. A box undoes a change that fails its self-test or loses the hub.",
    "unset": "Put settings back to their defaults.",
    "relay-test": "Close the relays for a moment. The sirens will sound.",
    "restart": "Restart the node, once the ground is calm.",
    "upgrade": "Install a new version: on one box, and on the rest if that one proves it.",
}
_UNITS_S = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86_400}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)

    def action(name: str, summary: str, has_json: bool = True) -> argparse.ArgumentParser:
        subparser = actions.add_parser(name, help=summary, description=summary)
        add_config(subparser)
        if has_json:
            subparser.add_argument("--json", action="store_true", help="print JSON")
            subparser.add_argument("--lang", choices=("vi", "en"), default="en", help="of advice")
        return subparser

    action("list", "Show each box's last report, and the sites that no working box obeys.")
    add = {name: action(name, summary).add_argument for name, summary in _ORDERS.items()}
    for name in _ORDERS:
        add[name](
            *("--station", "-s"),
            action="append",
            default=[],
            metavar="NET.STA",
            help="repeatable, or several with commas",
        )
        add[name]("--all", action="store_true", help="every box that takes orders")
        add[name]("--expires", type=_duration, metavar="TIME", help="such as 30m, 12h or 7d")
        add[name]("--wait", type=_duration, metavar="TIME", help="for answers; 0 for not at all")
    add["logs"]("-n", "--lines", type=int, default=40, help="up to 1000; default: 40")
    add["get"]("words", nargs="?", metavar="KEY", help="such as onsite or onsite.watch_gal")
    add["set"]("words", nargs="+", metavar="KEY VALUE", help="such as onsite.watch_gal 15")
    add["unset"]("words", nargs="+", metavar="KEY", help="a setting or a whole section")
    add["relay-test"]("relay", nargs="?", default="both", choices=("watch", "warning", "both"))
    add["relay-test"]("--seconds", type=float, default=2.0, help="up to 60; default: 2")
    add["upgrade"]("wheels", nargs="+", type=Path, metavar="WHEEL", help="or a folder of wheels")
    add["upgrade"]("--first", default="", metavar="NET.STA", help="default: the safest to try")
    listing = action("orders", "Show the newest orders, or one with its whole answer.")
    listing.add_argument("ids", nargs="*", metavar="ID")
    action("cancel", "Withdraw orders that are still waiting.", False).add_argument(
        "ids", nargs="+", metavar="ID"
    )
    month = action("month", "Each station's availability, delay, clock and noise, as CSV.", False)
    month.add_argument("month", nargs="?", default="", help="such as 2026-07; default: this one")
    month.add_argument("--out", type=Path, metavar="FILE", help="default: print it")
    action("key", "Print the public key that boxes need; the first use makes it.", False)


def run(args: argparse.Namespace) -> int:
    """1 if a box is faulty, or an order failed or is not done yet."""
    settings = hub_settings(args)
    if args.action == "key":
        print(HubKey(settings, create=True).public)
        return 0
    reads = args.action in ("list", "orders", "month")
    with (open_to_read if reads else open_to_write)(settings.store.url) as store:
        own = {"list": _list, "orders": _show_orders, "cancel": _cancel, "month": _month}
        return own.get(args.action, _order)(args, settings, store)


def _duration(text: str) -> float:
    if not (match := re.fullmatch(r"(\d{1,8}(?:[.,]\d+)?) ?([smhd]?)", text.strip().lower())):
        raise argparse.ArgumentTypeError(f"{text!r} is not a time such as 90s, 30m, 12h or 7d")
    return float(match[1].replace(",", ".")) * _UNITS_S[match[2]]


def _list(args: argparse.Namespace, settings: HubSettings, store: Store) -> int:
    stations, sites = listed_stations(settings.stations), [site.id for site in settings.sites]
    boxes = overview.boxes(
        stations, store.box_reports(), store.station_health(), sites, time.time()
    )
    obeying, own_key = overview.obeying(boxes, sites), ""
    with contextlib.suppress(InputError):
        own_key = key_id(HubKey(settings).public)
    if args.json:
        listed = [
            dataclasses.asdict(box.health)
            | {"time": iso(box.health.time), "reachable": box.reachable}
            | {"findings": [dataclasses.asdict(finding) for finding in box.findings]}
            for box in boxes
        ]
        print(json.dumps({"boxes": listed, "sites": obeying}))
    else:
        for box in boxes:
            _print_box(box, own_key, args)
        if others := sorted({s.code for s in stations} - {box.health.station for box in boxes}):
            print(f"No report (away, a gateway's, or version 0.1): {', '.join(others)}")
        if deaf := [site for site, codes in obeying.items() if not codes]:
            print(f"No working box is known to obey: {', '.join(deaf)}")
        if not stations:
            print("The station list is empty.")
    return int(any(finding.result == "fail" for box in boxes for finding in box.findings))


def _print_box(box: overview.Box, own_key: str, args: argparse.Namespace) -> None:
    health, faulty = box.health, any(finding.result == "fail" for finding in box.findings)
    state = "AWAY" if not box.reachable else "FAULTY" if faulty else "ok"
    facts = [
        f"{health.version} ({health.bundle})" if health.bundle else health.version,
        f"obeys {', '.join(health.sites) or 'no site'}",
        "takes orders" if health.key_id and health.key_id == own_key else "takes no orders",
        f"reported {iso(box.reported_at)[:19]}Z",
    ]
    print(f"{health.station:<10}  {state:<6}  {'; '.join(facts)}")
    for finding in box.findings:
        mark = "FAIL" if finding.result == "fail" else "note"
        print(f"    {mark}  {faults.advice(finding, args.lang)}")
    for line in consequences(box.spoiled, args.lang):
        print(f"          {line}")


def _order(args: argparse.Namespace, settings: HubSettings, store: Store) -> int:
    codes = [code for given in args.station for code in given.replace(",", " ").split()]
    if bool(codes) == args.all:
        raise InputError("name the boxes with --station NET.STA, or give --all")
    listed = [station.code for station in listed_stations(settings.stations)]
    ordering = orders.Ordering(store, HubKey(settings), listed, _operator())
    if args.action == "upgrade":
        placed = ordering.upgrade(codes, bundles.pack(args.wheels), args.first, args.expires)
    else:
        placed = ordering.place(codes, [args.action, *_words(args)], args.expires)
    wait_s = {"upgrade": 3600, "set": 300, "unset": 300, "restart": 180}.get(args.action, 30)
    placed = _await(store, placed, wait_s if args.wait is None else args.wait, args)
    if args.json:
        print(json.dumps({"orders": [_plain(order) for order in placed]}))
    elif any(order.state in OPEN for order in placed):
        print("Open orders go on without this command. Follow them with: baotin-hub fleet orders")
    return int(not all(map(_succeeded, placed)))


def _words(args: argparse.Namespace) -> list[str]:
    if args.action == "logs":
        return [str(args.lines)]
    if args.action == "relay-test":
        return [args.relay, f"{args.seconds:g}"]
    words = getattr(args, "words", None) or []
    return [words] if isinstance(words, str) else words


def _await(
    store: Store, placed: list[BoxOrder], wait_s: float, args: argparse.Namespace
) -> list[BoxOrder]:
    """Prints each step as it comes."""
    ids, shown, deadline = [o.order.id for o in placed], set(), time.monotonic() + wait_s
    while True:
        placed = sorted(store.box_orders(ids=ids), key=lambda order: ids.index(order.order.id))
        over = time.monotonic() >= deadline or not any(order.state in OPEN for order in placed)
        for order in placed:
            step = order.order.id, order.state, orders.outcome(order, args.lang)
            if (
                step not in shown
                and not args.json
                and (over or order.state not in ("waiting", "sent"))
            ):
                shown.add(step)
                _print_order(order, args, whole=True)
        if over:
            return placed
        time.sleep(0.3)


def _succeeded(order: BoxOrder) -> bool:
    return order.state == "done" and order.result.get("passed") is not False


def _show_orders(args: argparse.Namespace, _: HubSettings, store: Store) -> int:
    found = store.box_orders(ids=args.ids or None, limit=100)[::-1]
    if missing := set(args.ids) - {order.order.id for order in found}:
        raise InputError(f"there is no order {min(missing)!r:.40}")
    if args.json:
        print(json.dumps({"orders": [_plain(order) for order in found]}))
        return 0
    for order in found:
        print(f"{iso(order.order.issued_at)[:19]}Z  {order.order.operator}  ", end="")
        _print_order(order, args, whole=bool(args.ids) or order.state != "done")
    if not found:
        print("No order has been given.")
    return 0


def _print_order(placed: BoxOrder, args: argparse.Namespace, whole: bool) -> None:
    order, lines = placed.order, orders.outcome(placed, args.lang).splitlines() if whole else []
    heading = f"{order.station}  {order.id}  {orders.summary(order)}: {placed.state}"
    if placed.state == "waiting":
        heading += f" until {iso(order.expires_at)[:19]}Z"
    print(
        f"{heading}. {lines[0]}" if len(lines) == 1 else "\n    ".join([heading, *lines]),
        flush=True,
    )


def _plain(placed: BoxOrder) -> dict[str, object]:
    order = placed.order
    times = {"issued_at": iso(order.issued_at), "expires_at": iso(order.expires_at)}
    outcome = {"state": placed.state, "code": placed.code, "result": placed.result}
    return dataclasses.asdict(order) | times | outcome


def _cancel(args: argparse.Namespace, _: HubSettings, store: Store) -> int:
    for order_id in args.ids:
        orders.cancel(store, order_id, _operator())
        print(f"Cancelled {order_id}.")
    return 0


def _month(args: argparse.Namespace, settings: HubSettings, store: Store) -> int:
    month, text = monthly_csv(store, args.month, settings.bulletin.timezone)
    if args.out:
        args.out.write_bytes(text.encode())
        print(f"{args.out}: {len(text.splitlines()) - 1} stations in {month}.")
    else:
        print(text.removeprefix("\ufeff"), end="")
    return 0


def _operator() -> str:
    """Whoever can read the key at the shell is an administrator."""
    try:
        return f"{os.environ.get('SUDO_USER') or getpass.getuser()} (shell)"
    except (KeyError, OSError):  # a container's user may have no name
        return "(shell)"
