"""Splits a file's bytes into rows of cells. Encodings and dialects go no further than this."""

import codecs
import csv
import io
from collections.abc import Iterator

from gridswap.tables.faults import TableError

MAX_BYTES = 256 * 1024 * 1024
MAX_ROWS = 5_000_000

# Stands for a byte that could not be decoded, so that the refusal can name its row and column.
UNDECODED = "\N{REPLACEMENT CHARACTER}"

_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel 97-2003 workbook",
    codecs.BOM_UTF16_LE: "in UTF-16",
    codecs.BOM_UTF16_BE: "in UTF-16",
}

Record = tuple[int, list[str]]
"""A row's number and its cells."""


def read_records(data: bytes, file: str) -> Iterator[Record]:
    """The rows that hold anything. Empty ones are counted, but left out."""
    _refuse_at_once(data, file)
    lines = io.TextIOWrapper(io.BytesIO(data), "utf-8-sig", errors="replace", newline="")
    row = 0
    try:
        for row, cells in enumerate(csv.reader(lines, strict=True, skipinitialspace=True), 1):
            if any(cells):
                yield row, cells
    except csv.Error as error:
        raise TableError(file, _in_plain_words(error), row=row + 1) from None


def _refuse_at_once(data: bytes, file: str) -> None:
    if len(data) > MAX_BYTES:
        raise TableError(file, f"is larger than {MAX_BYTES // 1024**2} MB; split it")
    for signature, description in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise TableError(file, f"is {description}; save it as CSV in UTF-8")
    if max(data.count(b"\n"), data.count(b"\r")) > MAX_ROWS + 1:
        raise TableError(file, f"has more than {MAX_ROWS:,} rows; split it")


def _in_plain_words(error: csv.Error) -> str:
    if "field limit" in str(error):
        return "has a cell that is far too long, or a quotation mark that is never closed"
    if "end of data" in str(error):
        return "opens a quotation mark that is never closed"
    return "has text after a closing quotation mark; inside quotes, write the mark twice"
