"""Events as QuakeML 1.2."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from xml.etree.ElementTree import Element

from baotin_edge.times import iso
from baotin_edge.wire.messages import Phase
from baotin_hub.engine.report import Report
from baotin_hub.geo.geodesy import KM_PER_DEGREE
from baotin_hub.products.bulletin import Bulletins
from baotin_hub.products.markup import add, document
from baotin_hub.store.revision import Revision

CONFIDENCE_PERCENT = 90
DISTANT = "A distant earthquake, outside the network's interest"
PickChannel = Callable[[str, Phase, str], str]  # LOC.CHA from station, phase and what a pick says
Revisions = Callable[[Sequence[Report]], Mapping[int, Revision]]  # of an event, by version


def quakeml(
    bulletins: Bulletins,
    histories: Iterable[Sequence[Report]],
    *,
    arrivals: bool = True,
    revisions: Revisions | None = None,
    channel_of: PickChannel | None = None,
) -> bytes:
    """One event for each history of reports. The last report is the preferred solution."""
    root = with_namespaces(Element("quakeml"))
    base = f"smi:{bulletins.settings.sender}"
    catalogue = add(root, "eventParameters", publicID=f"{base}/catalogue")
    for history in histories:
        last = history[-1]
        name = f"{base}/event/" + re.sub(r"[^A-Za-z0-9._-]", "_", last.event_id)
        event = add(catalogue, "event", publicID=name)
        add(event, "preferredOriginID", f"{name}/{last.version}/origin")
        add(event, "preferredMagnitudeID", f"{name}/{last.version}/magnitude")
        add(event, "type", event_type(last))
        description = add(event, "description")
        then = bulletins.at(last.origin_time)
        add(description, "text", then.place(last.latitude, last.longitude, "en"))
        add(description, "type", "region name")
        if last.mode != "live":
            add(add(event, "comment"), "text", f"{last.mode.upper()}: not a current earthquake")
        if last.event_type == "distant":
            add(add(event, "comment"), "text", DISTANT)
        _creation(event, last, bulletins.settings.sender)
        made = revisions(history) if revisions else {}
        for report in history:
            stem, revision = f"{name}/{report.version}", made.get(report.version)
            detailed = arrivals and (report is last or revision is not None)
            for solution in (
                _origin(event, report, stem, detailed, revision, channel_of),
                _magnitude(event, report, stem, detailed),
            ):
                add(solution, "evaluationMode", "manual" if report.reviewed else "automatic")
                add(solution, "evaluationStatus", _status(report))
                _creation(solution, report, bulletins.settings.sender, revision)
                if revision:
                    add(solution, "methodID", f"{base}/method/{revision.source}")
            if revision and detailed:
                _amplitudes(event, revision, stem)
    return document(root)


def with_namespaces(root: Element) -> Element:
    root.tag = "q:quakeml"
    root.set("xmlns", "http://quakeml.org/xmlns/bed/1.2")
    root.set("xmlns:q", "http://quakeml.org/xmlns/quakeml/1.2")
    return root


def event_type(report: Report) -> str:
    """A drill must not enter anyone's catalogue as an earthquake."""
    if report.status == "cancelled" or report.mode == "drill":
        return "not existing"
    return "explosion" if report.event_type == "blast" else "earthquake"


def _status(report: Report) -> str:
    if report.status == "cancelled":
        return "rejected"
    return "reviewed" if report.reviewed else "preliminary"


