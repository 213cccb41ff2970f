"""Builds responses that download a CSV file."""

import re
from collections.abc import Iterable, Sequence

from fastapi import Response

from gridswap.tables.writer import Cell, csv_text


class CsvResponse(Response):
    media_type = "text/csv"


def csv_file(name: str, headers: Sequence[str], rows: Iterable[Iterable[Cell]]) -> CsvResponse:
    return csv_download(name, csv_text(headers, rows))


def csv_download(name: str, text: str) -> CsvResponse:
    """Returns a CSV download with a byte-order mark, without which Excel misreads UTF-8."""
    file_name = re.sub(r"[^\w.-]+", "-", name, flags=re.ASCII)
    disposition = {"Content-Disposition": f'attachment; filename="{file_name}.csv"'}
    return CsvResponse(text.encode("utf-8-sig"), headers=disposition)
