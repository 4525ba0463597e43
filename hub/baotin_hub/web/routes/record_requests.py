"""Requests for records from the stations' archives, and the key for fetching them."""

import time

from fastapi import APIRouter, HTTPException

from baotin_edge.errors import InputError
from baotin_hub.store.actions import FETCH_LASTS_S, Fetch
from baotin_hub.store.data_types import AuditEntry
from baotin_hub.web.routes.access import Seismologist, Viewer
from baotin_hub.web.routes.context import Context, Hub
from baotin_hub.web.routes.fdsn.digest import data_key
from baotin_hub.web.schemas.review import DataKey, RecordRequest, RecordsWanted

router = APIRouter(tags=["Review"])

MOST_OPEN_REQUESTS = 10


@router.post("/review/orders", summary="Request records from the stations' archives")
def request_records(hub: Hub, who: Seismologist, given: RecordsWanted) -> RecordRequest:
    """They can then be had from dataselect."""
    request = Fetch(sorted({*given.stations}), given.start.timestamp(), given.end.timestamp())
    if request.end > time.time():
        raise InputError("end is in the future")
    if sum("waiting" in one.stations.values() for one in requests(hub, who)) >= MOST_OPEN_REQUESTS:
        raise HTTPException(429, f"{MOST_OPEN_REQUESTS} record requests are waiting already")
    return _view(hub, hub.link.act(who.name, request))


@router.get("/review/orders", summary="The last record requests, and how far each has come")
def requests(hub: Hub, _: Seismologist) -> list[RecordRequest]:
    entries = hub.store.audit(limit=2 * MOST_OPEN_REQUESTS, actions=["fetch"])
    return [_view(hub, entry) for entry in entries]


def _view(hub: Context, entry: AuditEntry) -> RecordRequest:
    request, sizes = Fetch(**entry.detail), hub.store.answer_sizes(entry.id)
    wanted, is_open = len(request.pieces()), time.time() - entry.time < FETCH_LASTS_S

    def state(answers: list[int]) -> str:
        if len(answers) < wanted and is_open:
            return "waiting"
        if any(answers):
            return "held" if sum(map(bool, answers)) == wanted else "partly"
        return "none" if answers else "unanswered"

    states = {code: state(list(sizes.get(code, {}).values())) for code in request.stations}
    return RecordRequest.model_validate(
        {"id": entry.id, "start": request.start, "end": request.end, "stations": states}
    )


@router.get("/data-key", summary="Your password for the FDSN services")
def own_data_key(hub: Hub, who: Viewer) -> DataKey:
    return DataKey(name=who.name, key=data_key(hub.store, who.name) or "")
