"""Rewrites a model's coordinates as plain GeoJSON text, whichever way its version stored them."""

import json
import math
from typing import Any

import pandas as pd

from gridswap_tools.network.models.elements import Frame


def with_plain_geodata(tables: dict[str, Frame]) -> dict[str, Frame]:
    """Coordinates only serve the drawing, so any that cannot be read are left out."""
    plain = dict(tables)
    for name, rows in tables.items():
        if "geo" in rows:
            places = rows["geo"].map(_coordinates)
        elif (old := tables.get(f"{name}_geodata")) is not None:
            places = pd.Series(_old_coordinates(name, old), old.index, object).reindex(rows.index)
        else:
            continue
        plain[name] = rows.assign(geo=[_geojson(place) for place in places])
    return plain


def _old_coordinates(table: str, rows: Frame) -> list[Any]:
    records = rows.to_dict("records")
    return [
        [row.get("x"), row.get("y")] if table == "bus" else row.get("coords") for row in records
    ]


def _coordinates(cell: Any) -> Any:
    try:
        while isinstance(cell, str):  # A workbook holds it as JSON text within JSON text.
            cell = json.loads(cell)
    except (ValueError, RecursionError):
        return None
    return cell.get("coordinates") if isinstance(cell, dict) else None


def _geojson(place: Any) -> str | None:
    if point := _point(place):
        return json.dumps({"coordinates": point, "type": "Point"})
    if isinstance(place, list) and place and all(points := [_point(each) for each in place]):
        return json.dumps({"coordinates": points, "type": "LineString"})
    return None


def _point(place: Any) -> list[float] | None:
    if not isinstance(place, list):
        return None
    try:
        x, y = map(float, place[:2])
    except (TypeError, ValueError, OverflowError):
        return None
    return [x, y] if math.isfinite(x + y) else None
