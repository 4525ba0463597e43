"""Looks up what a station's channels measure at a given time."""

from collections.abc import Collection, Sequence

from baotin_edge.errors import InputError
from baotin_edge.signal.settings import SensorSettings
from baotin_edge.times import iso
from baotin_hub.inventory.station import NO_NETWORK, Channel, Station

# Station lists give no full scale. A seismometer distorts as it nears that of a 24-bit
# digitiser; an accelerometer clips cleanly, which the chain sees by its flat tops.
_CLIP_COUNTS = {"seismometer": 0.8 * 2**23, "accelerometer": 1e30}
_UPRIGHT_DEG = 60


def listed_code(network: str, name: str, known: Collection[str]) -> str:
    """The list's code for a recorded station. Where either lacks a network, the name decides."""
    code = f"{network}.{name}".upper()
    if code in known:
        return code
    if network.upper() in ("", NO_NETWORK):
        matches = [other for other in known if other.partition(".")[2] == name.upper()]
        return matches[0] if len(matches) == 1 else f"{NO_NETWORK}.{name.upper()}"
    unnamed = f"{NO_NETWORK}.{name.upper()}"
    return unnamed if unnamed in known else code


def family(code: str) -> str:
    """What the channels of one sensor share: HN of HNZ. K-NET names the component first."""
    return code[2:] if code[:2] in ("UD", "NS", "EW") else code[:-1]


def channel_for(station: Station, location: str, code: str, time: float) -> Channel | None:
    """Of epochs that overlap, the one that began last."""
    current = [c for c in station.channels if c.start <= time <= c.end]
    for key in ((location, code), ("", code), (location, ""), ("", "")):
        if found := [channel for channel in current if (channel.location, channel.code) == key]:
            return max(found, key=lambda channel: channel.start)
    return None


def components(
    station: Station, location: str, codes: Collection[str], time: float
) -> list[str] | None:
    """One sensor's vertical, then its horizontals. A listed dip counts for more than a name."""
    dips = {}
    for code in codes:
        channel = channel_for(station, location, code, time)
        dips[code] = channel.dip_deg if channel and channel.code else None
    named = [code for code in codes if code.endswith("Z") or code.startswith("UD")]
    # A dam's recorder has L, T and V, and some have E, N and U. U, V and W are all oblique.
    if len(oblique := [code for code in codes if code[-1:] in ("U", "V", "W")]) == 1:
        named += [code for code in oblique if not code.endswith("W")]
    upright = [code for code in sorted(codes) if abs(dips[code] or 0) > _UPRIGHT_DEG]
    # Many lists leave every dip at 0, or set every one to -90. Then only the names tell.
    vertical = next((c for c in [*(c for c in upright if c in named), *upright, *named]), None)
    if vertical is None:
        return None
    others = sorted(set(codes) - {vertical}, key=lambda code: code.replace("E", "~"))
    return [vertical, *others[:2]]


def components_or_guess(
    station: Station, location: str, codes: Collection[str], time: float, problems: list[str]
) -> list[str] | None:
    """As `components`. Of three that are only numbered the last is the vertical, with a remark."""
    if order := components(station, location, codes, time):
        return order
    if len(codes) != 3 or not all(code[-1:].isdigit() for code in codes):
        return None
    *horizontals, vertical = sorted(codes)
    problems.append(
        f"{station.code}.{location}.{vertical} was taken as the vertical; "
        "if it is not, give the channels' dips in the station list"
    )
    return [vertical, *horizontals]


def sensor_for(
    station: Station, location: str, codes_zne: Sequence[str], time: float
) -> SensorSettings:
    """Kind and gains. A horizontal that is missing or not listed takes the vertical's gain."""
    vertical = channel_for(station, location, codes_zne[0], time)
    if vertical is None:
        listed = {f"{c.location}.{c.code}" for c in station.channels if c.start <= time <= c.end}
        other = f"; it has {', '.join(sorted(listed)[:6])}" if listed else ""
        ended = "; no epoch covers that time" if station.channels and not listed else ""
        hint = "" if station.channels else "; for samples that are not counts give --units"
        raise InputError(
            f"the station list has no gain for {station.code}.{location}.{codes_zne[0]} "
            f"at {iso(time)}{other}{ended}{hint}"
        )
    north, east = (
        channel if channel and channel.kind == vertical.kind else vertical
        for code in [*codes_zne[1:], "", ""][:2]
        for channel in [channel_for(station, location, code, time)]
    )
    gains = vertical.gain, north.gain, east.gain
    clip_counts = _CLIP_COUNTS[vertical.kind]
    return SensorSettings(vertical.kind, gains, clip_counts, vertical.corner_hz, vertical.damping)
