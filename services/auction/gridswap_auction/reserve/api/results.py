"""Results. Prices, curves and volumes are for all; an order is for its owner and the operator."""

import asyncio
import gzip
from typing import Annotated, Literal

from fastapi import APIRouter, Query

from gridswap.errors import NotAllowedError, NotFoundError
from gridswap.market.calendar import DAY, iso
from gridswap.tokens import Caller
from gridswap.web.access import Operator, ThisNode, Trader, own_organisation
from gridswap.web.downloads import CsvResponse, csv_download
from gridswap.web.paging import Page, Paged
from gridswap_auction.reserve.actions.gates import Gates
from gridswap_auction.reserve.api.requests import InForce
from gridswap_auction.reserve.store import results
from gridswap_contracts.fields import Day, Id, Time
from gridswap_contracts.reserve import Execution
from gridswap_contracts.reserve_market import (
    BookSide,
    Curves,
    MarketResult,
    OrderLine,
    ReserveContract,
    Share,
    Trend,
)

TREND_DAYS = 30

routes = APIRouter()


@routes.get("/markets")
async def list_reserve_markets(
    node: ThisNode, _: Trader, day: Day, window: Paged, product: Id | None = None
) -> Page[MarketResult]:
    """Lists the price and volume of each product and window that had an order."""
    async with node.store.read() as db:
        return Page.cut(await results.markets(db, day, product), window)


@routes.get("/curves")
async def show_reserve_curves(
    node: ThisNode, _: Trader, day: Day, product: Id, start: Time
) -> Curves:
    """Returns a market's curves.

    Every offer counts, although a unit's own may exclude each other.
    """
    async with node.store.read() as db:
        if curves := await results.curves(db, day, product, start):
            return curves
    raise NotFoundError(f"{day} has no result for {product} from {iso(start)}")


@routes.get("/shares")
async def list_reserve_shares(
    node: ThisNode,
    _: Trader,
    day: Day,
    window: Paged,
    by: Literal["participant", "unit"] = "participant",
    product: Id | None = None,
    organisation_id: Id | None = None,
) -> Page[Share]:
    """Lists who sold how much, the largest first."""
    async with node.store.read() as db:
        found = await results.shares(db, day, product, organisation_id, by_unit=by == "unit")
    return Page.cut(found, window)


@routes.get("/trends")
async def list_reserve_trends(
    node: ThisNode,
    _: Trader,
    day: Annotated[Day, Query(description=f"The last of the {TREND_DAYS} days.")],
    window: Paged,
    product: Id | None = None,
) -> Page[Trend]:
    async with node.store.read() as db:
        found = await results.totals(db, day - (TREND_DAYS - 1) * DAY, day, product)
    return Page.cut(found, window)


@routes.get("/order-results")
async def list_reserve_order_results(
    node: ThisNode,
    caller: Trader,
    day: Day,
    window: Paged,
    side: BookSide | None = None,
    organisation_id: Id | None = None,
    unit: Id | None = None,
    product: Id | None = None,
    status: Execution | None = None,
) -> Page[OrderLine]:
    """Lists a line for each product of each order. Buy orders belong to the operator."""
    filters = {
        "organisation_id": _confined(caller, organisation_id),
        "side": side,
        "unit": unit,
        "product": product,
        "status": status,
    }
    async with node.store.read() as db:
        return Page.of(await results.order_lines(db, day, filters, *window), window)


@routes.get("/contracts")
async def list_reserve_contracts(
    node: ThisNode,
    caller: Trader,
    day: Day,
    window: Paged,
    organisation_id: Id | None = None,
    unit: Id | None = None,
    product: Id | None = None,
) -> Page[ReserveContract]:
    owner = _confined(caller, organisation_id)
    filters = {"organisation_id": owner, "unit": unit, "product": product}
    async with node.store.read() as db:
        return Page.of(await results.contracts(db, day, filters, *window), window)


@routes.get("/result-file.csv", response_class=CsvResponse)
async def download_reserve_results(
    node: ThisNode,
    _: Operator,
    profile: InForce,
    day: Day,
    name: Literal["sell_orders", "buy_orders", "results_summary", "results_by_unit"],
    auction: Annotated[Id | None, Query(description="Where the day has several.")] = None,
) -> CsvResponse:
    """Returns a result file in NESO's layout.

    Each id on the sell side starts with its organisation's.
    """
    async with node.store.read() as db:
        gates = await Gates.on(db, day, await node.store.clock.read(db), profile)
        auction = gates.named(auction)
        gzipped = await results.gzipped_file(db, day, auction, f"{name}.csv")
    if gzipped is None:
        raise NotFoundError(f"the {auction} auction for {day} has no results")
    return csv_download(name, (await asyncio.to_thread(gzip.decompress, gzipped)).decode())


def _confined(caller: Caller, organisation_id: str | None) -> str | None:
    own = own_organisation(caller)
    if own and organisation_id not in (None, own):
        raise NotAllowedError("only its owner and the market operator may see an order or contract")
    return own or organisation_id
