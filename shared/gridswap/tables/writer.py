"""Writes CSV files that are safe to open in a spreadsheet, and never seen half written."""

import io
import re
import uuid
from collections.abc import Collection, Iterable, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any, TextIO

from gridswap.market.calendar import iso

Cell = str | int | Decimal | datetime | None

# A spreadsheet that is set to split on semicolons or tabs also starts a cell after one of those.
_FORMULA = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@])')
_ROWS_PER_BATCH = 2000
_SPECIAL = '",;\t\r\n'


def write_csv(path: Path, headers: Sequence[str], rows: Iterable[Iterable[Cell]]) -> Path:
    """In UTF-8. If anything fails, whatever was at `path` is left as it was."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}")
    try:
        with draft.open("x", encoding="utf-8", newline="") as file:
            _write(file, headers, rows)
        return draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def csv_text(headers: Sequence[str], rows: Iterable[Iterable[Cell]]) -> str:
    text = io.StringIO(newline="")
    _write(text, headers, rows)
    return text.getvalue()


def _write(file: TextIO, headers: Sequence[str], rows: Iterable[Iterable[Cell]]) -> None:
    """Column by column, since the cells of a column are of one kind, and often the same."""
    rows, batch = iter(rows), list[Iterable[Cell]]([headers])
    while batch:
        columns = map(_fields, zip(*batch, strict=True))
        lines = map(",".join, zip(*columns, strict=True))
        # A reader would pass over a line with nothing on it.
        file.write("\n".join([line or '""' for line in lines]) + "\n")
        batch = list(islice(rows, _ROWS_PER_BATCH))


def _fields(cells: Sequence[Any]) -> Iterable[str]:
    """The same as `_field` gives for each cell, with less work."""
    kinds = set(map(type, cells))
    if kinds <= {int, bool, Decimal}:
        figures = list(map(str, cells))
        if "E" not in "".join(figures):
            return figures
    elif all(issubclass(kind, str | None) for kind in kinds):
        distinct = set(cells) - {None}
        if None not in cells and _are_plain(distinct):
            return cells
        return map({text: _field(text) for text in (*distinct, None)}.__getitem__, cells)
    elif kinds == {datetime} and {time.tzinfo for time in cells} == {UTC}:
        return map({time: iso(time) for time in set(cells)}.__getitem__, cells)
    return map(_field, cells)


def _are_plain(texts: Collection[str]) -> bool:
    """Whether none needs quotes or could hold a formula."""
    together = "".join(texts)
    starts = "".join({text[:1] for text in texts})
    return starts.isalnum() and not any(mark in together for mark in _SPECIAL)


def _field(cell: Cell) -> str:
    text = cell_text(cell)
    if "," in text or '"' in text or "\n" in text or "\r" in text:
        return '"' + text.replace('"', '""') + '"'
    return text


def cell_text(cell: Cell) -> str:
    """Text that could run as a formula gets a leading apostrophe. Numbers never do."""
    if cell is None:
        return ""
    if isinstance(cell, str):
        return _defused(cell)
    if isinstance(cell, Decimal):
        return f"{cell:f}"
    if isinstance(cell, datetime):
        return iso(cell)
    return str(cell)


def _defused(text: str) -> str:
    one_cell = not (";" in text or "\t" in text or "\r" in text or "\n" in text)
    return text if one_cell and text[:1].isalnum() else _FORMULA.sub("'", text)
