"""Sites as people give them: typed on one line, or as the rows of a table."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from baotin_edge.errors import InputError
from baotin_hub.tables.numbers import parse_degrees
from baotin_hub.tables.read import LATITUDE, LONGITUDE, NAME, read_table
from baotin_hub.tables.text import fold

_COLUMNS = {
    "id": ("site id", "code", "mã", "mã công trình", "ký hiệu"),
    "name": (*NAME, "site", "dam", "công trình", "đập", "tên đập"),
    "latitude": LATITUDE,
    "longitude": LONGITUDE,
}


def typed_site(line: str) -> dict[str, Any]:
    """`Đăk Đrinh, 14.97, 108.33`, or with semicolons where the decimal mark is a comma."""
    parts = [part.strip() for part in line.rsplit(";" if ";" in line else ",", 2)]
    try:
        name, latitude, longitude = parts
        # Without this, "Dam, 14,97, 108,33" would lie at 108 north and 33 east.
        if name.rpartition(",")[2].strip().lstrip("-").isdigit():
            raise ValueError
        return _site("", name, parse_degrees(latitude), parse_degrees(longitude))
    except ValueError:
        raise InputError(
            f"{line!r:.80} is not NAME, LATITUDE, LONGITUDE, such as: Đăk Đrinh, 14.97, 108.33"
        ) from None


def read_sites(path: Path) -> Sequence[dict[str, Any]]:
    """From CSV or Excel, as `[[sites]]` tables."""
    table = read_table(path, _COLUMNS, ("id|name", "latitude", "longitude"))
    latitudes = table.degrees("latitude", 90, required=True).tolist()
    longitudes = table.degrees("longitude", 180, required=True).tolist()
    return list(map(_site, table.text("id"), table.text("name"), latitudes, longitudes))


def _site(site_id: str, name: str, latitude: float, longitude: float) -> dict[str, Any]:
    latin = "-".join(re.findall(r"[a-z0-9]+", fold(name).lower()))
    site_id = site_id or latin or f"{latitude:.3f}_{longitude:.3f}"
    return {"id": site_id, "name": name, "latitude": latitude, "longitude": longitude}
