"""Finds the wanted columns in a CSV or Excel file, under any title and in either language."""

import re
from collections.abc import Mapping, Sequence
from itertools import chain, islice
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_hub.tables import sheets
from baotin_hub.tables.table import Hints, Table
from baotin_hub.tables.text import decode, fold, read_bytes

Columns = Mapping[str, Sequence[str]]  # key: other headings it goes by, the preferred first
MAX_ROWS = 2_000_000
LATITUDE = ("lat", "vĩ độ", "vĩ độ bắc", "vido", "lat n", "latitude n", "φ", "y")
LONGITUDE = ("lon", "long", "lng", "kinh độ", "kinh độ đông", "kinhdo", "lon e", "λ", "x")
NAME = ("tên", "tên trạm", "station name", "site name", "sitename", "tên công trình", "địa điểm")
_HEADER_WITHIN = 200
_UNIT = re.compile(
    r"( (km|m|s|deg|degrees?|do|dd|n|e|utc|gmt|ict|local|\d+|gal|mgal|g|wgs84|masl|"
    r"(gio )?(ha noi|hanoi|viet nam|vietnam|vn|dia phuong|quoc te)))+$"
)
_UNIT_CELL = re.compile(r"|[(\[].*[)\]]|[-°%]|k?m|s|deg\w*|độ|°[NE]|utc\S*|gmt\S*|m?gal", re.I)
_SUMMARY = re.compile(r"(grand )?totals?|sum|average|mean|tong( cong| so)?|trung binh")


def read_table(
    path: str | Path, columns: Columns, required: Sequence[str] = (), hints: Hints | None = None
) -> Table:
    """Headings match whatever their case, accents and units. 'a|b' in `required` means either."""
    return parse_table(read_bytes(path), str(path), columns, required, hints)


def parse_table(
    data: bytes,
    name: str,
    columns: Columns,
    required: Sequence[str] = (),
    hints: Hints | None = None,
) -> Table:
    hints, remark = hints or Hints(), ""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name}: an old .xls or a locked workbook; save it as .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        readings = sheets.excel_readings(data, name)
    else:
        text, remark = decode(data, name, hints.encoding)
        readings = sheets.text_readings(text, name)
    names = {key: [fold(a) for a in (key, *others)] for key, others in columns.items()}
    above, headings, rest, rivals = _find_headings(readings, names, required)
    found = _match(headings, names)
    if missing := [need for need in required if not found.keys() & need.split("|")]:
        wanted = "; ".join(
            " or ".join(repr(a) for key in need.split("|") for a in (key, *columns[key][:3]))
            for need in missing
        )
        seen = ", ".join(repr(h[:30]) for h in headings[:20] if h) or "none"
        also = f" ({remark})" if remark else ""
        raise InputError(f"{name}: no column headed {wanted}. Headings found: {seen}{also}")
    for index in found.values():
        if [h.lower() for h in headings].count(headings[index].lower()) > 1:
            raise InputError(f"{name}: two columns are headed {headings[index]!r}; rename one")
    table = Table(name, headings, [], [], found, hints, above)
    if remark:
        table.note(remark)
    if rivals and data.startswith(b"PK"):
        table.note(f"{rivals + 1} sheets have these columns; only the first was read")
    _fill(table, rest)
    return table


