"""Finds the table in a file: its header, and the text beneath that."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import NamedTuple

import polars as pl

from gridswap.tables import limits, workbook
from gridswap.tables.checks import ROW
from gridswap.tables.encoding import as_utf8
from gridswap.tables.faults import TableError, listed, shown
from gridswap.tables.records import Delimited, Record, ways_to_split
from gridswap.tables.regular import split_if_regular
from gridswap.tables.workbook import Worksheet
from gridswap.wording import counted

MAX_ROWS_ABOVE_HEADER = 30
MAX_COLUMNS = 1000
# Few enough that the rows of a large file are never all Python objects at once.
ROWS_PER_BATCH = 500

Recogniser = Callable[[Sequence[str]], int]
"""How many of a row's cells are titles that the kind of file may have."""

_SPLIT_NUMBER = re.compile(r"[+-]?[0-9]+,[0-9]+(\.[0-9]+)?")
_QUOTE_IT = "a cell that holds a comma must be in quotes"


@dataclass(frozen=True)
class Sheet:
    file: str
    source: Delimited | Worksheet
    header_row: int
    titles: Sequence[str]
    notes: Sequence[str]
    footer: Sequence[Record] = ()
    """The rows beneath the table, which `source` no longer has."""
    untitled: Collection[int] = ()
    """The columns past the last title that are known to be real, and not a row's overflow."""

    def name(self, place: int) -> str:
        """Returns a column's title, or its number if it has none."""
        return self.titles[place] or f"#{place + 1}"

    def first_rows(self, count: int) -> list[list[str]]:
        """Returns trimmed rows at the header's width. Nothing is refused."""
        rows = (cells for row, cells in self.source.opening() if row > self.header_row)
        width = len(self.titles)
        return [[*map(str.strip, cells), *[""] * width][:width] for cells in islice(rows, count)]

    @property
    def has_commas(self) -> bool:
        return isinstance(self.source, Delimited) and self.source.delimiter == ","

    @property
    def has_decimal_points(self) -> bool:
        """Returns whether the file is comma-separated, or the numbers are a workbook's own."""
        return self.has_commas or isinstance(self.source, Worksheet)

    def texts(self, places: Collection[int], *, may_stop_short: bool = False) -> pl.DataFrame:
        """Returns the row numbers, and the column at each position, named by that position."""
        grid = None
        if isinstance(self.source, Delimited):
            start = self.source.end_of(self.header_row)
            grid = split_if_regular(
                self.source.data, start, self.source.delimiter, len(self.titles)
            )
        spare = [place for place in self._spare() if self.has_commas]
        names = [str(place) for place in sorted({*places, *spare})]
        if grid is None:
            texts = self._gather(names, may_stop_short)
        else:
            filled = pl.any_horizontal(pl.exclude(ROW).str.contains(r"\S"))
            texts = grid.with_row_index(ROW, self.header_row + 1).filter(filled).select(ROW, *names)
        self._refuse_spilt_digits(texts, spare)
        return texts

    def _gather(self, names: Sequence[str], may_stop_short: bool) -> pl.DataFrame:
        records = self._at_header_width(may_stop_short)
        schema = pl.Schema({ROW: pl.UInt32(), **dict.fromkeys(names, pl.String())})
        batches = [schema.to_frame()]
        while batch := list(islice(records, ROWS_PER_BATCH)):
            numbers, rows = zip(*batch, strict=True)
            columns = list(zip(*rows, strict=True))
            texts = {name: columns[int(name)] for name in names}
            batches.append(pl.DataFrame({ROW: numbers, **texts}, schema))
        return pl.concat(batches, rechunk=True)

    def _at_header_width(self, may_stop_short: bool) -> Iterator[Record]:
        """Yields each row at the header's width, where that can be done without moving a value."""
        width = len(self.titles)
        titled = width - len(self._spare())
        for row, cells in self.source.below(self.header_row):
            if len(cells) < titled and not may_stop_short:
                cause = f"is missing: the row has {len(cells)} of the header's {titled} cells"
                raise TableError(self.file, cause, row=row, column=self.name(len(cells)))
            if len(cells) > width:
                self._refuse_overflow(row, cells)
            yield row, cells if len(cells) == width else (cells + [""] * width)[:width]

    def _refuse_overflow(self, row: int, cells: Sequence[str]) -> None:
        width = len(self.titles)
        if extra := next(filter(str.strip, cells[width:]), None):
            cause = f"{shown(extra)} lies beyond the header's {width} columns"
            raise TableError(self.file, cause + f"; {_QUOTE_IT}" * self.has_commas, row=row)
        # The extra cells are blank, which is harmless unless a number's comma pushed them out.
        pairs = map(",".join, pairwise(cells)) if self.has_commas else ()
        if number := next(filter(_SPLIT_NUMBER.fullmatch, pairs), None):
            cause = f"has more cells than the header, and {shown(number)} may be one number"
            raise TableError(self.file, f"{cause}; {_QUOTE_IT}", row=row)

    def _refuse_spilt_digits(self, texts: pl.DataFrame, spare: Sequence[int]) -> None:
        for name in map(str, spare):
            spilt = texts.filter(pl.col(name).str.contains(r"^[0-9]+(\.[0-9]+)?$"))
            for row, text in spilt.head(1).select(ROW, name).rows():
                cause = f"{shown(text)} lies beyond the last column with a title; {_QUOTE_IT}"
                raise TableError(self.file, cause, row=row)

    def _spare(self) -> range:
        titled = (place for place, title in enumerate(self.titles) if title)
        return range(max((*titled, *self.untitled), default=-1) + 1, len(self.titles))


class _Header(NamedTuple):
    recognised: int
    rows_above: int
    record: Record
    source: Delimited | Worksheet


def find_sheet(data: bytes, file: str, recognise: Recogniser, name: str | None) -> Sheet | None:
    """Finds the table, or returns None if the file is blank.

    The header is the row, however it is split, with the most known titles.
    """
    limits.check_bytes(len(data), file)
    sources: Sequence[Delimited | Worksheet]
    if data.startswith(workbook.SIGNATURE):
        sources, notes = workbook.read_worksheets(data, file, name), list[str]()
    else:
        data, notes = as_utf8(data, file)
        sources = ways_to_split(data, file)

    headers = [header for source in sources if (header := _best_header(source, recognise))]
    if not headers:
        return None
    best = max(headers, key=lambda header: (header.recognised, len(header.record[1])))
    row, titles = best.record
    if isinstance(best.source, Worksheet) and len(headers) > 1:
        _refuse_rival_sheets(headers, best, file)
        notes.append(f"only its sheet {shown(best.source.name)} was read")
    if best.rows_above:
        notes.append(f"{counted(best.rows_above, 'row')} above the header in row {row} ignored")
    return Sheet(file, best.source, row, [title.strip() for title in titles], notes)


def _best_header(source: Delimited | Worksheet, recognise: Recogniser) -> _Header | None:
    headers = (
        _Header(recognise(record[1][:MAX_COLUMNS]), rows_above, record, source)
        for rows_above, record in enumerate(islice(source.opening(), MAX_ROWS_ABOVE_HEADER + 1))
    )
    return max(headers, key=lambda header: header.recognised, default=None)


def _refuse_rival_sheets(headers: Sequence[_Header], best: _Header, file: str) -> None:
    rivals = [
        header.source.name
        for header in headers
        if isinstance(header.source, Worksheet) and header.recognised == best.recognised > 0
    ]
    if len(rivals) > 1:
        raise TableError(file, f"has such a table in sheets {listed(rivals)}; choose with --sheet")
