"""Finds the wanted columns in a CSV or Excel file, under any title and in either language."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_hub.tables import sheets
from baotin_hub.tables.headings import Columns, Header, find_header
from baotin_hub.tables.moments import ANY_TIME, claim_date_column
from baotin_hub.tables.table import Hints, Table
from baotin_hub.tables.text import decode, fold, in_unicode, read_bytes

MAX_ROWS = 2_000_000
LATITUDE = ("lat", "vĩ độ", "vĩ độ bắc", "vỹ độ", "lat n", "latitude n", "φ", "stla", "evla", "y")
LONGITUDE = ("lon", "long", "lng", "kinh độ", "kinh độ đông", "lon e", "λ", "stlo", "evlo", "x")
NAME = ("tên", "tên trạm", "station name", "site name", "tên công trình", "địa điểm")
_UNIT_CELL = re.compile(
    r"|[(\[].*[)\]]|[-°%]|k?m|ft|s|deg\w*|độ|phút|giây|min|sec|°[NE]|jst|utc\S*|gmt\S*|m?gal", re.I
)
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
        header = find_header(sheets.excel_readings(data, name), None, columns, required)
    else:
        text, remark = decode(data, name, hints.encoding)
        if len(re.findall(r"[\x01-\x08]", text[:4000])) > 20:
            raise InputError(f"{name}: not a text table or an .xlsx workbook")
        if not (remark or hints.encoding or text.isascii()):
            lines, remark = in_unicode(text.split("\n"))
            text = "\n".join(lines)
        spaced = sheets.split_at_spaces(text)
        header = find_header(sheets.text_readings(text, name), spaced, columns, required)
    table = _table(name, header, columns, required, hints, remark)
    if header.rivals and data.startswith(b"PK"):
        table.note(f"{header.rivals + 1} sheets have these columns; only the first was read")
    return table


def table_of_records(
    records: Sequence[Mapping[str, str]],
    name: str,
    columns: Columns,
    required: Sequence[str],
    hints: Hints | None,
) -> Table:
    """A table from named fields, such as the properties of GeoJSON features."""
    headings = list(dict.fromkeys(key for record in records for key in record))
    rows = ((n, [record.get(h, "") for h in headings]) for n, record in enumerate(records, 1))
    header = find_header([iter([(0, headings)])], None, columns, required)._replace(rows=rows)
    table = _table(name, header, columns, required, hints or Hints(), "")
    table.row_name = "record"
    return table


def _table(
    name: str, header: Header, columns: Columns, required: Sequence[str], hints: Hints, remark: str
) -> Table:
    headings, found = header.headings, header.columns
    table = Table(name, headings, [], [], found, hints, header.title)
    missing = [need for need in required if not found.keys() & need.split("|")]
    if missing and missing != [ANY_TIME]:
        raise _lacks(table, missing, columns, remark)
    if remark:
        table.note(remark)
    _fill(table, header)
    _leave_to_angles(table)
    for index in found.values():
        if [h.lower() for h in headings].count(headings[index].lower()) > 1:
            raise InputError(f"{name}: two columns are headed {headings[index]!r}; rename one")
    if missing and not claim_date_column(table):
        raise _lacks(table, missing, columns, remark)
    return table


def _leave_to_angles(table: Table) -> None:
    """Minutes and seconds that follow whole degrees are not of the time."""
    found = table.columns
    angles = [found[key] for key in ("latitude", "longitude") if key in found]
    for part in ("minute", "second"):
        before = found.get(part, 0) - 1
        if before in angles and not any(re.search("[.,]", row[before]) for row in table.rows):
            angles.append(found.pop(part))


def _lacks(table: Table, missing: list[str], columns: Columns, remark: str) -> InputError:
    wanted = "; ".join(
        " or ".join(repr(a) for key in need.split("|")[:2] for a in _examples(key, columns))
        for need in missing
    )
    seen = ", ".join(repr(h[:30]) for h in table.headings[:20] if h) or "none"
    also = f" ({remark})" if remark else ""
    return InputError(f"{table.name}: no column headed {wanted}. Headings found: {seen}{also}")


def _examples(key: str, columns: Columns) -> list[str]:
    return list(dict.fromkeys([key, *columns[key]]))[:4]


def _fill(table: Table, header: Header) -> None:
    width, first_heading = len(table.headings), table.headings[:1]
    numbered = [str(number) for number in range(1, width + 1)]
    for line, cells in header.rows:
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
        if header.spaced and len(cells) <= max(table.columns.values(), default=0):
            raise InputError(
                f"{table.name}, line {line}: {len(cells)} values under {width} headings; "
                "between spaces an empty value must be written, as -"
            )
        if not table.rows and width > 3 and [cell.strip("() ") for cell in cells] == numbered:
            continue  # Vietnamese forms number their columns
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
