"""The reservoirs as they stand now, and the levels that operators type or upload."""

import contextlib
import io
import time
import zipfile
from datetime import datetime
from typing import Any

import numpy as np
from fastapi import APIRouter, HTTPException
from pydantic import Base64Bytes, BaseModel, ConfigDict, Field

from baotin_edge.errors import InputError
from baotin_edge.times import iso
from baotin_hub.products.region import hub_region
from baotin_hub.settings.reservoirs import Reservoir
from baotin_hub.store.subjects.operators import Account
from baotin_hub.store.subjects.reservoirs import LevelReading
from baotin_hub.tables.table import Hints
from baotin_hub.web.job_queue import JobQueue
from baotin_hub.web.routes.access import Operator
from baotin_hub.web.schemas.base import PRINTABLE
from baotin_study.plain import FORMAT
from baotin_study.seismicity.water import HIGHEST_M, LOWEST_M, WaterLevel, parse_water_levels
from baotin_study.swarm.lakes import reservoir_named, some_of
from baotin_study.swarm.sources import Sources

MOST_READINGS = 100_000  # in one table
MOST_UNPACKED_BYTES = 50_000_000  # of a workbook
_AHEAD_S = 3600.0  # a reading may be dated this far after now
_LEAP_M = 150.0  # from the usual level: a slipped digit, or another lake
_SHOWN_READINGS = 5
_FIRST_YEAR = 1900


class Reading(BaseModel):
    model_config = ConfigDict(extra="forbid")

    reservoir: str = Field(max_length=100, description="Its id")
    time: datetime = Field(description="With no zone, it is the hub's local time")
    level_m: float | None = Field(ge=LOWEST_M, le=HIGHEST_M, description="null withdraws it")


class LevelTable(BaseModel):
    model_config = ConfigDict(extra="forbid")

    name: str = Field(max_length=200, pattern=PRINTABLE, description="The file's, for messages")
    content: Base64Bytes = Field(description="A CSV or .xlsx file of up to 2 MB, in Base64")
    reservoir: str = Field("", max_length=100, description="The id, if the table names none")


def add_routes(router: APIRouter, sources: Sources, jobs: JobQueue) -> None:
    @router.get("/reservoirs", summary="Each reservoir's state and levels, and the districts")
    async def reservoirs() -> Any:
        return await jobs.run(_reservoirs, sources)

    @router.post("/levels", summary="Enter, correct or withdraw one water level")
    async def enter_level(operator: Operator, given: Reading) -> Any:
        return await jobs.run(_enter, sources, operator, given)

    @router.post("/level-tables", summary="Add the water levels of a table")
    async def upload_levels(operator: Operator, given: LevelTable) -> Any:
        return await jobs.run(_upload, sources, operator, given)


def _reservoirs(sources: Sources) -> Any:
    found = []
    for lake in sources.lakes([]):
        at, level = lake.reservoir, lake.level
        state = lake.states[-1] if at and at.has_thresholds and lake.states else None
        latest = zip(level.time[-_SHOWN_READINGS:], level.level_m[-_SHOWN_READINGS:], strict=True)
        found.append(
            {
                "id": lake.id,
                "name": lake.name,
                "site": at and at.site,  # null: it is only named in the file of levels
                "has_thresholds": bool(at and at.has_thresholds),
                "state": state and state.colour,
                "state_since": state and iso(state.time),
                "levels": [{"time": iso(t), "level_m": float(m)} for t, m in latest][::-1],
            }
        )
    districts = {shape.name for shape in hub_region(sources.settings).shapes("district")}
    return {
        "v": FORMAT,
        "reservoirs": found,
        "districts": sorted(districts - {""}),
        "has_file": bool(sources.settings.web.catalogue_file),
    }


def _enter(sources: Sources, operator: Account, given: Reading) -> Any:
    reservoir = _listed(sources, given.reservoir)
    if given.time.year < _FIRST_YEAR:
        raise InputError(f"time is before {_FIRST_YEAR}; check the year")
    at = given.time.replace(tzinfo=given.time.tzinfo or sources.zone).timestamp()
    reading = LevelReading(reservoir.id, at, given.level_m)
    _save(sources, operator, {reservoir: [reading]}, {"at": iso(at), "level_m": given.level_m})
    return {"saved": {reservoir.id: 1}}


