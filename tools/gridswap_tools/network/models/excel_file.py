"""Reads the workbook that pandapower's `to_excel` writes: a sheet for each table."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import pandas as pd

from gridswap.tables.workbook import Worksheet, read_worksheets
from gridswap_tools.network.models.elements import Frame, Net
from gridswap_tools.network.models.tables import READ, build_net


def read_excel(data: bytes, notes: list[str]) -> Net:
    worksheets = read_worksheets(data, "the model", None, hidden_too=True)
    names = _as_pandapower_spells([sheet.name for sheet in worksheets])
    sheets = {name: _frame(each) for name, each in zip(names, worksheets, strict=True) if each.rows}
    types: dict[str, dict[str, str]] = defaultdict(dict)
    for row in _records(sheets.get("dtypes")):
        types[row.get("element", "")][row.get("column", "")] = row.get("dtype", "")
    tables = {name: rows for name, rows in sheets.items() if name in READ}
    return build_net(tables, types, _settings(sheets), notes)


def _frame(sheet: Worksheet) -> Frame:
    """The first row names the columns, and the first column holds the index."""
    header, *rows = (cells for _, cells in sheet.rows)
    cells = pd.DataFrame([[cell or None for cell in row] for row in rows], dtype=object)
    cells = cells.reindex(columns=range(len(header))).dropna(how="all")
    titled = {
        place: title for place, title in enumerate(_as_pandapower_spells(header)) if place and title
    }
    return cells.set_index(0)[list(titled)].rename(columns=titled)


def _as_pandapower_spells(names: Sequence[str]) -> list[str]:
    """A sheet retyped as "Load" would otherwise be dropped, and all its loads with it."""
    return [name if (usual := name.strip().lower()) in names else usual for name in names]


def _records(rows: Frame) -> list[dict[str, Any]]:
    return [] if rows is None else list(rows.to_dict("records"))


def _settings(sheets: dict[str, Frame]) -> dict[str, Any]:
    parameters = sheets.get("parameters")
    if parameters is not None and "parameter" in parameters:  # Old versions wrote them downwards.
        parameters = parameters[["parameter"]].T
    settings, *_ = _records(parameters) or [{}]
    options, *_ = _records(sheets.get("user_pf_options")) or [{}]
    return settings | {"user_pf_options": options}
