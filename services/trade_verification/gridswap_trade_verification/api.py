"""Trades, and what verification made of each."""

from collections.abc import Iterator

from fastapi import APIRouter

from gridswap.market.calendar import periods_of
from gridswap.market.sealed import as_seen_by
from gridswap.web.access import ThisNode, Trader, own_resources
from gridswap.web.paging import Page, Paged
from gridswap_contracts.curtailment_market import TradeStanding
from gridswap_contracts.fields import Day
from gridswap_trade_verification import store

routes = APIRouter(prefix="/v1")


@routes.get("/trades")
async def list_trades(
    node: ThisNode, caller: Trader, day: Day, window: Paged
) -> Page[TradeStanding]:
    async with node.store.read() as db:
        owned = await own_resources(db, caller)
        periods = await store.in_periods(db, periods_of(day))

    def standings() -> Iterator[TradeStanding]:
        for agreed, verified in periods:
            gone = {c.trade.trade_id: c.reason for c in verified.cancellations} if verified else {}
            for trade in filter(None, (as_seen_by(owned, trade) for trade in agreed.trades)):
                if reason := gone.get(trade.trade_id):
                    yield TradeStanding(trade, "cancelled", reason)
                else:
                    yield TradeStanding(trade, "verified" if verified else "agreed", None)

    return Page.cut(standings(), window)
