"""An event's products as files."""

import io
import time
import zipfile
from html import escape
from typing import TypeVar
from urllib.parse import quote
from xml.etree.ElementTree import Element

from fastapi import APIRouter, HTTPException, Response

from baotin_edge.times import iso
from baotin_hub.products.alarm_text import one_alarm
from baotin_hub.products.cap import cap_alert
from baotin_hub.products.markup import add, document
from baotin_hub.products.quakeml import quakeml
from baotin_hub.products.shakemap import Quantity
from baotin_hub.products.words import Language, say
from baotin_hub.review.history import pick_channels
from baotin_hub.review.nordic import seisan_files
from baotin_hub.web.maps import Basis
from baotin_hub.web.routes.access import Visitor
from baotin_hub.web.routes.context import Context, Hub, Name, file, gives
from baotin_hub.web.schemas.events import Trace
from baotin_hub.web.views import fields

router = APIRouter(tags=["Products"])

T = TypeVar("T")
EVENT = "/events/{event_id}"
CAP, ATOM, MINISEED = "application/cap+xml", "application/atom+xml", "application/vnd.fdsn.mseed"
FEED_SPAN_S = 86_400


def _basis(hub: Context, event_id: str) -> Basis:
    reports, alarms = hub.history(event_id)
    return reports[-1] if reports else alarms[0]


def _found(product: T | None, what: str) -> T:
    if not product:
        raise HTTPException(404, f"this event has no {what}")
    return product


@router.get(f"{EVENT}/shakemap.geojson", summary="Shake map", **gives("application/geo+json"))
async def shake_map(hub: Hub, event_id: Name, quantity: Quantity = "intensity") -> Response:
    """Polygons of equal intensity or PGA, and a point for each station's peak."""
    text = await hub.map_jobs.run(lambda: hub.maps.geojson(_basis(hub, event_id), quantity))
    return file(_found(text, "peaks"), "application/geo+json", f"{event_id}-{quantity}.geojson")


@router.get(f"{EVENT}/shakemap.png", summary="Shake map as a picture", **gives("image/png"))
async def shake_map_picture(
    hub: Hub, event_id: Name, quantity: Quantity = "intensity", language: Language = "vi"
) -> Response:
    png = await hub.download_jobs.run(
        lambda: hub.maps.png(_basis(hub, event_id), quantity, language)
    )
    return file(_found(png, "peaks"), "image/png", f"{event_id}-{quantity}.png")


@router.get(f"{EVENT}/bulletin.txt", summary="Bulletin", **gives("text/plain"))
def bulletin(hub: Hub, event_id: Name, language: Language = "vi") -> Response:
    report = hub.solution(event_id)
    text = hub.bulletins.at(report.origin_time).event(report, language)
    return file(f"{text.subject}\n\n{text.body}\n", "text/plain", f"{event_id}-{language}.txt")


@router.get(f"{EVENT}/bulletin.html", summary="Bulletin to print, with map", **gives("text/html"))
def printable_bulletin(hub: Hub, event_id: Name, language: Language = "vi") -> Response:
    report = hub.solution(event_id)
    text = hub.bulletins.at(report.origin_time).event(report, language)
    paragraphs = "".join(f"<p>{escape(part)}</p>" for part in text.body.split("\n\n"))
    caption = say(language, "Bản đồ chấn tâm", "Epicentre map")
    page = (
        f'<!doctype html><html lang="{language}"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        '<link rel="stylesheet" href="../../../../static/css/bulletin.css">'
        f"<title>{escape(text.subject)}</title><p>{escape(hub.bulletins.agency(language))}</p>"
        f"<h1>{escape(text.subject)}</h1>{paragraphs}"
        f'<img src="shakemap.png?language={language}" alt="{caption}"></html>'
    )
    return file(page, "text/html", f"{event_id}-{language}.html")


