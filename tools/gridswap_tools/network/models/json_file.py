"""Reads the JSON of any version of pandapower, ignoring the modules and classes that it names."""

import json
from typing import Any

import pandas as pd

from gridswap.errors import RefusedError
from gridswap.tables.faults import listed
from gridswap_tools.network.models.elements import Frame, Net
from gridswap_tools.network.models.files import refused_as, text_of
from gridswap_tools.network.models.tables import READ, build_net


def read_json(data: bytes, notes: list[str]) -> Net:
    content = _parsed(text_of(data, notes), "is not valid JSON")
    if isinstance(content, dict) and content.get("_class") == "pandapowerNet":
        content = _parsed(content.get("_object"), "holds a model that is not valid JSON")
    if not isinstance(content, dict):
        raise RefusedError("is not a pandapower model")
    stored = {name: entry for name, entry in content.items() if name in READ}
    tables = {name: _table(name, entry) for name, entry in stored.items()}
    types = {
        name: entry["dtype"]
        for name, entry in stored.items()
        if isinstance(entry.get("dtype"), dict)
    }
    settings = {name: _plain(entry) for name, entry in content.items() if name not in READ}
    if isinstance(old := content.get("parameters"), dict) and isinstance(
        old.get("parameter"), dict
    ):
        settings |= old["parameter"]  # Version 1.5 kept them in a table.
    if objects := [name for name, entry in settings.items() if _is_object(entry)]:
        notes.append(f"these objects in the model were left out: {listed(objects)}")
    return build_net(tables, types, settings, notes)


def _parsed(text: Any, cause: str) -> Any:
    try:
        return json.loads(text) if isinstance(text, str) else text
    except json.JSONDecodeError as error:
        place = f"line {error.lineno:,}, column {error.colno:,}"
        raise RefusedError(f"{cause}: {error.msg.removesuffix(' at')} at {place}") from None
    except (RecursionError, ValueError):
        raise RefusedError(f"{cause}: it is nested too deeply, or a number is too long") from None


def _table(name: str, entry: Any) -> Frame:
    with refused_as(f"table {name} cannot be read"):
        content = _parsed(entry.get("_object", entry), f"table {name} does not hold its own rows")
        if entry.get("_class") == "GeoDataFrame":
            return _features(content["features"])
        if content.keys() == {"columns", "index", "data"}:
            rows = [[_plain(cell) for cell in row] for row in content["data"]]
            return pd.DataFrame(rows, content["index"], content["columns"], dtype=object)
        return pd.DataFrame(content, dtype=object)  # Up to version 1.5, it was stored by column.


def _features(features: list[Any]) -> Frame:
    rows = []
    for feature in features:
        place = (feature.get("geometry") or {}).get("coordinates") or [None, None]
        rows.append({"x": place[0], "y": place[1], "coords": place} | feature["properties"])
    return pd.DataFrame(rows, [feature["id"] for feature in features], dtype=object)


def _plain(value: Any) -> Any:
    """Unwraps one of NumPy's numbers or flags."""
    if isinstance(value, dict) and value.get("_module") == "numpy":
        inner = value.get("_object")
        if isinstance(inner, str | int | float):
            return None if inner == "nan" else inner
    return value


def _is_object(entry: Any) -> bool:
    return isinstance(entry, dict) and "_module" in entry and entry.get("_class") != "DataFrame"
