"""The boxes: their self-tests, history and confirmations, and the administrator's orders."""

import contextlib
import dataclasses
import functools
import itertools
import time
from collections import defaultdict
from collections.abc import Iterable
from typing import Annotated

import numpy as np
from fastapi import APIRouter, HTTPException, Query, Response

from baotin_edge.errors import InputError
from baotin_edge.fleet.signing import key_id
from baotin_edge.times import DAY_S
from baotin_edge.wire.fleet import Confirmation, Finding, Spectrum
from baotin_edge.wire.messages import RegionalAlarm
from baotin_hub.engine.report import Report
from baotin_hub.fleet import faults, history, orders, overview
from baotin_hub.fleet.keys import HubKey
from baotin_hub.fleet.monthly import monthly_csv
from baotin_hub.fleet.notices import consequences
from baotin_hub.geo.geodesy import distance_km
from baotin_hub.inventory.station import Station
from baotin_hub.products.words import LANGUAGES
from baotin_hub.store.store import Store
from baotin_hub.store.subjects.fleet import BoxOrder, StationHour
from baotin_hub.web.routes.access import Administrator, Visitor
from baotin_hub.web.routes.context import Hub, Name, file, gives
from baotin_hub.web.schemas import fleet as schemas

router = APIRouter(tags=["Fleet"])

_PRIVATE = ("problem", "address")  # paths on the card, and where the broker is
_SLOWEST_KM_S = 2.5
_SHAKING_S = 20.0
_REACH_KM = 500.0
_LONGEST_PERIOD_S = 10.0


@router.get("/fleet", summary="Each box's own report, and the boxes that obey each site")
def fleet(hub: Hub, visitor: Visitor) -> schemas.Fleet:
    link, own_key = hub.link, None
    with contextlib.suppress(InputError):
        own_key = key_id(HubKey(link.settings).public)
    sites = [site.id for site in link.settings.sites]
    statuses = link.snapshot.stations if link.snapshot else ()
    boxes = overview.boxes(link.stations, hub.store.box_reports(), statuses, sites, time.time())
    views = [
        dataclasses.asdict(box.health)
        | {
            "reported_at": box.reported_at,
            "reachable": box.reachable,
            "takes_orders": box.health.key_id == own_key,
            "findings": [_finding(finding, visitor is not None) for finding in box.findings],
            "consequences": {lang: consequences(box.spoiled, lang) for lang in LANGUAGES},
        }
        for box in boxes
    ]
    return schemas.Fleet.model_validate({"boxes": views, "sites": overview.obeying(boxes, sites)})


def _finding(finding: Finding, signed_in: bool) -> schemas.BoxFinding:
    if not signed_in:
        finding = dataclasses.replace(finding, values=finding.values | dict.fromkeys(_PRIVATE, "…"))
    advice = {language: faults.advice(finding, language) for language in LANGUAGES}
    failed = finding.result == "fail"
    return schemas.BoxFinding(problem=faults.problem_of(finding), failed=failed, advice=advice)


@router.get(
    "/fleet/monthly.csv", summary="Every station's figures for a month", **gives("text/csv")
)
async def monthly(hub: Hub, month: Annotated[str, Query(max_length=20)] = "") -> Response:
    zone = hub.link.settings.bulletin.timezone
    name, text = await hub.download_jobs.run(monthly_csv, hub.store, month, zone)
    return file(text, "text/csv; charset=utf-8", f"stations-{name}.csv")