def _origin(
    event: Element,
    report: Report,
    stem: str,
    detailed: bool,
    revision: Revision | None,
    channel_of: PickChannel | None,
) -> Element:
    origin = add(event, "origin", publicID=f"{stem}/origin")
    _quantity(origin, "time", iso(report.origin_time))
    _quantity(origin, "latitude", round(report.latitude, 5))
    _quantity(origin, "longitude", round(report.longitude, 5))
    _quantity(origin, "depth", round(report.depth_km * 1000), round(report.depth_error_km * 1000))
    if revision and revision.depth_fixed:
        add(origin, "depthType", "operator assigned")
    if report.horizontal_error_km:
        uncertainty = add(origin, "originUncertainty")
        add(uncertainty, "horizontalUncertainty", round(report.horizontal_error_km * 1000))
        if ellipse := revision and revision.ellipse:
            add(uncertainty, "minHorizontalUncertainty", round(ellipse.minor_km * 1000))
            add(uncertainty, "maxHorizontalUncertainty", round(ellipse.major_km * 1000))
            add(uncertainty, "azimuthMaxHorizontalUncertainty", ellipse.azimuth_deg)
        shape = "uncertainty ellipse" if ellipse else "horizontal uncertainty"
        add(uncertainty, "preferredDescription", shape)
        add(uncertainty, "confidenceLevel", CONFIDENCE_PERCENT)
    if report.arrivals:
        quality = add(origin, "quality")
        add(quality, "usedPhaseCount", len(report.arrivals))
        add(quality, "usedStationCount", report.stations)
        add(quality, "standardError", round(report.rms_s, 3))
        add(quality, "azimuthalGap", round(report.gap_deg, 1))
    picks = {(pick.station, pick.phase): pick for pick in (revision.picks if revision else ())}
    for number, found in enumerate(report.arrivals if detailed else (), 1):
        own = picks.get((found.station, found.phase))
        pick = add(event, "pick", publicID=f"{stem}/pick/{number}")
        time = add(pick, "time")
        add(time, "value", iso(found.time))
        stated = own.channel if own else ""
        _stream(
            pick,
            found.station,
            channel_of(found.station, found.phase, stated) if channel_of else stated,
        )
        add(pick, "phaseHint", found.phase)
        add(pick, "evaluationMode", "manual" if own and own.manual else "automatic")
        arrival = add(origin, "arrival", publicID=f"{stem}/arrival/{number}")
        add(arrival, "pickID", f"{stem}/pick/{number}")
        add(arrival, "phase", found.phase)
        add(arrival, "azimuth", round(found.azimuth_deg, 1))
        add(arrival, "distance", round(found.distance_km / KM_PER_DEGREE, 5))
        add(arrival, "timeResidual", round(found.residual_s, 3))
        if own:
            add(time, "uncertainty", own.error_s)
            add(arrival, "timeWeight", max(own.weight, 0.01))  # 0 would say that it was not used
    return origin


def _magnitude(event: Element, report: Report, stem: str, detailed: bool) -> Element:
    magnitude = add(event, "magnitude", publicID=f"{stem}/magnitude")
    _quantity(magnitude, "mag", round(report.magnitude, 2), round(report.magnitude_error, 2))
    add(magnitude, "type", report.magnitude_type)
    add(magnitude, "originID", f"{stem}/origin")
    if used := {part.station for part in report.station_magnitudes if part.weight}:
        add(magnitude, "stationCount", len(used))
    for number, part in enumerate(report.station_magnitudes if detailed else (), 1):
        name = f"{stem}/station-magnitude/{number}"
        single = add(event, "stationMagnitude", publicID=name)
        add(single, "originID", f"{stem}/origin")
        _quantity(single, "mag", round(part.magnitude, 2))
        add(single, "type", report.magnitude_type)
        _stream(single, part.station)
        share = add(magnitude, "stationMagnitudeContribution")
        add(share, "stationMagnitudeID", name)
        add(share, "residual", round(part.magnitude - report.magnitude, 2))
        add(share, "weight", round(part.weight, 3))
    return magnitude


def _amplitudes(event: Element, revision: Revision, stem: str) -> None:
    for number, reading in enumerate(revision.amplitudes, 1):
        amplitude = add(event, "amplitude", publicID=f"{stem}/amplitude/{number}")
        _quantity(amplitude, "genericAmplitude", f"{reading.amplitude_nm * 1e-9:.4g}")
        add(amplitude, "type", "IAML")
        add(amplitude, "unit", "m")
        _quantity(amplitude, "period", reading.period_s)
        window = add(amplitude, "timeWindow")
        for tag, value in (("begin", 0), ("end", 0), ("reference", iso(reading.time))):
            add(window, tag, value)
        _stream(amplitude, reading.station, reading.channel)
        add(amplitude, "magnitudeHint", "ML")


def _quantity(parent: Element, tag: str, value: object, error: float = 0) -> None:
    quantity = add(parent, tag)
    add(quantity, "value", value)
    if error:
        add(quantity, "uncertainty", error)
        add(quantity, "confidenceLevel", CONFIDENCE_PERCENT)


def _stream(parent: Element, code: str, channel: str = "") -> None:
    network, _, station = code.partition(".")
    location, _, name = channel.partition(".")
    rest = {"locationCode": location[:8], "channelCode": name[:8]} if name else {}
    add(parent, "waveformID", networkCode=network[:8], stationCode=station[:8], **rest)


def _creation(
    parent: Element, report: Report, agency: str, revision: Revision | None = None
) -> None:
    info = add(parent, "creationInfo")
    add(info, "agencyID", agency)
    if revision and revision.author:
        add(info, "author", revision.author)
    add(info, "creationTime", iso(report.issued_at))
    add(info, "version", report.version)
