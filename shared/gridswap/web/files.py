"""Tables as request bodies, and CSV files as answers."""

import asyncio
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

from fastapi import Depends, Query, Request, Response

from gridswap.tables.options import DecimalMark, ReadOptions, zone_named
from gridswap.tables.writer import Cell, csv_text
from gridswap_contracts.fields import Name

if TYPE_CHECKING:
    from gridswap.tables.layout import Layout
    from gridswap.tables.reader import Table

# For a route's `openapi_extra`.
FILE_BODY: dict[str, Any] = {
    "requestBody": {
        "required": True,
        "description": "The bytes of a CSV, TSV or xlsx file.",
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}
PREVIEW_ROWS = 20

# A large workbook takes much memory to read.
_one_at_a_time = asyncio.Lock()


@dataclass(frozen=True)
class UploadedFile:
    data: bytes
    name: str
    preview: bool
    """The sender only wants to see how the file is understood."""
    options: ReadOptions

    async def table(self, layout: "Layout", **options: Any) -> "Table":
        from gridswap.tables.reader import read_table  # Polars is slow to load, and seldom needed.

        given = replace(self.options, **options)
        async with _one_at_a_time:
            return await asyncio.to_thread(read_table, layout, self.data, self.name, given)


async def _upload(
    request: Request,
    file_name: Annotated[Name, Query(description="Used in messages about the file.")] = "the file",
    preview: Annotated[bool, Query(description="Check and describe it; change nothing.")] = False,
    timezone: Annotated[Name | None, Query(description="Of times with no offset.")] = None,
    decimal: Annotated[DecimalMark | None, Query(description="If the file leaves it open.")] = None,
    sheet: Annotated[Name | None, Query(description="Of a workbook with several.")] = None,
) -> UploadedFile:
    options = ReadOptions(zone_named(timezone) if timezone else None, decimal, sheet)
    return UploadedFile(await request.body(), file_name, preview, options)


Upload = Annotated[UploadedFile, Depends(_upload)]


class CsvResponse(Response):
    media_type = "text/csv"


def csv_file(name: str, headers: Sequence[str], rows: Iterable[Iterable[Cell]]) -> CsvResponse:
    """With a byte-order mark, without which Excel misreads UTF-8."""
    file_name = re.sub(r"[^\w.-]+", "-", name, flags=re.ASCII)
    disposition = {"Content-Disposition": f'attachment; filename="{file_name}.csv"'}
    return CsvResponse(csv_text(headers, rows).encode("utf-8-sig"), headers=disposition)