@router.get("/stations/{station}/history", summary="Availability, delay, clock error and noise")
async def station_history(
    hub: Hub, station: Name, days: Annotated[int, Query(ge=1, le=366)] = 7
) -> schemas.History:
    if all(listed.code != station for listed in hub.link.stations):
        raise HTTPException(404, f"there is no station {station!r}")

    def gather() -> schemas.History:
        now, step_s = time.time(), history.HOUR_S if days <= 31 else DAY_S
        hours = hub.store.station_hours(station, now - days * DAY_S, now + history.HOUR_S)
        groups = itertools.groupby(hours, lambda hour: hour.start // step_s)
        spectrum = percentiles(hub.store.noise_spectra(station, now - days * DAY_S))
        low, high = peterson_models() if spectrum else ([], [])
        return schemas.History(
            whole=_span(hours) if hours else None,
            spans=[_span(list(group)) for _, group in groups],
            spectrum=spectrum,
            low_noise_model=low,
            high_noise_model=high,
        )

    return await hub.download_jobs.run(gather)


def _span(hours: list[StationHour]) -> schemas.Span:
    whole = history.combined(hours)
    share = {"availability_percent": round(100 * whole.available_s / whole.watched_s, 2)}
    return schemas.Span.model_validate(dataclasses.asdict(whole) | share)


@router.get("/events/{event_id}/confirmations", summary="What each box's relays did")
def confirmations(hub: Hub, event_id: Name) -> list[schemas.RelayConfirmation]:
    reports, alarms = hub.history(event_id)
    found = confirmations_of(hub.store, reports[-1] if reports else alarms[0], hub.link.stations)
    return [schemas.RelayConfirmation.model_validate(one) for one in found]


@router.get("/fleet/orders", summary="Orders to boxes, newest first")
def box_orders(
    hub: Hub,
    _: Administrator,
    station: Annotated[str | None, Query(max_length=100)] = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 30,
) -> list[schemas.OrderStatus]:
    return [_status(placed) for placed in hub.store.box_orders(station=station, limit=limit)]


@router.post("/fleet/orders", summary="Sign an order for each of these boxes")
def order(hub: Hub, who: Administrator, given: schemas.NewOrder) -> list[schemas.OrderStatus]:
    listed = [station.code for station in hub.link.stations]
    ordering = orders.Ordering(hub.store, HubKey(hub.link.settings), listed, who.name)
    return list(map(_status, ordering.place(given.stations, given.words, given.valid_s)))


@router.post("/fleet/orders/{order_id}/cancel", summary="Withdraw an order that is still waiting")
def cancel(hub: Hub, who: Administrator, order_id: Name) -> schemas.OrderStatus:
    orders.cancel(hub.store, order_id, who.name)
    return _status(hub.store.box_orders(ids=[order_id])[0])


def _status(placed: BoxOrder) -> schemas.OrderStatus:
    outcome = {language: orders.outcome(placed, language) for language in LANGUAGES}
    return schemas.OrderStatus.model_validate(
        dataclasses.asdict(placed.order)
        | {"summary": orders.summary(placed.order), "outcome": outcome}
        | {"state": placed.state, "code": placed.code, "result": placed.result}
    )


def confirmations_of(
    store: Store, event: Report | RegionalAlarm, stations: Iterable[Station]
) -> list[Confirmation]:
    """Those of its regional alarms, and the boxes' own alarms while its waves were passing."""
    if isinstance(event, Report):
        start, place = event.origin_time, (event.latitude, event.longitude)
        away_km = {s.code: float(distance_km(*place, s.latitude, s.longitude)) for s in stations}
        ends = {
            code: start + km / _SLOWEST_KM_S + _SHAKING_S
            for code, km in away_km.items()
            if km <= _REACH_KM
        }
    else:  # known from shaking alone
        start = event.issued_at - _SHAKING_S
        ends = {station.code: event.issued_at + _SHAKING_S for station in stations}
    onsite = [
        one
        for one in store.confirmations("", start=start, end=max(ends.values(), default=start))
        if one.time <= ends.get(one.station, start) and one.mode == event.mode
    ]
    return sorted([*onsite, *store.confirmations(event.event_id)], key=lambda one: one.time)


def percentiles(spectra: Iterable[Spectrum]) -> list[tuple[float, float, float, float]]:
    """Each frequency in Hz, with the 10th, 50th and 90th percentile of its power in dB."""
    powers = defaultdict(list)
    for spectrum in spectra:
        for hz, db in zip(spectrum.frequencies_hz, spectrum.power_db, strict=True):
            powers[hz].append(db)
    found = {hz: np.percentile(powers[hz], (10, 50, 90)).round(1).tolist() for hz in sorted(powers)}
    return [(hz, low, median, high) for hz, (low, median, high) in found.items()]


@functools.cache
def peterson_models() -> tuple[list[tuple[float, float]], list[tuple[float, float]]]:
    """The low and high noise models of Peterson (1993) as (Hz, dB), up to 10 Hz, from ObsPy."""
    from obspy.signal.spectral_estimation import get_nhnm, get_nlnm

    low, high = (
        [
            (round(1 / float(period_s), 4), round(float(db), 1))
            for period_s, db in zip(*model, strict=True)
            if period_s <= _LONGEST_PERIOD_S
        ]
        for model in (get_nlnm(), get_nhnm())
    )
    return sorted(low), sorted(high)
