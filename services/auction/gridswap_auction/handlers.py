"""What the auction does when a gate closes."""

from datetime import datetime

from gridswap.market.calendar import delivery_day, periods_of
from gridswap.runtime.work import Work
from gridswap_auction import store
from gridswap_auction.rules.gate_closure import close_gate
from gridswap_contracts.events import GateClosed, TradedListAgreed, TradesAgreed

GATE_CLOSURE = "gate_closure"


async def at_gate_closure(work: Work, day_start: datetime) -> None:
    day = delivery_day(day_start)
    gate = work.rulebook.gate_for(day)
    if work.now < gate:  # The setting was moved since the deadline was made.
        await work.schedule(GATE_CLOSURE, day_start, gate)
        return
    if not await store.close_day(work.db, day, gate):
        return

    # As at the gate, so that a closure delayed by an outage gives the same result.
    periods = periods_of(day)
    market = await store.market(work.db, work.rulebook, gate, periods)
    clearing = close_gate(market, await store.open_orders(work.db, periods), work.now)
    await store.update(work.db, clearing.results)

    for period in clearing.periods:
        await store.add_trades(work.db, period.trades)
        await work.publish(
            TradesAgreed(
                period_start=period.start,
                merit_model=work.rulebook.merit_model,
                merit_order_issued_at=market.master.issued_at,
                look_ahead_issued_at=market.outlook.issued_at,
                trades=period.trades,
                constrained_periods={
                    constraint_id: market.outlook.constrained_periods(constraint_id, day)
                    for constraint_id in sorted({trade.constraint_id for trade in period.trades})
                },
            )
        )
        await work.publish(
            TradedListAgreed(period_start=period.start, drawn_at=gate, rows=period.rows)
        )
    await work.publish(GateClosed(day=day, traded_periods=tuple(p.start for p in clearing.periods)))
