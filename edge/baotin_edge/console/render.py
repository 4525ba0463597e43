"""Results of console commands as text, for the terminal and for `baotin-field`."""

import json
import math
from collections.abc import Callable
from typing import Any

from baotin_edge.console.words import Language, say
from baotin_edge.relay.rules import ONSITE, TEST
from baotin_edge.signal.intensity import ROMAN, msk64

Result = dict[str, Any]
_LABEL_WIDTH = 12
_CAUSES = {ONSITE: "cause.onsite", TEST: "cause.test"}


def render(verb: str, result: Result, language: Language, saved: str = "saved") -> str:
    if "changed" in result:
        saved = "rolled_back" if verb == "rollback" else saved
        lines = _assignments(result["changed"], language)
        lines = [*lines, say(saved, language)] if lines else [say("unchanged", language)]
        if "relay_problem" in result:
            lines.append(say("relay.bad", language, problem=result["relay_problem"]))
    else:
        lines = (
            _RENDERERS[verb](result, language) if verb in _RENDERERS else [say("done", language)]
        )
    # Text from a log or a setting must not be able to steer the terminal.
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in "\n".join(lines))


def _check_text(check: Result, language: Language) -> str:
    """What was found and, unless it passed, what to do."""
    own = check["result"] != "skip"
    return say(f"{check['name'] if own else 'skip'}.{check['code']}", language, **check["values"])


def row(area: str, text: str, language: Language) -> str:
    return f"{say(area, language):<{_LABEL_WIDTH}}{text}"


def _assignments(result: Result, language: Language) -> list[str]:
    lines = []
    for key, value in result.items():
        shown = json.dumps(value, ensure_ascii=False)
        shown = shown if len(shown) < 200 else shown[:40] + '..."'
        lines.append(f"{key} = {say('not_set', language) if value is None else shown}")
    return lines


def _status(status: Result, language: Language) -> list[str]:
    def text(key: str, **values: object) -> str:
        return say(key, language, **values)

    sensor, noise, clock, disk = (status[k] for k in ("sensor", "noise", "clock", "disk"))
    troubled = ", ".join(text(area) for area in status["problems"])
    clock_phrase = "clock.none" if clock["source"] == "none" else "clock.ok"
    if clock.get("ahead_s"):
        clock_phrase, clock = "clock.off_hub", clock | {"seconds": clock["ahead_s"]}
    rows = [
        ("station", text("station.line", hours=round(status["uptime_s"] / 3600, 1), **status)),
        ("health", text("health.bad", areas=troubled) if troubled else text("health.ok")),
        ("sensor", text(f"sensor.{sensor['problem'] or 'ok'}", **sensor)),
        ("noise", text("noise.line" if noise["ready"] else "noise.settling", **noise)),
        ("gps", _gps(status["gps"], language)),
        ("clock", text(clock_phrase, error_ms=round(clock["error_s"] * 1000, 2), **clock)),
        ("time", status["time"]),
        *(("broker", line) for line in _brokers(status["broker"], language)),
        ("sites", ", ".join(status["sites"]) or text("not_set")),
        ("disk", text("disk.bad" if disk["problem"] else "disk.ok", **disk)),
        *(("relay", line) for line in _relays(status, language)),
    ]
    if health := status.get("health_relay"):
        phrase = "relay.health_closed" if health["closed"] else "relay.health_open"
        rows.append(("relay", text(phrase, **health)))
    if modbus := status.get("modbus"):
        rows.append(("relay", text("relay.modbus", **modbus)))
    if orders := status.get("orders"):
        state = "off" if not orders["enabled"] else "ok" if orders["key_id"] else "no_key"
        rows.append(("orders", text(f"orders.{state}")))
    if (celsius := status.get("temperature_c")) is not None:
        rows.append(("heat", text("heat.ok", c=celsius)))
    for area in ("relay", "settings", "worker"):
        if area in status["problems"]:
            rows.append((area, text(f"{area}.bad", problem=status["problems"][area])))
    return [row(area, line, language) for area, line in rows]


def _gps(gps: Result | None, language: Language) -> str:
    if gps is None:
        return say("gps.none", language)
    parts = []
    if gps["latitude"] is not None:
        place = f"{gps['latitude']:.5f}, {gps['longitude']:.5f}"
        parts.append(say("gps.line", language, satellites=gps["satellites"], place=place))
    if gps["problem"]:
        parts.append(say(f"clock.{gps['problem']}", language))
    return " ".join(parts)


def lost_broker(broker: Result) -> dict[str, str]:
    """The values of the phrase `broker.one_lost`."""
    problem = broker["problem"] or "the station's own message does not come back"
    return {"address": f"{broker['host']}:{broker['port']}", "problem": problem}


def _brokers(link: Result | None, language: Language) -> list[str]:
    """The link's own keys are those of the best broker. The spool is told with the last."""
    if link is None:
        return [say("broker.unset", language)]
    lines = [
        say("broker.one_lost", language, **lost_broker(one))
        if link.get("heard") and not one["heard"]
        else _broker(one, language)
        for one in (link | own for own in link.get("brokers") or [link])
    ]
    if waiting := link.get("spool_bytes"):
        lines[-1] += " " + say("broker.spool", language, kb=round(waiting / 1000))
    return lines


def _broker(broker: Result, language: Language) -> str:
    code = broker["fault"] or (
        "clone" if broker["clones"] else "ok" if broker["heard"] else "unheard"
    )
    return say(f"broker.{code}", language, address=f"{broker['host']}:{broker['port']}", **broker)


def _relays(result: Result, language: Language) -> list[str]:
    return [
        say(
            "relay.closed" if relay["closed"] else "relay.open",
            language,
            name=name,
            line=relay["line"] or say("relay.unwired", language),
            cause=say(_CAUSES.get(relay["cause"], "cause.regional"), language, **relay),
        )
        for name, relay in result["relays"].items()
        if not relay["problem"]
    ]


def _relay_test(result: Result, language: Language) -> list[str]:
    return [*_relays(result, language), say("relay.tested", language, seconds=result["seconds"])]


def _selftest(result: Result, language: Language) -> list[str]:
    lines = [
        f"{say(c['result'], language):<10}" + row(c["name"], _check_text(c, language), language)
        for c in result["checks"]
    ]
    return [*lines, say("selftest.ok" if result["passed"] else "selftest.bad", language)]


def _levels(levels: Result, language: Language) -> list[str]:
    clock, peak_gal = levels["time"][11:19], levels["peak_gal"]
    if not levels["ready"]:
        return [f"{clock}  {say('levels.waiting', language)}"]
    bar = "#" * min(20, round(4 * math.log10(1 + peak_gal * 100)))  # a decade is four marks
    numbers = say(
        "levels.line", language, peak=f"{peak_gal:7.2f}", noise=f"{levels['noise_gal']:.2f}"
    )
    closed = say("levels.closed", language, names=", ".join(levels["closed"]))
    line = f"{clock}  {numbers}  {ROMAN[msk64(peak_gal)]:<4} {bar:<20}"
    return [f"{line} {closed}" if levels["closed"] else line.rstrip()]


_RENDERERS: dict[str, Callable[[Result, Language], list[str]]] = {
    "status": _status,
    "selftest": _selftest,
    "levels": _levels,
    "relay-test": _relay_test,
    "get": _assignments,
    "logs": lambda result, _: result["lines"],
    "export": lambda result, _: [result["toml"].rstrip()],
}
