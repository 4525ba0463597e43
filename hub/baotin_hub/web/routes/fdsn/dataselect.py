"""The FDSN dataselect web service, version 1.1, over the records that the hub holds."""

import math
from collections import defaultdict
from typing import Annotated, Literal

from fastapi import HTTPException, Query, Request, Response
from pydantic import Field

from baotin_edge.errors import InputError
from baotin_hub.web.routes.context import Context, Hub, file, gives
from baotin_hub.web.routes.fdsn.service import service
from baotin_hub.web.routes.fdsn.streams import StreamParameters, Wanted, parse_post

MINISEED = "application/vnd.fdsn.mseed"
MOST_BYTES = 50_000_000
_READ_BYTES = 4 * MOST_BYTES  # records of a swarm overlap, and so are read many times


class Selection(StreamParameters):
    quality: Literal["D", "R", "Q", "M", "B", "*"] = Field("B", description="All data are D.")
    minimumlength: float = Field(0, ge=0, description="Seconds of unbroken data.")
    longestonly: bool = False
    format: Literal["miniseed"] = "miniseed"


router = service("dataselect", Selection, "queryauth")


def _answer(hub: Context, selection: Selection, lines: list[Wanted]) -> Response:
    from baotin_hub.products.excerpts import excerpts, packed  # ObsPy is slow to import

    if any(math.isinf(line.start) or math.isinf(line.end) for line in lines):
        raise InputError("give a starttime and an endtime")
    codes = sorted(hub.inventory.history()) if selection.quality in "DB*" else []
    too_much = HTTPException(413, f"more than {MOST_BYTES // 10**6} MB match; ask for less")
    spans: dict[tuple[str, float, float], list[Wanted]] = defaultdict(list)
    for line in lines:
        for code in filter(line.has_station, codes):
            spans[code, line.start, line.end].append(line)
    answer, read = bytearray(), 0
    for (code, start, end), own in spans.items():
        size = hub.store.recorded_bytes([code], start, end)
        if size > MOST_BYTES or (read := read + size) > _READ_BYTES:
            raise too_much
        for (location, channel), runs in excerpts(
            hub.store.recorded(code, start, end), code, start, end
        ).items():
            if any(line.has_channel(location, channel) for line in own):
                runs = [run for run in runs if run.count / run.rate_hz >= selection.minimumlength]
                if selection.longestonly:
                    runs = sorted(runs, key=lambda run: run.count / run.rate_hz)[-1:]
                answer += packed(runs)
        if len(answer) > MOST_BYTES:
            raise too_much
    if not answer:
        return selection.nothing(
            "the hub holds no such record; it can be requested on the Review page"
        )
    return file(bytes(answer), MINISEED, "records.mseed")


@router.get("/queryauth", summary="The same, with a data key", **gives(MINISEED))
@router.get("/query", summary="Stored records as miniSEED", **gives(MINISEED))
async def records(hub: Hub, selection: Annotated[Selection, Query()]) -> Response:
    return await hub.download_jobs.run(_answer, hub, selection, [selection.wanted()])


@router.post("/queryauth", summary="The same, with a data key", **gives(MINISEED))
@router.post("/query", summary="The same, for many lines", **gives(MINISEED))
async def many_records(hub: Hub, request: Request) -> Response:
    return await hub.download_jobs.run(_answer, hub, *parse_post(Selection, await request.body()))
