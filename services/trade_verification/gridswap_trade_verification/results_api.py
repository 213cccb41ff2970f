"""Routes that give every trader the same volumes and prices, and name nobody."""

from dataclasses import astuple, dataclass, fields
from typing import Annotated

from fastapi import APIRouter, Depends, Query

from gridswap.errors import RefusedError
from gridswap.market.calendar import DAY, delivery_day
from gridswap.market_service import Node
from gridswap.web.access import ThisNode, Trader
from gridswap.web.downloads import CsvResponse, csv_file
from gridswap.web.paging import Page, Paged
from gridswap_contracts.fields import Day, Id
from gridswap_contracts.market_results import MarketResult
from gridswap_trade_verification.store import results

MOST_DAYS = 31
USUAL_DAYS = 7

routes = APIRouter()


@dataclass(frozen=True)
class Selection:
    first: Annotated[Day | None, Query(alias="from")] = None
    last: Annotated[Day | None, Query(alias="to")] = None
    constraint_id: Id | None = None


Selected = Annotated[Selection, Depends()]


@routes.get("/market-results")
async def list_market_results(
    node: ThisNode, _: Trader, selection: Selected, window: Paged
) -> Page[MarketResult]:
    """Lists what was traded on at most 31 delivery days, `from` and `to` included.

    By default, `to` is tomorrow and `from` is six days before `to`.
    """
    return Page.cut(await _find(node, selection, window.after + window.limit), window)


@routes.get("/market-results.csv", response_class=CsvResponse)
async def export_market_results(node: ThisNode, _: Trader, selection: Selected) -> CsvResponse:
    """Gives the same results as a file, in which a withheld price is blank."""
    columns = [field.name for field in fields(MarketResult)]
    return csv_file("market-results", columns, map(astuple, await _find(node, selection)))


async def _find(node: Node, selection: Selection, enough: int | None = None) -> list[MarketResult]:
    found: list[MarketResult] = []
    async with node.store.read() as db:
        last = selection.last or delivery_day(await node.store.clock.read(db)) + DAY
        first = selection.first or last - (USUAL_DAYS - 1) * DAY
        if first > last:
            raise RefusedError(f"the first day, {first}, is after the last, {last}")
        if (days := (last - first).days + 1) > MOST_DAYS:
            raise RefusedError(f"{first} to {last} is {days} days: ask for at most {MOST_DAYS}")
        async for day in results.by_day(db, first, last):
            found += (each for each in day if selection.constraint_id in (None, each.constraint_id))
            if enough is not None and len(found) >= enough:
                break
    return found
