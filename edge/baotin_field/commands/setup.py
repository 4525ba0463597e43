"""`baotin-field setup`: a first installation. Nothing changes until every answer is in."""

import argparse
import contextlib
import json
import re
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from baotin_edge import strict_toml
from baotin_edge.console.pin import check_form
from baotin_edge.console.render import render, row
from baotin_edge.console.words import Language, Refusal, say
from baotin_edge.fleet.signing import key_in
from baotin_edge.uplink.credentials import Credentials
from baotin_field.options import add_common, seconds
from baotin_field.visit import Result, Visit, visiting

# Failures that time alone may cure.
_PASSING = {
    "settling",
    "locking",
    "no_fix",
    "no_pulse",
    "no_data",
    "unreachable",
    "lost",
    "unheard",
    "silent",
    "one_lost",
}
_NEWER_KEYS = ("orders.", "broker.second.")
_OLD_HUB_S = 15.0  # how long to wait for a hub that gave no key, and so may never reply


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--credentials", type=Path, metavar="FILE", help="from baotin-hub station add")
    add("--station", help="NETWORK.STATION, for a box that has no hub")
    add("--sites", nargs="+", metavar="SITE", help="the hub's sites whose alarms it obeys")
    add("--position", nargs="+", type=_number, metavar="NUMBER", help="latitude longitude [metres]")
    add(
        "--hub-key",
        metavar="KEY",
        help="from baotin-hub fleet key; default: that in the credentials",
    )
    add("--no-orders", action="store_true", help="refuse the hub's orders")
    add("--no-relay", action="store_true", help="this box only measures, and has no siren")
    add("--new-pin", help="4 to 12 digits; default: asked for, or --pin if the box has none")
    add("--technician", default="", metavar="NAME", help="for the report")
    add("--siren-test", action="store_true", help="sound the sirens for two seconds")
    add("--report", type=Path, metavar="FILE", help=".txt or .json; default: STATION-TIME.txt")
    add(
        "--wait",
        type=seconds,
        default=120.0,
        metavar="S",
        help="for GPS, broker and hub; default: 120",
    )
    add("-y", "--yes", action="store_true", help="ask no questions")
    add_common(parser)


def run(args: argparse.Namespace) -> int:
    with visiting(args) as visit:
        status = visit.ask("status")
        visit.tell("setup.found", **status)
        if status["pin"]:
            visit.unlock()
        visit.can_ask &= not args.yes
        values = _identity(visit, args, status["station"])
        if args.hub_key:
            values["orders.hub_key"] = key_in(args.hub_key) or args.hub_key
        if args.no_orders:
            values["orders.enabled"] = "false"
        if "orders" not in status:  # the first release refuses the keys that came after it
            if "broker.second.host" in values:
                visit.tell("setup.one_broker", host=values["broker.host"])
            values = {k: v for k, v in values.items() if not k.startswith(_NEWER_KEYS)}
        technician = args.technician or visit.line("ask.technician")
        pin = _new_pin(visit, args, status["pin"])
        if args.report:
            args.report.parent.mkdir(parents=True, exist_ok=True)
        position = _position(visit, args)
        values |= {f"position.{name}": str(value) for name, value in position.items()}
        place = place_of(position)
        if not visit.confirm("ask.install", True, station=values["station"], place=place):
            raise Refusal("cancelled")

        if "broker.host" in values and len((status["broker"] or {}).get("brokers", ())) > 1:
            visit.change("unset", "broker.second")  # the new credentials stand alone
        visit.change("set", *(word for pair in values.items() for word in pair))
        if pin:
            visit.set_pin(pin)
        selftest = _selftest(visit, args.wait, "orders" in status, args.no_relay)
        if not args.json:
            visit.show("selftest", selftest)
        siren = _try_sirens(visit, args.siren_test)
        status = visit.ask("status")
        if status["sites"]:
            visit.tell("setup.sites", sites=", ".join(status["sites"]))
        report = {
            "format": 1,
            "passed": selftest["passed"] and siren != "silent",
            "station": status["station"],
            "time": status["time"],
            "technician": technician,
            "position": position,
            "siren": siren,
            "selftest": selftest,
            "status": status,
            "settings": visit.ask("get"),
        }
        path = _save(report, args.report)
        visit.tell("setup.report", path=path, place=place)
        if args.json:
            visit.show("setup", report | {"report": str(path)})
    return 0 if report["passed"] else 1


def _number(text: str) -> float:
    """Also "14,7" as Vietnamese writes it, and "14.7," as copied from a map."""
    text = text.removesuffix(",")
    # 1,160 could be a height in either notation.
    with contextlib.suppress(ValueError):
        return float(text if re.fullmatch(r"-?\d,\d{3}", text) else text.replace(",", "."))
    raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 14.7 or 1160")


