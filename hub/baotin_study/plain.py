"""Results as plain JSON."""

import dataclasses
import json
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from baotin_hub.products.geojson import Json, collection

FORMAT = 1


def plain(value: Any) -> Any:
    """Records and arrays as dicts and lists. JSON has no NaN, so that becomes null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value if isinstance(value, int | None) else str(value)


def write_geojson(path: Path, features: Iterable[Json]) -> None:
    text = json.dumps(plain(collection(features, v=FORMAT)), ensure_ascii=False)
    path.write_text(text, encoding="utf-8")
