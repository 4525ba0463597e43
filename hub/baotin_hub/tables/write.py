"""Writes CSV that a spreadsheet opens with its accents intact and runs nothing from."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from pathlib import Path


def csv_text(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Begins with a byte-order mark, without which Excel assumes a code page. Encode as UTF-8."""
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(map(_cell, headings))
    writer.writerows(map(_cell, row) for row in rows)
    return "\ufeff" + out.getvalue()


def write_csv(path: str | Path, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    Path(path).write_bytes(csv_text(headings, rows).encode())


def _cell(value: object) -> object:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else ""
    if isinstance(value, str) and (
        value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    ):
        return "'" + value  # or it would be run as a formula
    return value
