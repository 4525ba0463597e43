"""The checks run all the time, and at the console. Their wording is in console/words.toml."""

import functools
import importlib.util
import math
from typing import Any, Literal

from baotin_edge.clock.keeper import PROVISIONAL_ERROR_S
from baotin_edge.console.render import lost_broker
from baotin_edge.sensors.settings import GRAVITY_M_S2

# The ADXL354's data sheet allows 8 % of gain error and 75 mg of offset on each axis,
# which can read as 16 % of gravity or as 6 degrees of tilt.
GRAVITY_TOLERANCE = 0.16
MAX_TILT_DEG = 10.0
MAX_NOISE_GAL = 0.5  # some four times the sensor's own
MAX_CLOCK_ERROR_S = 0.05
MAX_TEMPERATURE_C = 80.0  # where a Raspberry Pi begins to slow itself down

Check = dict[str, Any]
Result = Literal["pass", "fail", "warn", "skip"]


def run_checks(
    status: dict[str, Any], rest_m_s2: list[float] | None, moving: list[bool], pin_is_set: bool
) -> dict[str, Any]:
    """`rest_m_s2` is the mean of each axis, or None for a sensor that cannot feel gravity."""
    problems = status["problems"]
    checks = [
        *_sensor(status, rest_m_s2, moving),
        _clock(status),
        *_brokers(status["broker"]),
        *_hub(status),
        _relays(status),
        *_computer(status),
        _outcome("disk", "disk" in problems, **status["disk"]),
        _check("pin", "pass", "ok") if pin_is_set else _check("pin", "warn", "unset"),
        *(
            _check(area, "fail", "bad", problem=problems[area])
            for area in ("settings", "worker")
            if area in problems
        ),
    ]
    return {"passed": all(check["result"] != "fail" for check in checks), "checks": checks}


def _check(name: str, result: Result, code: str, **values: object) -> Check:
    return {"name": name, "result": result, "code": code, "values": values}


def _outcome(name: str, failed: bool, **values: object) -> Check:
    return _check(name, "fail" if failed else "pass", "bad" if failed else "ok", **values)


def _sensor(status: dict[str, Any], rest: list[float] | None, moving: list[bool]) -> list[Check]:
    if problem := status["sensor"]["problem"]:
        skipped = [_check(name, "skip", "no_sensor") for name in ("gravity", "tilt", "noise")]
        return [_check("sensor", "fail", problem), *skipped]
    checks = [
        _check("sensor", "pass", "ok", kind=status["sensor"]["kind"])
        if all(moving)
        else _check("sensor", "fail", "flat", axis="ZNE"[moving.index(False)])
    ]
    if rest is None:
        checks += [_check(name, "skip", "no_gravity") for name in ("gravity", "tilt")]
    else:
        gravity = math.hypot(*rest)
        tilt_deg = math.degrees(math.atan2(math.hypot(*rest[1:]), rest[0]))
        is_off = abs(gravity / GRAVITY_M_S2 - 1) > GRAVITY_TOLERANCE
        checks.append(_outcome("gravity", is_off, m_s2=round(gravity, 2)))
        checks.append(_outcome("tilt", tilt_deg > MAX_TILT_DEG, degrees=round(tilt_deg, 1)))
    noise = status["noise"]
    if not noise["ready"]:
        return [*checks, _check("noise", "fail", "settling")]
    is_loud = noise["noise_gal"] > MAX_NOISE_GAL
    return [*checks, _outcome("noise", is_loud, gal=noise["noise_gal"], limit_gal=MAX_NOISE_GAL)]


def _clock(status: dict[str, Any]) -> Check:
    source, error_s, gps = status["clock"]["source"], status["clock"]["error_s"], status["gps"]
    if ahead_s := status["clock"].get("ahead_s"):
        return _check("clock", "fail", "off_hub", seconds=ahead_s)
    if source == "gps":
        # The first 13 minutes of a fix may be whole seconds out; that passes by itself.
        if gps and gps["problem"] in ("provisional", "disputed"):
            passes = error_s < PROVISIONAL_ERROR_S + 1
            return _check("clock", "warn" if passes else "fail", gps["problem"])
    elif gps:
        return _check("clock", "fail", gps["problem"] or "locking")
    if source == "none":
        return _check("clock", "fail", "none")
    is_poor = error_s > MAX_CLOCK_ERROR_S
    return _outcome("clock", is_poor, source=source, error_ms=round(error_s * 1000, 2))


