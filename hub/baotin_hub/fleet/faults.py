"""What is wrong with a box, what that spoils, and what to do about it. Pure."""

from collections.abc import Collection, Iterable

from baotin_edge.console.words import Language, say
from baotin_edge.wire.fleet import CLOCKS_AGREE_S, Finding, Health, Listing
from baotin_hub.engine.report import StationStatus
from baotin_hub.geo.geodesy import distance_km
from baotin_hub.inventory.station import Station

# A list typed with two decimals is up to 0.8 km out; 1 km is 0.17 s of a P wave.
MISPLACED_KM = 1.0
_SPOILS_SIZE_KM = 5.0  # about a shallow source's depth, so distance and amplitude are off too
_SPOILS_TIMES_S = 1.0  # below this the engine weighs each pick by its own clock error
_PROBLEMS = {"hub.misplaced": "position", "hub.no_site": "sites", "clock": "gps"}
# Problems that leave the station's measurements fit for use.
HARMLESS = frozenset(
    {"sites", "gps", "noise", "relay", "disk", "settings", "worker", "supply", "broker"}
)


def listing(health: Health, station: Station | None, sites: Collection[str]) -> Listing:
    unknown = tuple(site for site in health.sites if site not in sites)
    misplaced_km = None
    if station and health.latitude is not None and health.longitude is not None:
        off_km = distance_km(station.latitude, station.longitude, health.latitude, health.longitude)
        misplaced_km = round(float(off_km), 1) if off_km > MISPLACED_KM else None
    return Listing(health.station, health.call, station is not None, unknown, misplaced_km)


def findings(health: Health, at: float, station: Station, sites: Collection[str]) -> list[Finding]:
    """The box's own, and what only the hub can see in a report that came `at`. Failures first."""
    listed, found = listing(health, station, sites), list(health.findings)
    # A box of version 0.1 cannot see this itself. A report from the past may only have been slow.
    if health.time - at > CLOCKS_AGREE_S and not any(f.code == "off_hub" for f in found):
        found.append(Finding("clock", "fail", "cannot_obey", {"seconds": round(health.time - at)}))
    if listed.misplaced_km is not None:
        found.append(Finding("hub", "fail", "misplaced", {"km": listed.misplaced_km}))
    if listed.unknown_sites:
        found.append(Finding("hub", "fail", "no_site", {"sites": ", ".join(listed.unknown_sites)}))
    return sorted(found, key=lambda finding: finding.result != "fail")


def problem_of(finding: Finding) -> str:
    """Its code among a station's `problems`, where "clock" is the engine's own doubt."""
    return _PROBLEMS.get(
        f"{finding.name}.{finding.code}", _PROBLEMS.get(finding.name, finding.name)
    )


def spoiled(health: Health, found: Iterable[Finding]) -> frozenset[str]:
    """What `Engine.exclude` takes."""
    faults = set()
    for finding in (finding for finding in found if finding.result == "fail"):
        match problem_of(finding):
            case "sensor":
                faults.add("sensor")
            case "gravity" | "tilt":  # a box that has fallen over lies loose, and rattles
                faults.add("gain")
            case "position":
                far = finding.values.get("km", 0) > _SPOILS_SIZE_KM
                faults |= {"position", "gain"} if far else {"position"}
            case "gps" if finding.code in ("off_hub", "cannot_obey"):
                faults.add("clock")
            case "gps" if (health.clock_error_s or 0) >= _SPOILS_TIMES_S:
                faults.add("clock")
    return frozenset(faults)


def advice(finding: Finding, language: Language) -> str:
    """The words that the technician would read at the box's console."""
    what = say(f"{finding.name}.{finding.code}", language, **finding.values)
    label = say(finding.name, language) if finding.name != "hub" else ""
    text = (f"{label}: {what}" if label else what)[:600]
    return "".join(c if c.isprintable() else " " for c in text)  # a box's text steers no terminal


def doubted(statuses: Iterable[StationStatus]) -> set[str]:
    """The stations whose peaks must not pass for the shaking at their place."""
    wrong = {"gain", "gravity", "tilt", "sensor", "position"}
    return {s.station for s in statuses if s.state == "muted" or wrong.intersection(s.problems)}


def sites_sounded(health: Health, found: Iterable[Finding]) -> tuple[str, ...]:
    """The sites whose alarm would close one of this box's relays."""
    broken = any(
        f.result == "fail" and (f.name == "relay" or f.code == "cannot_obey") for f in found
    )
    return health.sites if health.sounds and not broken else ()
