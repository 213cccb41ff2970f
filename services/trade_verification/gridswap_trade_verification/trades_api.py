"""Looks trades up, with their verification status: one by one, summed, or as a file."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from fastapi import APIRouter

from gridswap.market.sealed import as_seen_by
from gridswap.market.units import as_mw, period_mwh
from gridswap.runtime.database import Db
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
        owned = await own_resources(db, caller)
        found = await _trades(db, days, await selection.resources(db, caller))
    page: Page[TradeWithStatus] = Page.cut(found, window)
    return Page(items=list(_sealed(page.items, owned)), next=page.next)


@routes.get("/trades.csv", response_class=CsvResponse)
async def export_trades(
    node: ThisNode, caller: Trader, days: Days, selection: Selected
) -> CsvResponse:
    """Returns a CSV file of every trade that matches. `/v1/settlements.csv` has the payments."""
    async with node.store.read() as db:
        owned = await own_resources(db, caller)
        found = await _trades(db, days, await selection.resources(db, caller))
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
        found = await _trades(db, days, chosen)
    by_asset: dict[str, list[TradeWithStatus]] = defaultdict(list)
    for each in found:
        buyers = () if each.trade.price_ranked else (each.trade.buyer.resource_id,)
        for resource_id in {each.trade.seller.resource_id, *buyers}:
            if chosen is None or resource_id in chosen:
                by_asset[resource_id].append(each)
    return Page.cut((_total(key, name(key), by_asset[key]) for key in sorted(by_asset)), window)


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


async def _trades(db: Db, days: DayRange, chosen: set[str] | None) -> list[TradeWithStatus]:
    return [each for day in days.days for each in await statuses.on(db, day, chosen)]


def _sealed(found: Iterable[TradeWithStatus], owned: set[str] | None) -> Iterator[TradeStanding]:
    for trade, status, reason, cause in found:
        if seen := as_seen_by(owned, trade):
            yield TradeStanding(seen, status, reason, cause)


def _total(resource_id: str, name: str, found: list[TradeWithStatus]) -> AssetTrades:
    standing = [each.trade for each in found if each.status != "cancelled"]
    bought_w = sum(
        trade.bought_w
        for trade in standing
        if trade.buyer.resource_id == resource_id and not trade.price_ranked
    )
    sold_w = sum(trade.volume_w for trade in standing if trade.seller.resource_id == resource_id)
    cancelled = len(found) - len(standing)
    return AssetTrades(
        resource_id, name, len(found), cancelled, period_mwh(bought_w), period_mwh(sold_w)
    )