def _upload(sources: Sources, operator: Account, given: LevelTable) -> Any:
    """Rows of other lakes are passed over: the power company's table lists the whole country."""
    _refuse_huge_workbook(given)
    levels = parse_water_levels(given.content, given.name, Hints(zone=sources.zone), time.time())
    if (count := sum(len(series.time) for series in levels)) > MOST_READINGS:
        raise InputError(f"{given.name}: {count:,} levels; the limit is {MOST_READINGS:,}")
    listed = [_listed(sources, given.reservoir)] if given.reservoir else sources.settings.reservoirs
    readings: dict[Reservoir, list[LevelReading]] = {}
    passed_over = []
    for series in levels:
        if found := reservoir_named(series.reservoir, listed):
            readings.setdefault(found, []).extend(_readings(found, series))
        else:
            passed_over.append(series.reservoir)
    if not readings and not any(passed_over):
        raise InputError(f"{given.name} does not name its reservoir; choose one")
    if not readings:
        raise InputError(
            f"{given.name} has levels of {some_of(passed_over)}, and none of "
            f"{some_of([one.title for one in listed]) or 'a listed reservoir'}. "
            "If one is only spelt otherwise, set the reservoir's name_in_tables"
        )
    own = {one: rows for one, rows in readings.items() if operator.covers(one.site)}
    passed_over += [one.title for one in readings if one not in own]
    _save(sources, operator, own or readings, {"file": given.name})
    saved = {one.id: len(rows) for one, rows in own.items()}
    return {"saved": saved, "passed_over": passed_over, "notes": levels[0].notes}


def _refuse_huge_workbook(given: LevelTable) -> None:
    with (
        contextlib.suppress(zipfile.BadZipFile),
        zipfile.ZipFile(io.BytesIO(given.content)) as book,
    ):
        if sum(part.file_size for part in book.infolist()) > MOST_UNPACKED_BYTES:
            raise InputError(f"{given.name}: over {MOST_UNPACKED_BYTES // 10**6} MB when unpacked")


def _listed(sources: Sources, wanted: str) -> Reservoir:
    for reservoir in sources.settings.reservoirs:
        if reservoir.id == wanted:
            return reservoir
    raise InputError(f"there is no reservoir {wanted!r} under [[reservoirs]] in the settings")


def _readings(reservoir: Reservoir, series: WaterLevel) -> list[LevelReading]:
    pairs = zip(series.time.tolist(), series.level_m.tolist(), strict=True)
    return [LevelReading(reservoir.id, *pair) for pair in pairs]


def _save(
    sources: Sources,
    operator: Account,
    readings: dict[Reservoir, list[LevelReading]],
    detail: dict[str, Any],
) -> None:
    """All of them, or none."""
    now, known = time.time(), {lake.id: lake.level.level_m for lake in sources.lakes([])}
    for reservoir, rows in readings.items():
        if not operator.covers(reservoir.site):
            raise HTTPException(403, f"you are not an operator of the dam of {reservoir.title}")
        given = [(row.time, row.level_m) for row in rows if row.level_m is not None]
        usual_m = float(
            np.median([*known[reservoir.id], *(level_m for _, level_m in given)] or [0])
        )
        for at, level_m in given:
            if at > now + _AHEAD_S:
                raise InputError(f"{reservoir.title}: {iso(at)} is in the future")
            if abs(level_m - usual_m) > _LEAP_M:
                raise InputError(
                    f"{reservoir.title}: {level_m:g} m at {iso(at)} is more than {_LEAP_M:g} m "
                    f"from its usual level of {usual_m:.0f} m; check the number and the reservoir"
                )
    sources.store.write(row for rows in readings.values() for row in rows)
    for reservoir, rows in readings.items():
        sources.store.log(
            now, operator.name, "water_level", reservoir.id, detail | {"levels": len(rows)}
        )
