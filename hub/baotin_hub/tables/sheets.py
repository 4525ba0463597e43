"""Splits a CSV or Excel file into cells."""

import csv
import io
import logging
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime
from itertools import islice

from baotin_edge.errors import InputError
from baotin_hub.tables.numbers import AMBIGUOUS
from baotin_hub.tables.text import in_unicode

_log = logging.getLogger(__name__)
Rows = Iterator[tuple[int, list[str]]]  # line number and cells
_MAX_UNPACKED_BYTES = 1_000_000_000
_MAX_COLUMNS = 1000
_ROWS_AT_A_TIME = 1000


def text_readings(text: str, name: str) -> list[Rows]:
    """The rows under each separator that the text might use. Rows are split only when read."""
    head = text[:20_000]
    readings = [_split(text, name, separator) for separator in ",;\t|" if separator in head]
    return [*readings, _split(text, name, ";")]


def split_at_spaces(text: str) -> Rows:
    """A unit in brackets stays with its heading."""
    for line, row in enumerate(io.StringIO(text, newline=None), 1):
        yield line, re.findall(r"\S+(?: [(\[][^)\]]{1,20}[)\]])?", re.sub(r"^#\s+", "#", row))


def excel_readings(data: bytes, name: str) -> list[Rows]:
    """The rows of each sheet."""
    import openpyxl

    try:
        if sum(i.file_size for i in zipfile.ZipFile(io.BytesIO(data)).infolist()) > (
            _MAX_UNPACKED_BYTES
        ):
            raise ValueError("it unpacks to more than 1 GB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except Exception as error:  # the library raises many kinds for a damaged file
        raise InputError(f"{name}: not a readable .xlsx workbook ({error})") from None

    def rows(index: int) -> Rows:
        sheet = book.worksheets[index]
        sheet.reset_dimensions()  # some programs write a wrong size
        try:
            for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
                yield line, [_cell_text(value) for value in row[:_MAX_COLUMNS]]
        except Exception as error:
            raise InputError(f"{name}: sheet {sheet.title!r} is damaged ({error})") from None

    return [_in_unicode(rows(index), name) for index in range(len(book.worksheets))]


def _in_unicode(rows: Rows, name: str) -> Rows:
    said = ""
    while some := list(islice(rows, _ROWS_AT_A_TIME)):
        cells, remark = in_unicode([cell for _, row in some for cell in row])
        if remark and not said:
            _log.warning("%s: %s", name, said := remark)
        mended = iter(cells)
        yield from ((line, list(islice(mended, len(row)))) for line, row in some)


def _split(text: str, name: str, separator: str) -> Rows:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if reader.line_num - line > 20:
                raise csv.Error("a quotation mark is never closed")
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, line {line}: not a table ({error})") from None


def _cell_text(value: object) -> str:
    match value:
        case None:
            return ""
        case float() if value.is_integer():
            return str(int(value))
        case float():  # a true number is never in doubt, as the text 1.234 is
            return f"{value}0" if AMBIGUOUS.fullmatch(str(value)) else str(value)
        case datetime():
            return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value)
