"""The three JSON-lines files of a replay."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from baotin_edge.times import iso
from baotin_edge.wire.messages import OnsiteAlarm, Pick, RegionalAlarm, StationMessage
from baotin_hub.engine.report import Report

FORMAT = 1


def write_files(
    folder: Path,
    messages: Sequence[tuple[float, StationMessage]],
    outputs: Sequence[Report | RegionalAlarm],
) -> None:
    """`messages` holds each station message with the time at which it was issued."""
    folder.mkdir(parents=True, exist_ok=True)
    _write(folder / "reports.jsonl", (o.to_json() for o in outputs if isinstance(o, Report)))
    _write(folder / "picks.jsonl", (_row(m, at) for at, m in messages if isinstance(m, Pick)))
    alarms = [
        {"kind": "onsite", "site": m.station} | _row(m, at)
        for at, m in messages
        if isinstance(m, OnsiteAlarm)
    ]
    alarms += [
        {"kind": "regional"} | _row(o, o.issued_at) for o in outputs if isinstance(o, RegionalAlarm)
    ]
    _write(folder / "alarms.jsonl", sorted(alarms, key=lambda row: row["issued_at"]))


def _row(message: Pick | OnsiteAlarm | RegionalAlarm, issued_at: float) -> dict[str, Any]:
    row = {name: getattr(message, name) for name in message.__slots__} | {"issued_at": issued_at}
    times = {name: iso(row[name]) for name in ("time", "issued_at", "expires_at") if name in row}
    return {"v": FORMAT} | row | times


def _write(path: Path, rows: Iterable[dict[str, Any]]) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(json.dumps(row, ensure_ascii=False) + "\n" for row in rows)
