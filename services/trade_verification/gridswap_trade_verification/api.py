"""Routes that list trades and their verification status."""

from collections import defaultdict

from fastapi import APIRouter

from gridswap.market.sealed import as_seen_by
from gridswap.market.units import as_mw
from gridswap.web.access import ThisNode, Trader, own_resources
from gridswap.web.paging import Page, Paged
from gridswap_contracts.curtailment_market import TradeStanding, TradeStatus, TradeTotal
from gridswap_contracts.fields import Day
from gridswap_trade_verification.store import statuses

routes = APIRouter(prefix="/v1")


@routes.get("/trades")
async def list_trades(
    node: ThisNode, caller: Trader, day: Day, window: Paged
) -> Page[TradeStanding]:
    async with node.store.read() as db:
        owned = await own_resources(db, caller)
        page: Page[statuses.TradeWithStatus] = Page.cut(await statuses.on(db, day, owned), window)
    sealed = [
        TradeStanding(seen, status, reason)
        for trade, status, reason in page.items
        if (seen := as_seen_by(owned, trade))
    ]
    return Page(items=sealed, next=page.next)


@routes.get("/trade-totals")
async def total_trades(node: ThisNode, caller: Trader, day: Day, window: Paged) -> Page[TradeTotal]:
    async with node.store.read() as db:
        found = await statuses.on(db, day, await own_resources(db, caller))
    volumes_w: dict[TradeStatus, list[int]] = defaultdict(list)
    for trade, status, _ in found:
        volumes_w[status].append(trade.volume_w)
    totals = (
        TradeTotal(key, len(each), as_mw(sum(each))) for key, each in sorted(volumes_w.items())
    )
    return Page.cut(totals, window)
