"""A trade is settled once both it and its seller's delivery are known, whichever comes first.

A reserve contract is paid once its window has ended.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date, datetime

from gridswap.market.calendar import (
    DAY,
    MINUTE,
    day_end,
    day_start,
    delivery_day,
    month_of,
    month_span,
)
from gridswap.market_service import UnitOfWork
from gridswap.projections import assets, failures, verified_trades
from gridswap_contracts import events
from gridswap_settlement import actions
from gridswap_settlement.rules.ledger import reserve_lines
from gridswap_settlement.store import (
    books,
    deliveries,
    monthly_values,
    performances,
    reserve_contracts,
)

RESERVE_WINDOW_END = "reserve_window_end"
STATEMENTS = "statements"
# A day's last period is measured a minute after it ends.
STATEMENTS_AFTER_THE_DAY = 2 * MINUTE


async def on_trades_verified(work: UnitOfWork, verified: events.TradesVerified) -> None:
    await verified_trades.save(work, verified)
    start = verified.period_start
    # A delivery that came first has not yet counted in its seller's month.
    if early := await deliveries.in_period(work.db, start):
        await performances.mark_stale(work.db, start, list(early))
    if await actions.settle_sellers(work, start, early):
        await _state_soon(work, [start])


async def on_trades_cancelled(work: UnitOfWork, cancelled: events.TradesCancelled) -> None:
    start, sellers = cancelled.period_start, await verified_trades.cancel(work, cancelled)
    if await actions.take_back(work, start, sellers):
        await performances.mark_stale(work.db, start, list(sellers))
        await _state_soon(work, [start])
        # The trades that are left now share their sellers' delivery.
        await settle_again(work, start, sellers)


async def on_sellers_failed(work: UnitOfWork, failed: events.SellersFailed) -> None:
    measured: dict[datetime, set[str]] = defaultdict(set)
    for each in (*await failures.save(work, failed), *failed.failures):
        found = await deliveries.by_seller(work.db, each.failed_at, each.until, [each.resource_id])
        for start in found.get(each.resource_id, ()):
            measured[start].add(each.resource_id)
    for start in sorted(measured):
        await settle_again(work, start, measured[start])


async def on_delivery(work: UnitOfWork, measured: events.DeliveryMeasured) -> None:
    start, delivered = measured.period_start, await deliveries.save(work.db, measured)
    await performances.mark_stale(work.db, start, list(delivered))
    if (await actions.terms_of(work, start)).payment == "ena":
        await performances.follow(work.db, start, list(delivered))
    await actions.settle_sellers(work, start, delivered)
    await _state_soon(work, [start])


async def on_estimate(work: UnitOfWork, estimate: events.CurtailmentEstimated) -> None:
    await monthly_values.save_spared(work.db, estimate)


async def on_assets(work: UnitOfWork, qualified: events.AssetsQualified) -> None:
    await assets.save(work, qualified)
    await _state_soon(work, await books.periods_not_yet_stated(work.db))


async def on_reserve_contracts(work: UnitOfWork, awarded: events.ReserveContractsAwarded) -> None:
    await reserve_contracts.save(work.db, awarded.contracts)
    await work.schedule_all(RESERVE_WINDOW_END, {(c.end, c.end) for c in awarded.contracts})


async def at_reserve_window_end(work: UnitOfWork, end: datetime) -> None:
    lines = list(reserve_lines(await reserve_contracts.take_unposted(work.db, end)))
    await books.post(work, lines)
    # A window that spans midnight waits for the second day's statement, and adds no revision.
    due = _statement_due(work, delivery_day(end - MINUTE))
    days = {delivery_day(line.period_start) for line in lines}
    await work.schedule_all(STATEMENTS, [(day_start(day), due) for day in days])


async def settle_again(
    work: UnitOfWork, start: datetime, sellers: Collection[str] | None = None
) -> None:
    delivered = await deliveries.in_period(work.db, start, sellers)
    if await actions.settle_sellers(work, start, delivered):
        await _state_soon(work, [start])


async def at_statements(work: UnitOfWork, day: datetime) -> None:
    month = month_of(day)
    await actions.review_performances(work, month)
    if issued := await books.issue_statements(work, month):
        await work.publish(events.StatementsIssued(statements=tuple(issued)))
    since, until = map(delivery_day, month_span(month))
    ended = (min(until, delivery_day(work.now)) - since).days
    await monthly_values.cache(work.db, [since + n * DAY for n in range(ended)])


async def _state_soon(work: UnitOfWork, periods: Iterable[datetime]) -> None:
    days = set(map(delivery_day, periods))
    await work.schedule_all(STATEMENTS, [(day_start(d), _statement_due(work, d)) for d in days])


def _statement_due(work: UnitOfWork, day: date) -> datetime:
    """Returns the end of the delivery day, or the next minute for a correction after that."""
    return max(day_end(day) + STATEMENTS_AFTER_THE_DAY, work.next_minute)
