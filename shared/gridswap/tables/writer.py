"""Writes CSV files that are safe to open in a spreadsheet, and never seen half written."""

import csv
import io
import re
import uuid
from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import TextIO

from gridswap.market.calendar import iso

Cell = str | int | Decimal | datetime | None

# A spreadsheet that is set to split on semicolons or tabs also starts a cell after one of those.
_FORMULA = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@])')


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
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(cell_text, headers))
    writer.writerows(map(cell_text, row) for row in rows)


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


@lru_cache(maxsize=4096)
def _defused(text: str) -> str:
    return _FORMULA.sub("'", text)
