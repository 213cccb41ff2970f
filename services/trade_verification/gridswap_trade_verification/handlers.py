"""Verifies each period's trades once, shortly before it starts."""

from datetime import datetime, timedelta

from gridswap.market.calendar import day_end, day_start, delivery_day
from gridswap.market.traded_list import traded_list
from gridswap.market_service import UnitOfWork
from gridswap.projections import look_aheads, merit_orders
from gridswap_contracts.events import TradedListVerified, TradesAgreed, TradesVerified
from gridswap_trade_verification.rules import verify
from gridswap_trade_verification.store import periods

VERIFICATION = "verification"
WAIT_FOR_LISTS = timedelta(seconds=10)


async def on_trades_agreed(work: UnitOfWork, agreed: TradesAgreed) -> None:
    if await periods.add_agreed(work.db, agreed):
        start = agreed.period_start
        await work.schedule(VERIFICATION, start, work.settings.rulebook.final_at(start))


async def at_verification(work: UnitOfWork, period_start: datetime) -> None:
    agreed = await periods.agreed(work.db, period_start)
    if work.now >= period_start:
        # Too late to cancel anything: the ANM and dispatch are already using the agreed list.
        await _announce(
            work, TradesVerified(period_start=period_start, trades=agreed.trades, cancellations=())
        )
        return

    day = delivery_day(period_start)
    master = await merit_orders.in_force(work.db, work.now)
    outlook = await look_aheads.outlook(work.db, work.now, day_start(day), day_end(day))
    if (
        master.issued_at < agreed.merit_order_issued_at
        or outlook.issued_at < agreed.look_ahead_issued_at
    ):
        # The lists that the auction used are still on their way. Older ones would cancel wrongly.
        await work.schedule(VERIFICATION, period_start, work.now + WAIT_FOR_LISTS)
        return

    verified = verify(agreed, master, outlook)
    rows = traded_list(master, verified.trades, agreed.merit_model)
    await _announce(work, verified)
    await work.publish(TradedListVerified(period_start=period_start, drawn_at=work.now, rows=rows))


async def _announce(work: UnitOfWork, verified: TradesVerified) -> None:
    await periods.save_verified(work, verified)
    await work.publish(verified)
