"""What each asset gained and paid, by month."""

from dataclasses import astuple, fields
from typing import Annotated

from fastapi import APIRouter, Query

from gridswap.errors import RefusedError
from gridswap.market.calendar import DAY, delivery_day, month_of, month_span
from gridswap.market_service import Node
from gridswap.tokens import Caller
from gridswap.web.access import ThisNode, Trader, own_resources
from gridswap.web.downloads import CsvResponse, csv_file
from gridswap.web.paging import Page, Paged
from gridswap.web.search import DayRange, Words, matches
from gridswap_contracts.fields import Month
from gridswap_contracts.hindsight import MonthlyValue
from gridswap_settlement.store import monthly_values

LONGEST = 366 * DAY

First = Annotated[Month | None, Query(alias="from", description="By default, the same as `to`.")]
Last = Annotated[Month | None, Query(alias="to", description="By default, this month.")]

routes = APIRouter()


@routes.get("/monthly-values")
async def list_monthly_values(
    node: ThisNode,
    caller: Trader,
    window: Paged,
    first: First = None,
    last: Last = None,
    q: Words = "",
) -> Page[MonthlyValue]:
    """Lists each asset's energy and money for up to 12 months. The money is the ledger's."""
    return Page.cut(await _values(node, caller, first, last, q), window)


@routes.get("/monthly-values.csv", response_class=CsvResponse)
async def export_monthly_values(
    node: ThisNode, caller: Trader, first: First = None, last: Last = None, q: Words = ""
) -> CsvResponse:
    columns = [field.name for field in fields(MonthlyValue)]
    found = await _values(node, caller, first, last, q)
    return csv_file("value-by-month", columns, map(astuple, found))


async def _values(
    node: Node, caller: Caller, first: str | None, last: str | None, words: str
) -> list[MonthlyValue]:
    async with node.store.read() as db:
        last = last or month_of(await node.store.clock.read(db))
        first = first or last
        since, until = delivery_day(month_span(first)[0]), delivery_day(month_span(last)[1])
        if last < first:
            raise RefusedError(f"to: {last} is before {first}")
        if until - since > LONGEST:
            raise RefusedError("to: ask for at most 12 months at a time")
        days = DayRange(since, until - DAY).days
        found = await monthly_values.by_month(db, days, await own_resources(db, caller))
    return [each for each in found if matches(words, each.resource_name, each.resource_id)]
