"""Solutions made elsewhere, from Nordic files, QuakeML or SeisComP's XML."""

import io
import math
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

from baotin_edge.errors import InputError
from baotin_edge.wire.messages import Phase
from baotin_hub.catalogue.bulletins import candidate, standing_magnitudes
from baotin_hub.catalogue.conventions import Size, preferred_origin, preferred_size
from baotin_hub.catalogue.events import event_type, is_earthquake, is_of_type
from baotin_hub.catalogue.nordic import NordicEvent, Reading, is_nordic, nordic_events
from baotin_hub.products.quakeml import DISTANT, with_namespaces
from baotin_hub.review.locate import Origin
from baotin_hub.review.nordic import ID_REMARK, UNTOUCHED
from baotin_hub.store.revision import PICK_ERROR_S, PhasePick, WoodAnderson
from baotin_hub.tables.xml import is_xml, parse_xml, text_at

_PHASE = re.compile(r"([PS])[gnbGNB*1]?")  # first arrivals; not PmP, pP and the like
_ML_AMPLITUDES = ("AML", "IAML")  # programs differ in the unit and gain of the others
_PICK_ERRORS_S = (0.001, 10.0)
_WITHDRAWALS = {"not existing": "false", "outside of network interest": "distant"}
_SEISCOMP_SCHEMA = "http://geofon.gfz-potsdam.de/ns/seiscomp3-schema/0.13"


@dataclass(frozen=True)
class Foreign:
    """Stations are named as the file names them, so the network may be missing."""

    label: str  # for messages
    hub_id: str  # of the hub's event, if the file says so
    origin: Origin | None  # its depth may be NaN
    event_type: str  # the hub's name for it, or else the file's
    automatic: bool = False
    author: str = ""
    magnitude: float | None = None
    magnitude_type: str = "M"
    magnitude_error: float = 0.0
    horizontal_error_km: float = 0.0
    depth_error_km: float = 0.0
    picks: tuple[PhasePick, ...] = ()
    amplitudes: tuple[WoodAnderson, ...] = ()
    rejected: bool = False  # as is every other origin of its event
    unreadable: str = ""  # why
    notes: tuple[str, ...] = ()  # what was chosen or passed over in reading


def parse_foreign(data: bytes, name: str) -> list[Foreign]:
    if is_xml(data):
        return _from_xml(parse_xml(data, name), name)
    if not is_nordic(data):
        raise InputError(f"{name}: this is neither a Nordic file nor QuakeML")
    return [_from_nordic(e, f"{name}, line {e.line_number}") for e in nordic_events(data, name)]


def _hub_type(kind: str) -> str:
    if withdrawal := _WITHDRAWALS.get(event_type(kind)):
        return withdrawal
    if is_of_type(kind, "explosion"):
        return "blast"
    return "earthquake" if is_earthquake(kind) else kind


def _phase(name: str) -> Phase | None:
    named = _PHASE.fullmatch(name)
    return None if not named else "P" if named[1] == "P" else "S"


def _codes(network: str, station: str, location: str, channel: str) -> tuple[str, str]:
    return f"{network}.{station}", f"{location}.{channel}" if channel else ""


def _from_nordic(event: NordicEvent, label: str) -> Foreign:
    notes: list[str] = []
    ids = [r.removeprefix(ID_REMARK) for r in event.remarks if r.startswith(ID_REMARK)]
    try:
        found = event.solution(notes)
    except ValueError as error:
        return Foreign(label, "", None, "", unreadable=str(error))
    readings = list(event.readings(found.time, notes))
    horizontal_error_km, depth_error_km = event.errors_km
    return Foreign(
        label,
        ids[0] if ids else "",
        Origin(*found[:4]),
        "distant" if event.is_distant else _hub_type(found.event_type),
        automatic=event.operators == [UNTOUCHED],
        author=" ".join(filter(None, [event.agency, *event.operators])),
        magnitude=None if math.isnan(found.magnitude) else found.magnitude,
        magnitude_type=found.magnitude_type or "M",
        horizontal_error_km=horizontal_error_km,
        depth_error_km=depth_error_km,
        picks=tuple(_nordic_picks(readings)),
        amplitudes=tuple(
            WoodAnderson(*_codes(*one[:4]), one.time, one.amplitude, one.period_s)
            for one in readings
            if one.phase in _ML_AMPLITUDES and one.amplitude > 0
        ),
        notes=tuple(notes),
    )


def _nordic_picks(readings: list[Reading]) -> Iterator[PhasePick]:
    for one in readings:
        if (phase := _phase(one.phase)) and one.used:
            station, channel = _codes(*one[:4])
            yield PhasePick(station, phase, one.time, PICK_ERROR_S[phase], channel, one.manual)


