"""Splits delimited text into rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from gridswap.tables import limits
from gridswap.tables.faults import TableError

DELIMITERS = ",;\t|"

_DECLARATION = re.compile(rb'"?sep=([,;\t|])"?[,;\t ]*\n', re.IGNORECASE)

Record = tuple[int, list[str]]
"""A row's number and its cells."""


@dataclass(frozen=True)
class Delimited:
    """Holds text in UTF-8, and one way to split it. Empty rows are counted, but left out."""

    data: bytes
    delimiter: str
    file: str

    def opening(self) -> Iterator[Record]:
        """Yields the opening rows, in which to find the header.

        A title need not be well quoted, and nothing is refused.
        """
        with suppress(TableError):
            yield from self._records(0, first_row=1, strict=False)

    def below(self, row: int) -> Iterator[Record]:
        return self._records(self.end_of(row), first_row=row + 1, strict=True)

    def closing(self, count: int) -> list[Record]:
        """Returns the rows of the last lines, as far back as each line is a well-formed row."""
        records: list[Record] = []
        row, end = self.data.count(b"\n") + 1, len(self.data)
        for _ in range(min(row, count)):
            start = self.data.rfind(b"\n", 0, end) + 1
            line = replace(self, data=self.data[start:end])
            if line.data.count(b'"') % 2:
                break
            try:
                records += line._records(0, first_row=row, strict=True)
            except TableError:
                break
            row, end = row - 1, start - 1
        return records[::-1]

    def above(self, row: int) -> "Delimited":
        """Returns the text without one of the `closing` rows and all that follows it."""
        end = len(self.data)
        for _ in range(self.data.count(b"\n") + 2 - row):
            end = self.data.rfind(b"\n", 0, end)
        return replace(self, data=self.data[: end + 1])

    def end_of(self, row: int) -> int:
        """Returns the byte offset at which a row ends. A row may span lines."""
        lines = io.BytesIO(self.data)
        rows = csv.reader(map(bytes.decode, lines), delimiter=self.delimiter, skipinitialspace=True)
        for _ in range(row):
            next(rows)
        return lines.tell()

    def _records(self, start: int, *, first_row: int, strict: bool) -> Iterator[Record]:
        rows = csv.reader(
            _lines(self.data, start), delimiter=self.delimiter, strict=strict, skipinitialspace=True
        )
        row = first_row - 1
        try:
            for row, cells in enumerate(rows, first_row):
                if any(map(str.strip, cells)):
                    yield row, cells
        except csv.Error as error:
            raise TableError(self.file, _in_plain_words(error), row=row + 1) from None


def ways_to_split(data: bytes, file: str) -> list[Delimited]:
    """Returns the possible ways to split the text.

    There is only one if the first line declares the delimiter, as Excel does.
    """
    limits.check_rows(data.count(b"\n") - 1, file)
    if declared := _DECLARATION.match(data):
        return [Delimited(data[declared.end() - 1 :], declared[1].decode(), file)]
    return [Delimited(data, delimiter, file) for delimiter in DELIMITERS]


def _lines(data: bytes, start: int) -> Iterator[str]:
    lines = io.BytesIO(data)
    lines.seek(start)
    for line in lines:
        if len(line) > limits.MAX_LINE_LENGTH:
            raise csv.Error("field limit")
        yield line.decode()


def _in_plain_words(error: csv.Error) -> str:
    if "field limit" in str(error):
        return "is far too long, or has a quotation mark that is never closed"
    if "end of data" in str(error):
        return "opens a quotation mark that is never closed"
    return "has text after a closing quotation mark; inside quotes, write the mark twice"
