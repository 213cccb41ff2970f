"""What each trade pays: one by one, summed, or as a file."""

from collections import Counter, defaultdict
from collections.abc import AsyncIterator
from decimal import Decimal
from operator import attrgetter

from fastapi import APIRouter

from gridswap.market.sealed import as_seen_by
from gridswap.market_service import Node
from gridswap.tokens import Caller
from gridswap.trade_columns import TRADE_COLUMNS, trade_cells
from gridswap.web.access import ThisNode, Trader, own_resources
from gridswap.web.downloads import CsvResponse, check_export_size, csv_export
from gridswap.web.paging import Page, Paged
from gridswap.web.search import DayRange, Days
from gridswap.web.selection import Selected, Selection, asset_names
from gridswap_contracts.asset_totals import AssetPayments
from gridswap_contracts.curtailment_market import SettledTrade
from gridswap_settlement.store import settlements

_OUTCOME = (
    *("status", "instructed_mwh", "delivered_mwh", "fulfilment"),
    *("availability_gbp", "utilisation_gbp"),
)
_outcome = attrgetter(*_OUTCOME)

routes = APIRouter()


@routes.get("/settlements")
async def list_settlements(
    node: ThisNode, caller: Trader, days: Days, selection: Selected, window: Paged
) -> Page[SettledTrade]:
    return await Page.read(_settled(node, caller, days, selection), window)


@routes.get("/settlements.csv", response_class=CsvResponse)
async def export_settlements(
    node: ThisNode, caller: Trader, days: Days, selection: Selected
) -> CsvResponse:
    """Returns a CSV file of what every trade that matches delivered and paid."""
    rows = []
    async for each in _settled(node, caller, days, selection):
        rows.append((*trade_cells(each.trade), *_outcome(each)))
        check_export_size(len(rows))
    return await csv_export(f"payments-{days}", (*TRADE_COLUMNS, *_OUTCOME), rows)


@routes.get("/settlements-by-asset")
async def total_settlements_by_asset(
    node: ThisNode, caller: Trader, days: Days, selection: Selected, window: Paged
) -> Page[AssetPayments]:
    """Sums the payments. A trade between two of the caller's assets counts for both."""
    async with node.store.read() as db:
        chosen, name = await selection.resources(db, caller), await asset_names(db)
    settled, awaiting = Counter[str](), Counter[str]()
    earned, owed = defaultdict[str, Decimal](Decimal), defaultdict[str, Decimal](Decimal)
    async for each in _settled(node, caller, days, selection):
        for side, money in ((each.trade.seller, earned), (each.trade.buyer, owed)):
            if side is None or (chosen is not None and side.resource_id not in chosen):
                continue
            if each.availability_gbp is None or each.utilisation_gbp is None:
                awaiting[side.resource_id] += 1
            else:
                settled[side.resource_id] += 1
                money[side.resource_id] += each.availability_gbp + each.utilisation_gbp
    totals = (
        AssetPayments(key, name(key), settled[key], awaiting[key], earned[key], owed[key])
        for key in sorted(settled + awaiting)
    )
    return Page.cut(totals, window)


async def _settled(
    node: Node, caller: Caller, days: DayRange, selection: Selection
) -> AsyncIterator[SettledTrade]:
    """Reads a day at a time, so that a long range neither fills memory nor holds up the service."""
    async with node.store.read() as db:
        owned, chosen = await own_resources(db, caller), await selection.resources(db, caller)
    for day in days.days:
        async with node.store.read() as db:
            found = await settlements.of_resources(db, day, chosen)
        for each in found:
            if not each.cancelled and (trade := as_seen_by(owned, each.trade)):
                yield SettledTrade(trade, *_outcome(each))