def _find_headings(
    readings: list[sheets.Rows], names: Columns, required: Sequence[str]
) -> tuple[str, list[str], sheets.Rows, int]:
    """The row, under any separator or on any sheet, that names most of the wanted columns."""
    best: tuple[str, list[str], sheets.Rows] = ("", [], iter(()))
    best_score, rivals, failure, winner = (-1, -1, -1), 0, None, None
    for rows in readings:
        try:
            top = list(islice(rows, _HEADER_WITHIN))
        except InputError as error:  # as a wrong separator may cause
            failure = failure or error
            continue
        for at, (_, cells) in enumerate(top):
            starts = [cell.strip(" -")[:1] for cell in cells if cell.strip(" -")]
            if not starts or sum(map(str.isdigit, starts)) * 2 > len(starts):
                continue  # empty, or data
            options = [[c.strip() for c in cells]]
            if at and len(top[at - 1][1]) == len(cells):  # headings merged over two rows
                upper = top[at - 1][1]
                options.append([(c or u).strip() for c, u in zip(cells, upper, strict=True)])
            for headings in options:
                found = _match(headings, names)
                met = sum(bool(found.keys() & need.split("|")) for need in required)
                # With no known heading, the widest row that has a like row under it.
                fits = not found and [len(cells)] == [len(c) for _, c in top[at + 1 : at + 2]]
                score = (met, len(found), len(starts) * fits)
                if score > best_score:
                    above = " ".join(" ".join(row) for _, row in top[:at])
                    best, best_score = (above, headings, chain(top[at + 1 :], rows)), score
                    rivals, winner = 0, rows
                elif score == best_score and rows is not winner:
                    rivals, winner = rivals + 1, rows
    if failure and best_score[0] < len(required):
        raise failure
    return *best, rivals


def _match(headings: list[str], names: Columns) -> dict[str, int]:
    forms: dict[str, int] = {}
    headings = [h if len(h) < 100 else "" for h in headings]
    bare = [fold(re.sub(r"[(\[].*", "", h)) for h in headings]
    for variant in ([fold(h) for h in headings], bare, [_UNIT.sub("", b) for b in bare]):
        for index, form in enumerate(variant):
            forms.setdefault(form, index)
    for index, heading in enumerate(headings):
        if "?" in heading.rstrip("?") or heading.count("?") > 1:
            # Excel writes ? for each letter that its code page lacks: 'V? ??' was 'Vĩ độ'.
            damaged = fold(re.sub(r"[(\[].*", "", heading).replace("?", "0")).replace("0", ".")
            fits = [a for known in names.values() for a in known if re.fullmatch(damaged, a)]
            if len(set(fits)) == 1:
                forms.setdefault(fits[0], index)
    found: dict[str, int] = {}
    for key, known in names.items():
        free = (forms[a] for a in known if a in forms and forms[a] not in found.values())
        if (column := next(free, None)) is not None:
            found[key] = column
    return found


def _fill(table: Table, rows: sheets.Rows) -> None:
    width, first_heading = len(table.headings), table.headings[:1]
    for line, cells in rows:
        first = next((cell for cell in cells if cell.strip()), "").strip()
        if not first or first.startswith("```") or re.match(r"#(?![A-Z/0]+[!?]|N/A|\d)", first):
            continue
        if cells[:1] == first_heading and [c.strip() for c in cells] == table.headings:
            continue  # files joined end to end
        if len(cells) > width and any(cell.strip() for cell in cells[width:]):
            raise InputError(
                f"{table.name}, line {line}: {len(cells)} values under {width} headings; "
                "a decimal comma or a name with the separator in it needs quotes"
            )
        cells = cells[:width] + [""] * (width - len(cells))
        if not table.rows and all(_UNIT_CELL.fullmatch(cell.strip()) for cell in cells):
            table.headings = [
                f"{h} {u}".strip() for h, u in zip(table.headings, cells, strict=True)
            ]
            continue
        table.rows.append(cells)
        table.lines.append(line)
        if len(table) > MAX_ROWS:
            raise InputError(f"{table.name}: more than the limit of {MAX_ROWS:,} rows")
    while table.rows and _is_footer(table.rows[-1], len(table.columns)):
        text = " ".join(table.rows.pop()).strip()
        table.note(f"line {table.lines.pop()} was left out as a total or remark: {text[:40]!r}")
    if not table.rows:
        raise InputError(f"{table.name}: there are no rows under the headings")


def _is_footer(cells: list[str], wanted: int) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    remark = wanted > 1 and len(filled) == 1 and " " in filled[0] and filled[0][0].isalpha()
    return remark or bool(_SUMMARY.fullmatch(fold(filled[0])))