def _from_xml(root: ElementTree.Element, name: str) -> list[Foreign]:
    """ObsPy drops an event whose type is not in QuakeML's list, so types are taken out first."""
    import obspy

    if root.tag == "quakeml":
        with_namespaces(root)
    elif root.tag == "seiscomp":  # what is read here is the same in every version of the schema
        root.set("xmlns", _SEISCOMP_SCHEMA)
    else:
        raise InputError(f"{name}: this XML is <{root.tag}>, not QuakeML")
    form, kinds = "SCML" if root.tag == "seiscomp" else "QUAKEML", []
    for element in root.findall("*/event"):
        kinds.append(text_at(element, "type"))
        for kind in element.findall("type"):
            element.remove(kind)
    try:
        with warnings.catch_warnings(action="ignore"):
            events = obspy.read_events(io.BytesIO(ElementTree.tostring(root)), form)
        typed = list(zip(events, kinds, strict=True))
    except Exception as error:  # ObsPy's readers raise many kinds
        raise InputError(f"{name}: it cannot be read as {form}: {str(error)[:100]}") from None
    return [_from_event(*pair, f"{name}, event {n}") for n, pair in enumerate(typed, 1)]


def _from_event(event: Any, kind: str, label: str) -> Foreign:
    notes: list[str] = []
    hub_id = str(event.resource_id).rpartition("/event/")[2]
    kind = "distant" if any(c.text == DISTANT for c in event.comments) else _hub_type(kind)
    origins = [origin for origin in event.origins if origin.time is not None]
    if not origins:
        return Foreign(label, hub_id, None, kind)
    candidates = [candidate(event, origin) for origin in origins]
    chosen = preferred_origin(candidates, notes, manual_first=True)
    origin = origins[chosen or 0]
    latitude, longitude, depth_m = (
        math.nan if value is None else float(value)
        for value in (origin.latitude, origin.longitude, origin.depth)
    )
    size = _magnitude(event, origin, notes)
    made, spread = origin.creation_info, origin.origin_uncertainty
    error_m = spread and (spread.max_horizontal_uncertainty or spread.horizontal_uncertainty)
    return Foreign(
        label,
        hub_id,
        Origin(origin.time.timestamp, latitude, longitude, depth_m / 1000),
        kind,
        automatic=origin.evaluation_mode == "automatic" and not candidates[chosen or 0].manual,
        author=" ".join(filter(None, [made.agency_id, made.author] if made else [])),
        magnitude=size and float(size.mag),
        magnitude_type=(size and size.magnitude_type) or "M",
        magnitude_error=(size and size.mag_errors and size.mag_errors.uncertainty) or 0.0,
        horizontal_error_km=(error_m or 0) / 1000,
        depth_error_km=((origin.depth_errors and origin.depth_errors.uncertainty) or 0) / 1000,
        picks=tuple(_picks(event, origin)),
        amplitudes=tuple(_amplitudes(event)),
        rejected=chosen is None,
        notes=tuple(notes),
    )


def _magnitude(event: Any, origin: Any, notes: list[str]) -> Any:
    """The origin's own, unless the file prefers both this origin and another magnitude."""
    standing = [one for one in standing_magnitudes(event) if one.mag is not None]
    wanted, as_preferred = event.preferred_magnitude_id, event.preferred_origin_id
    own = [
        one
        for one in standing
        if one.origin_id in (None, origin.resource_id)
        or (one.resource_id == wanted and as_preferred in (None, origin.resource_id))
    ]
    sizes = {
        Size(one.mag, one.magnitude_type or "", True, one.resource_id == wanted): one
        for one in own or standing
    }
    return sizes.get(preferred_size(list(sizes), notes))


def _picks(event: Any, origin: Any) -> Iterator[PhasePick]:
    arrivals = {str(arrival.pick_id): arrival for arrival in origin.arrivals}
    for pick in event.picks:
        arrival = arrivals.get(str(pick.resource_id))
        phase = _phase(str((arrival and arrival.phase) or pick.phase_hint or ""))
        unused = arrival.time_weight == 0 if arrival else bool(arrivals)
        if phase and pick.time and not unused and pick.evaluation_status != "rejected":
            station, channel = _stream(pick.waveform_id)
            error_s = (pick.time_errors and pick.time_errors.uncertainty) or PICK_ERROR_S[phase]
            error_s = min(max(error_s, _PICK_ERRORS_S[0]), _PICK_ERRORS_S[1])
            manual = pick.evaluation_mode != "automatic"
            yield PhasePick(station, phase, pick.time.timestamp, error_s, channel, manual)


def _amplitudes(event: Any) -> Iterator[WoodAnderson]:
    times = {str(pick.resource_id): pick.time for pick in event.picks}
    for one in event.amplitudes:
        time = times.get(str(one.pick_id)) or (one.time_window and one.time_window.reference)
        fit = one.type in _ML_AMPLITUDES and one.unit == "m" and one.evaluation_status != "rejected"
        if fit and (one.generic_amplitude or 0) > 0 and time:
            nm = float(f"{one.generic_amplitude * 1e9:.4g}")
            yield WoodAnderson(*_stream(one.waveform_id), time.timestamp, nm, one.period or 0.0)


def _stream(named: Any) -> tuple[str, str]:
    parts = ("network", "station", "location", "channel")
    return _codes(*(getattr(named, f"{part}_code", "") or "" for part in parts))