@router.get(f"{EVENT}/quakeml.xml", summary="Every solution as QuakeML", **gives("application/xml"))
def as_quakeml(hub: Hub, event_id: Name, visitor: Visitor) -> Response:
    reports = _found(hub.history(event_id)[0], "solution")
    channel_of = pick_channels(hub.store, hub.link.stations)
    text = quakeml(
        hub.bulletins, [reports], revisions=hub.revisions(visitor), channel_of=channel_of
    )
    return file(text, "application/xml", f"{event_id}.xml")


@router.get(
    f"{EVENT}/nordic.zip", summary="SEISAN's S-file and records", **gives("application/zip")
)
def as_nordic(hub: Hub, event_id: Name, visitor: Visitor) -> Response:
    last = hub.solution(event_id)
    revision = hub.revisions(visitor)([last]).get(last.version)
    records, output = b"".join(hub.store.event_records(last).values()), io.BytesIO()
    channel_of = pick_channels(hub.store, hub.link.stations)
    files = seisan_files(last, revision, records, hub.link.settings.review.agency, channel_of)
    with zipfile.ZipFile(output, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return file(output.getvalue(), "application/zip", f"{event_id}.zip")


@router.get(f"{EVENT}/waveforms.mseed", summary="The stations' records", **gives(MINISEED))
def miniseed(hub: Hub, event_id: Name) -> Response:
    data = b"".join(hub.store.waveforms(event_id).values())
    return file(_found(data, "waveforms"), MINISEED, f"{event_id}.mseed")


@router.get(f"{EVENT}/waveforms", summary="The same, reduced for drawing")
async def traces(hub: Hub, event_id: Name) -> list[Trace]:
    def reduce() -> list[Trace]:
        from baotin_hub.products.waveforms import envelopes  # ObsPy is slow to import

        return [
            Trace(station=station, **fields(envelope))
            for station, data in hub.store.waveforms(event_id).items()
            for envelope in envelopes(data)
        ]

    return await hub.download_jobs.run(reduce)


@router.get(EVENT + "/cap/{site}/{sequence}.xml", summary="An alarm as CAP 1.2", **gives(CAP))
def cap(hub: Hub, event_id: Name, site: Name, sequence: int) -> Response:
    reports, alarms = hub.history(event_id)
    own = {alarm.sequence: alarm for alarm in alarms if alarm.site == site}
    alarm = _found(own.get(sequence), "such alarm")
    # What was known at the time, so that a message never changes once it has been published.
    known = [report for report in reports if report.issued_at <= alarm.issued_at + 0.001]
    earlier = [old for old in own.values() if old.sequence < sequence]
    then = hub.bulletins.at(alarm.issued_at)
    message = cap_alert(then, alarm, known[-1] if known else None, earlier)
    return file(message, CAP, f"{event_id}-{site}-{sequence}.xml")


@router.get("/cap.atom", summary="Feed of the last day's CAP messages", **gives(ATOM))
def cap_feed(hub: Hub) -> Response:
    bulletins, now = hub.bulletins, time.time()
    alarms = hub.store.alarms(since=now - FEED_SPAN_S)[::-1]
    language = hub.link.settings.web.language
    feed = Element("feed", xmlns="http://www.w3.org/2005/Atom")
    add(feed, "id", f"{bulletins.url}/api/v1/cap.atom")
    add(feed, "title", bulletins.agency(language))
    add(feed, "updated", iso(alarms[0].issued_at if alarms else now))
    add(add(feed, "author"), "name", bulletins.agency(language))
    for alarm in alarms:
        path = f"events/{quote(alarm.event_id, safe='')}/cap/{alarm.site}/{alarm.sequence}.xml"
        entry = add(feed, "entry")
        add(entry, "id", f"{bulletins.url}/api/v1/{path}")
        then = bulletins.at(alarm.issued_at)
        add(entry, "title", one_alarm(then, alarm, None, language, now).subject)
        add(entry, "updated", iso(alarm.issued_at))
        add(entry, "link", rel="alternate", type=CAP, href=f"{bulletins.url}/api/v1/{path}")
    return file(document(feed), ATOM, "cap.atom")
