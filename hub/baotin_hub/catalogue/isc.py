"""The ISC's event catalogue in CSV: an origin, then an author, a type and a value a magnitude."""

import math
import re

from baotin_edge.errors import InputError
from baotin_hub.catalogue.conventions import Size, preferred_size

_HEADINGS = re.compile(r"(?im)^[ \"]*EVENTID[ \"]*([,;\t]).*AUTHOR.*AUTHOR.*$")


def is_isc_csv(head: str) -> bool:
    return bool(_HEADINGS.search(head))


def isc_records(text: str, name: str, notes: list[str]) -> list[dict[str, str]]:
    """The rows with one magnitude each. The text may be the web page that they came in."""
    refusal = InputError(f"{name}: the ISC's headings need an AUTHOR of the origin and another")
    if not (found := _HEADINGS.search(text)):
        raise refusal

    def cells(line: str) -> list[str]:
        return [cell.strip(' "') for cell in re.sub("<[^>]*>", "", line).split(found[1])]

    headings = [heading.upper() for heading in cells(found[0])]
    if headings.count("AUTHOR") < 2:
        raise refusal
    first = headings.index("AUTHOR", headings.index("AUTHOR") + 1)
    records = []
    for row in map(cells, text[found.end() :].split("\n")):
        if not row[0].isdigit() or len(row) < 2:
            continue  # STOP, the list of agencies, or the preamble of a further file
        record = dict(zip(headings[:first], row, strict=False))
        triples = zip(row[first::3], row[first + 1 :: 3], row[first + 2 :: 3], strict=False)
        sizes = [
            Size(float(value.replace(",", ".")), scale, author == record.get("AUTHOR"))
            for author, scale, value in triples
            if re.fullmatch(r"-?\d+([.,]\d*)?", value)
        ]
        size = preferred_size(sizes, notes)
        value = "" if math.isnan(size.value) else f"{size.value:.2f}"
        records.append(record | {"magnitude": value, "magnitude type": size.scale})
    return records
