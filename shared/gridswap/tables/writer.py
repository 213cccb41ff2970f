"""Writes CSV files that are safe to open in a spreadsheet, and never seen half written."""

import io
import re
import uuid
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from functools import lru_cache
from itertools import islice
from operator import attrgetter
from pathlib import Path
from types import NoneType
from typing import Any, Self, TextIO

from gridswap.market.calendar import iso

Cell = str | int | Decimal | datetime | None

# A spreadsheet that is set to split on semicolons or tabs also starts a cell after one of those.
_FORMULA = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@])')
_ROWS_PER_BATCH = 2000
_zone = attrgetter("tzinfo")
_ODD_START = re.compile(r"\n[^\w\n]")


class Joined(str):
    """Holds neighbouring cells, formatted once for all the rows that share them.

    It fills its column.
    """

    __slots__ = ()

    @classmethod
    def of(cls, cells: Iterable[Cell]) -> Self:
        return cls(",".join(map(_field, cells)))


def write_csv(path: Path, headers: Sequence[str], rows: Iterable[Iterable[Cell]]) -> Path:
    """Writes a CSV file in UTF-8. If anything fails, whatever was at `path` is left as it was."""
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
    """Writes column by column, since a column's cells are of one kind, and often the same."""
    rows, batch = iter(rows), list[Iterable[Cell]]([headers])
    while batch:
        columns = map(_fields, zip(*batch, strict=True))
        lines = map(",".join, zip(*columns, strict=True))
        # A reader would ignore a line with nothing on it.
        file.write("\n".join([line or '""' for line in lines]) + "\n")
        batch = list(islice(rows, _ROWS_PER_BATCH))


def _fields(cells: Sequence[Any]) -> Iterable[str]:
    """Returns what `_field` would give for each cell, with less work."""
    kinds = set(map(type, cells))
    if kinds == {Joined}:
        return cells
    if kinds <= {int, bool, Decimal}:
        figures = list(map(str, cells))
        if "E" not in "".join(figures):
            return figures
    elif all(issubclass(kind, str | None) for kind in kinds):
        texts = [text or "" for text in cells] if NoneType in kinds else cells
        lines = "\n" + "\n".join(texts)
        if lines.count("\n") == len(texts) and _need_only_commas_quoted(lines):
            return (
                [f'"{text}"' if "," in text else text for text in texts] if "," in lines else texts
            )
    elif kinds == {datetime} and set(map(_zone, cells)) == {UTC}:
        return map({time: iso(time) for time in set(cells)}.__getitem__, cells)
    return map(_field, cells)


def _need_only_commas_quoted(lines: str) -> bool:
    return not (any(mark in lines for mark in '";\t\r') or _ODD_START.search(lines))


def _field(cell: Cell) -> str:
    text = cell_text(cell)
    if "," in text or '"' in text or "\n" in text or "\r" in text:
        return '"' + text.replace('"', '""') + '"'
    return text


def cell_text(cell: Cell) -> str:
    """Formats a cell.

    Text that could run as a formula gets a leading apostrophe. Numbers never do.
    """
    if cell is None:
        return ""
    if isinstance(cell, str):
        return _defused(cell)
    if isinstance(cell, Decimal):
        return f"{cell:f}"
    if isinstance(cell, datetime):
        return iso(cell)
    return str(cell)


@lru_cache(maxsize=4096)
def _defused(text: str) -> str:
    return _FORMULA.sub("'", text)
