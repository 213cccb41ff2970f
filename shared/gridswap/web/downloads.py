"""Builds responses that download a CSV file."""

import asyncio
import re
from collections.abc import Iterable, Sequence

from fastapi import Response

from gridswap.errors import RefusedError
from gridswap.tables.writer import Cell, csv_text

MAX_EXPORT_ROWS = 300_000


class CsvResponse(Response):
    media_type = "text/csv"


def csv_file(name: str, headers: Sequence[str], rows: Iterable[Iterable[Cell]]) -> CsvResponse:
    return csv_download(name, csv_text(headers, rows))


async def csv_export(
    name: str, headers: Sequence[str], rows: Iterable[Iterable[Cell]]
) -> CsvResponse:
    """Writes a long file in a thread, so that the service goes on answering meanwhile."""
    return await asyncio.to_thread(csv_file, name, headers, rows)


def check_export_size(rows: int) -> None:
    """Refuses a file that is too long, since a shortened one could pass for the whole."""
    if rows > MAX_EXPORT_ROWS:
        raise RefusedError(
            f"an export holds at most {MAX_EXPORT_ROWS:,} rows: ask for fewer days or assets"
        )


def csv_download(name: str, text: str) -> CsvResponse:
    """Returns a CSV download with a byte-order mark, without which Excel misreads UTF-8."""
    file_name = re.sub(r"[^\w.-]+", "-", name, flags=re.ASCII)
    disposition = {"Content-Disposition": f'attachment; filename="{file_name}.csv"'}
    return CsvResponse(text.encode("utf-8-sig"), headers=disposition)
