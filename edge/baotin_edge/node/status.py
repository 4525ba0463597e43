"""What the station says of itself, as plain data."""

import contextlib
import dataclasses
import shutil
import time
from pathlib import Path
from typing import Any

from baotin_edge.console.words import say
from baotin_edge.fleet.signing import key_id
from baotin_edge.node.agent import Agent
from baotin_edge.node.selftest import run_checks
from baotin_edge.times import iso

LOW_DISK_MB = 50.0
_ONLY_TESTED = ("gravity", "tilt", "noise", "hub", "supply")  # the self-test reads the rest here
SYS_CLASS = Path("/sys/class")


def status(agent: Agent) -> dict[str, Any]:
    settings, uplink, modbus = agent.settings, agent.uplink.part, agent.modbus.part
    sensor = dataclasses.asdict(agent.sensing.source.status())
    gps = sensor.pop("gps")
    clock = {"source": sensor.pop("clock"), "error_s": sensor.pop("clock_error_s")}
    clock["ahead_s"] = round(agent.hub.ahead_s(agent.utc()))
    broker = None
    if settings.broker is not None:
        broker = {"host": settings.broker.host, "port": settings.broker.port}
        broker |= {"tls": settings.broker.tls, "connected": False, "fault": "unreachable"}
        broker |= {"problem": agent.uplink.problem} if uplink is None else uplink.status()
    report: dict[str, Any] = {
        "station": settings.station,
        "mode": settings.mode,
        "sites": list(settings.sites),
        "instance": agent.instance,
        "time": iso(agent.utc()),
        "uptime_s": round(time.monotonic() - agent.started),
        "sensor": {"ok": not sensor["problem"], **sensor},
        "gps": gps,
        "clock": clock,
        "broker": broker,
        "noise": agent.sensing.levels(),
        "disk": _disk(agent, str((broker or {}).pop("spool_problem", ""))),
        "relays": agent.relays.status(),
        "health_relay": agent.relays.health_status(),
        "modbus": modbus and {"host": settings.modbus.host, "port": modbus.port},
        "hub": agent.hub.status(),
        "orders": {"enabled": settings.orders.enabled, "key_id": key_id(settings.orders.hub_key)},
        "temperature_c": temperature_c(),
        "undervoltage": undervoltage(),
    }
    problems = _problems(agent, report)
    return {"healthy": not problems, "problems": problems, **report}


def selftest(agent: Agent, status: dict[str, Any]) -> dict[str, Any]:
    sensing, source = agent.sensing, agent.settings.source
    rest, moving = sensing.rest()
    vertical_only = source.kind == "shake" and len(source.shake.channels) == 1
    feels_gravity = sensing.sensor.kind == "accelerometer" and source.kind != "file"
    return run_checks(
        status,
        rest if feels_gravity else None,
        moving[:1] if vertical_only or source.kind == "file" else moving,
        agent.file.beside("pin").exists(),
    )


def _disk(agent: Agent, spool_problem: str) -> dict[str, Any]:
    archive = None if agent.archive.part is None else agent.archive.part.status()
    problem = spool_problem or (archive.error if archive else "")
    folder, free_mb = Path(agent.settings.data_folder).absolute(), 0.0
    try:
        nearest = next(path for path in (folder, *folder.parents) if path.exists())
        free_mb = shutil.disk_usage(nearest).free / 1e6
    except OSError as error:
        problem = problem or str(error)
    return {
        "free_mb": round(free_mb),
        "archive_mb": round(archive.used_mb, 1) if archive else 0.0,
        "problem": problem or ("nearly full" if free_mb < LOW_DISK_MB else ""),
    }


def _problems(agent: Agent, report: dict[str, Any]) -> dict[str, str]:
    """Each troubled area, with the detail in English."""
    broker, gps, sensor = report["broker"] or {}, report["gps"] or {}, report["sensor"]
    supervisors = (agent.uplink, agent.archive, agent.seedlink, agent.modbus)
    found = {
        "sensor": sensor["problem"] and (sensor["detail"] or sensor["problem"]),
        "relay": agent.relays.problem,
        "gps": "" if report["clock"]["source"] == "gps" else gps.get("problem"),
        "clock": (ahead_s := report["clock"]["ahead_s"]) and f"{ahead_s:+d} s from the hub's",
        "broker": broker.get("problem"),
        "clone": broker.get("clones") and "another box runs under this station's name",
        "disk": report["disk"]["problem"],
        "settings": agent.file.problem,
        "worker": "; ".join(
            f"{supervisor.name}: {supervisor.problem}"
            for supervisor in supervisors
            if supervisor.problem
        ),
    }
    for fault in agent.verdict.faults:
        if fault.name in _ONLY_TESTED:
            found[fault.name] = say(f"{fault.name}.{fault.code}", "en", **fault.values)
    return {area: detail for area, detail in found.items() if detail}


def temperature_c() -> float | None:
    with contextlib.suppress(OSError, ValueError):
        return round(int((SYS_CLASS / "thermal/thermal_zone0/temp").read_text()) / 1000, 1)
    return None


def undervoltage() -> bool | None:
    """From the kernel's raspberrypi-hwmon driver; None on any other computer."""
    with contextlib.suppress(OSError, ValueError):
        for device in (SYS_CLASS / "hwmon").iterdir():
            if (device / "name").read_text().strip() == "rpi_volt":
                return bool(int((device / "in0_lcrit_alarm").read_text()))
    return None
