"""Looks trades up, with their verification status: one by one, summed, or as a file."""

from collections import Counter, defaultdict
from collections.abc import AsyncIterator, Iterable, Iterator

from fastapi import APIRouter

from gridswap.market.sealed import as_seen_by
from gridswap.market.units import as_mw, period_mwh
from gridswap.market_service import Node
from gridswap.trade_columns import TRADE_COLUMNS, trade_cells
from gridswap.web.access import ThisNode, Trader, own_resources
from gridswap.web.downloads import CsvResponse, check_export_size, csv_export
from gridswap.web.paging import Page, Paged
from gridswap.web.search import DayRange, Days
from gridswap.web.selection import Selected, asset_names
from gridswap_contracts.asset_totals import AssetTrades
from gridswap_contracts.curtailment_market import TradeStanding, TradeStatus, TradeTotal
from gridswap_contracts.fields import Day
from gridswap_trade_verification.store import statuses
from gridswap_trade_verification.store.statuses import TradeWithStatus

routes = APIRouter()


@routes.get("/trades")
async def list_trades(
    node: ThisNode, caller: Trader, days: Days, selection: Selected, window: Paged
) -> Page[TradeStanding]:
    async with node.store.read() as db:
        owned, chosen = await own_resources(db, caller), await selection.resources(db, caller)
    page: Page[TradeWithStatus] = await Page.read(_trades(node, days, chosen), window)
    return Page(items=list(_sealed(page.items, owned)), next=page.next)


@routes.get("/trades.csv", response_class=CsvResponse)
async def export_trades(
    node: ThisNode, caller: Trader, days: Days, selection: Selected
) -> CsvResponse:
    """Returns a CSV file of every trade that matches. `/v1/settlements.csv` has the payments."""
    async with node.store.read() as db:
        owned, chosen = await own_resources(db, caller), await selection.resources(db, caller)
    found = []
    async for each in _trades(node, days, chosen):
        found.append(each)
        check_export_size(len(found))
    rows = ((*trade_cells(t.trade), t.status, t.reason, t.cause) for t in _sealed(found, owned))
    return await csv_export(f"trades-{days}", (*TRADE_COLUMNS, "status", "reason", "cause"), rows)


@routes.get("/trades-by-asset")
async def total_trades_by_asset(
    node: ThisNode, caller: Trader, days: Days, selection: Selected, window: Paged
) -> Page[AssetTrades]:
    """Sums the trades. One between two of the caller's assets counts for both."""
    async with node.store.read() as db:
        chosen, name = await selection.resources(db, caller), await asset_names(db)
    trades, cancelled, bought_w, sold_w = (Counter[str]() for _ in range(4))
    async for trade, status, _, _ in _trades(node, days, chosen):
        seller, buyer = trade.seller.resource_id, trade.buyer.resource_id
        parties = {seller} if trade.price_ranked else {seller, buyer}
        trades.update(parties)
        if status == "cancelled":
            cancelled.update(parties)
            continue
        sold_w[seller] += trade.volume_w
        if not trade.price_ranked:
            bought_w[buyer] += trade.bought_w
    totals = (
        AssetTrades(
            id,
            name(id),
            trades[id],
            cancelled[id],
            period_mwh(bought_w[id]),
            period_mwh(sold_w[id]),
        )
        for id in sorted(trades)
        if chosen is None or id in chosen
    )
    return Page.cut(totals, window)


@routes.get("/trade-totals")
async def total_trades(node: ThisNode, caller: Trader, day: Day, window: Paged) -> Page[TradeTotal]:
    async with node.store.read() as db:
        found = await statuses.on(db, day, await own_resources(db, caller))
    volumes_w: dict[TradeStatus, list[int]] = defaultdict(list)
    for each in found:
        volumes_w[each.status].append(each.trade.volume_w)
    totals = (
        TradeTotal(key, len(each), as_mw(sum(each))) for key, each in sorted(volumes_w.items())
    )
    return Page.cut(totals, window)


async def _trades(
    node: Node, days: DayRange, chosen: set[str] | None
) -> AsyncIterator[TradeWithStatus]:
    """Reads a day at a time, so that a long range neither fills memory nor keeps a connection."""
    for day in days.days:
        async with node.store.read() as db:
            found = await statuses.on(db, day, chosen)
        for each in found:
            yield each


def _sealed(found: Iterable[TradeWithStatus], owned: set[str] | None) -> Iterator[TradeStanding]:
    for trade, status, reason, cause in found:
        if seen := as_seen_by(owned, trade):
            yield TradeStanding(seen, status, reason, cause)