def _brokers(link: dict[str, Any] | None) -> list[Check]:
    if link is None or "brokers" not in link:
        return [_broker(link)]
    each = [link | one for one in link["brokers"]]
    checks = [_broker(one) for one in each]
    if all(check["result"] == "fail" for check in checks):
        return checks
    # One broker carries every alarm, and shows that the modem works.
    return [
        _check("broker", "warn", "one_lost", **lost_broker(one)) if c["result"] == "fail" else c
        for one, c in zip(each, checks, strict=True)
    ]


def _broker(broker: dict[str, Any] | None) -> Check:
    if broker is None:
        return _check("broker", "warn", "unset")
    address = f"{broker['host']}:{broker['port']}"
    if not broker["connected"]:
        fault = broker["fault"] or "lost"
        return _check("broker", "fail", fault, address=address, problem=broker["problem"])
    if broker["clones"]:
        return _check("broker", "fail", "clone")
    if not broker["heard"]:
        return _check("broker", "fail", "unheard", address=address)
    if not broker["tls"] and broker["host"] not in ("127.0.0.1", "localhost", "::1"):
        return _check("broker", "warn", "plain", address=address)
    return _check("broker", "pass", "ok", address=address)


def _hub(status: dict[str, Any]) -> list[Check]:
    """The hub's own reply. One that gave the box no key may be of a version that sends none."""
    broker, hub, orders = status["broker"], status["hub"], status["orders"]
    if broker is None:
        return []
    if not broker["connected"]:
        return [_check("hub", "skip", "no_broker")]
    if hub is None:
        return [_check("hub", "fail" if orders["key_id"] else "warn", "silent")]
    if not hub["known"]:
        listed = _check("hub", "fail", "unknown", station=status["station"])
    elif hub["unknown_sites"]:
        listed = _check("hub", "fail", "no_site", sites=", ".join(hub["unknown_sites"]))
    elif "misplaced_km" in hub:
        listed = _check("hub", "fail", "misplaced", km=hub["misplaced_km"])
    else:
        listed = _check("hub", "pass", "ok")
    return [listed, _orders(orders, hub["key_id"])]


def _orders(orders: dict[str, Any], hub_key_id: str) -> Check:
    if not orders["enabled"]:
        return _check("orders", "warn", "off")
    if not orders["key_id"]:
        return _check("orders", "warn", "no_key")
    if orders["key_id"] != hub_key_id:
        return _check("orders", "warn", "other_key")
    if not _can_verify():
        return _check("orders", "warn", "no_library")
    return _check("orders", "pass", "ok")


@functools.cache
def _can_verify() -> bool:
    return importlib.util.find_spec("cryptography") is not None


def _computer(status: dict[str, Any]) -> list[Check]:
    checks = []
    if (celsius := status["temperature_c"]) is not None:
        hot = celsius > MAX_TEMPERATURE_C
        checks.append(_check("heat", "warn" if hot else "pass", "bad" if hot else "ok", c=celsius))
    if status["undervoltage"] is not None:
        checks.append(_outcome("supply", status["undervoltage"]))
    return checks


def _relays(status: dict[str, Any]) -> Check:
    lines = ", ".join(relay["line"] for relay in status["relays"].values() if relay["line"])
    if "relay" in status["problems"]:
        return _check("relay", "fail", "bad", problem=status["problems"]["relay"])
    if not lines and not status.get("modbus"):
        return _check("relay", "fail" if status["sites"] else "warn", "unset")
    if status["mode"] != "live":
        return _check("relay", "warn", "not_live", mode=status["mode"])
    if status["broker"] and not status["sites"]:
        return _check("relay", "warn", "no_sites")
    return _check("relay", "pass", "ok" if lines else "modbus_only", lines=lines)
