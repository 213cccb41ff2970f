"""Tables as request bodies."""

import asyncio
import csv
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, asynccontextmanager, suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from fastapi import Depends, Query, Request

from gridswap.errors import RefusedError
from gridswap.market_service import Store, UnitOfWork
from gridswap.tables.options import DecimalMark, ReadOptions, zone_named
from gridswap.web.advice import with_parameters
from gridswap_contracts.fields import Name
from gridswap_contracts.files import FileSummary

if TYPE_CHECKING:
    from gridswap.tables.layout import Layout
    from gridswap.tables.reader import Table

T = TypeVar("T")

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


class _PreviewedError(Exception):
    """Rolls a preview back."""


@asynccontextmanager
async def applying(
    store: Store, *, preview: bool, lock: str | None = None
) -> AsyncIterator[UnitOfWork]:
    """Opens the upload's unit of work.

    A preview does all that the request would, so it meets every refusal, and is then rolled back.
    """
    with suppress(_PreviewedError):
        async with store.write(lock=lock) as work:
            yield work
            if preview:
                raise _PreviewedError


@dataclass(frozen=True)
class UploadedFile:
    data: bytes
    name: str
    preview: bool
    """The sender only wants to see how the file is understood."""
    options: ReadOptions

    async def table(
        self, layout: "Layout", *, at_most: tuple[int, str] | None = None, **options: Any
    ) -> "Table":
        """Reads the file. `at_most` limits its rows and says what they are: `(500, "orders")`."""
        from gridswap.tables.reader import read_table  # Polars is slow to load, and seldom needed.

        given = replace(self.options, **options)
        table = await self.read(lambda: read_table(layout, self.data, self.name, given))
        if not table and (table.parts is None or table.parts.is_empty()):
            raise RefusedError(f"{self.name}: has a header, but no rows with anything to send")
        if at_most and len(table) > at_most[0]:
            raise RefusedError(f"{self.name}: has more than {at_most[0]:,} {at_most[1]}; split it")
        return replace(table, notes=tuple(with_parameters(n, self.name) for n in table.notes))

    async def read(self, reader: Callable[[], T]) -> T:
        """Runs a reader of this file. Its refusal names parameters, in place of flags."""
        try:
            async with _one_at_a_time:
                return await asyncio.to_thread(reader)
        except RefusedError as refusal:
            raise RefusedError(with_parameters(str(refusal), self.name)) from refusal

    def applying(
        self, store: Store, lock: str | None = None
    ) -> AbstractAsyncContextManager[UnitOfWork]:
        return applying(store, preview=self.preview, lock=lock)

    def summary(self, table: "Table") -> FileSummary:
        from gridswap.tables.clean import clean_csv

        first = replace(table, frame=table.frame.head(PREVIEW_ROWS))
        columns, *rows = csv.reader(b"".join(clean_csv(first)).decode().splitlines())
        return FileSummary(not self.preview, len(table), table.notes, columns, rows)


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