def _identity(visit: Visit, args: argparse.Namespace, station: str) -> dict[str, str]:
    """The settings that say who the box is, as the console's `set` takes them."""
    path = args.credentials
    if path is None and not args.station:
        # A file dragged into a terminal arrives in quotes.
        path = visit.line("ask.credentials").strip("\"'")
    if path:
        login = strict_toml.load(Credentials, Path(path).expanduser())
        if args.station and args.station.upper() != login.station:
            raise Refusal("other_login", path=str(path), owner=login.station, station=args.station)
        broker = strict_toml.to_table(login.broker)
        broker |= {f"second.{k}": v for k, v in broker.pop("second", {}).items()}
        values = {"station": login.station} | {f"broker.{k}": str(v) for k, v in broker.items()}
        # UTF-16, as PowerShell saves it, has a null beside each letter.
        text = Path(path).expanduser().read_bytes().replace(b"\0", b"").decode(errors="replace")
        values |= {"orders.hub_key": key} if (key := key_in(text)) else {}
        sites = args.sites or login.sites
    else:
        name = args.station or visit.line("ask.station", station=station) or station
        values, sites = {"station": name.upper()}, args.sites
    return values | ({"sites": ",".join(sites)} if sites else {})


def _new_pin(visit: Visit, args: argparse.Namespace, has_one: bool) -> str:
    pin: str = args.new_pin or ("" if has_one else args.pin or "")
    if not pin and not has_one and visit.can_ask:
        pin = visit.new_pin()
    if pin:
        check_form(pin)
    return pin


def _position(visit: Visit, args: argparse.Namespace) -> dict[str, float]:
    names = ("latitude", "longitude", "elevation_m")
    if args.position:
        if len(args.position) not in (2, 3):
            raise Refusal("usage", form="--position LATITUDE LONGITUDE [ELEVATION_M]")
        return dict(zip(names, [*args.position, 0.0], strict=False))
    visit.tell("setup.position", seconds=round(args.wait))
    deadline = time.monotonic() + args.wait
    while (gps := visit.ask("status")["gps"]) is not None:
        if gps["fix"] and gps["latitude"] is not None:
            return {name: round(gps[name] or 0.0, 6) for name in names}
        if time.monotonic() > deadline:
            break
        time.sleep(0.5)
    raise Refusal("no_position")


def _selftest(visit: Visit, wait_s: float, calls_hub: bool, no_relay: bool) -> Result:
    """The box's own test, which ends with the hub's reply to a call made now."""
    visit.tell("setup.testing", seconds=round(wait_s))
    if calls_hub:
        visit.ask("call-hub")
    began = time.monotonic()
    while True:
        checks, waited_s = visit.ask("selftest")["checks"], time.monotonic() - began
        awaited = ("fail", "warn") if waited_s < _OLD_HUB_S else ("fail",)
        failures = {check["code"] for check in checks if check["result"] in awaited}
        if not failures & _PASSING or waited_s > wait_s:
            break
        time.sleep(0.5)
    if not calls_hub:
        checks.append({"name": "hub", "result": "warn", "code": "old_box", "values": {}})
    for check in checks:
        if (check["name"], check["code"], check["result"]) == ("relay", "unset", "warn"):
            check |= {"result": "pass", "code": "none"} if no_relay else {"result": "fail"}
    return {"passed": all(check["result"] != "fail" for check in checks), "checks": checks}


def _try_sirens(visit: Visit, wanted: bool) -> str:
    if not (wanted or visit.confirm("ask.siren", False)):
        return "untested"
    try:
        visit.change("relay-test")
    except Refusal as refusal:
        if refusal.code != "relay_fault":
            raise
        return "silent"
    if not visit.can_ask:
        return "driven"
    return "heard" if visit.confirm("ask.heard", False) else "silent"


def _save(report: Result, path: Path | None) -> Path:
    stamp = report["time"][:19].replace(":", "")  # Windows allows no colon in a name
    if path is None or path.is_dir():
        path = Path(path or "", f"{report['station']}-{stamp}.txt")
    if path.suffix.lower() == ".json":
        path.write_text(json.dumps(report, indent=2) + "\n", encoding="utf-8")
    else:
        path.write_text(report_text(report), encoding="utf-8", errors="replace")
    return path


def place_of(position: Mapping[str, float]) -> str:
    return "{latitude:.5f}, {longitude:.5f}, {elevation_m:.0f} m".format(**position)


def report_text(report: dict[str, Any]) -> str:
    """The commissioning report, in Vietnamese and then in English."""
    heading = f"{say('settings', 'vi')} / {say('settings', 'en')}"
    settings = f"{heading}\n{'=' * len(heading)}\n{render('get', report['settings'], 'en')}"
    return "\n\n".join([_part(report, "vi"), _part(report, "en"), settings]) + "\n"


def _part(report: dict[str, Any], language: Language) -> str:
    title = f"{say('report.title', language)}: {report['station']}"
    rows = {
        "report.result": say("pass" if report["passed"] else "fail", language),
        "report.technician": report["technician"] or say("not_set", language),
        "report.position": place_of(report["position"]),
        "report.siren": say(f"siren.{report['siren']}", language),
    }
    return "\n".join(
        [
            title,
            "=" * len(title),
            *(row(label, text, language) for label, text in rows.items()),
            "",
            render("selftest", report["selftest"], language),
            "",
            render("status", report["status"], language),
        ]
    )
