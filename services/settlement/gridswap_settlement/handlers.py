"""A trade is settled once both it and its seller's delivery are known, whichever comes first.

A reserve contract is paid once its window has ended.
"""

from collections.abc import Iterable
from datetime import date, datetime

from gridswap.market.calendar import MINUTE, day_end, day_start, delivery_day, month_of, month_span
from gridswap.runtime.work import Work
from gridswap.stores import assets, verified_trades
from gridswap_contracts import events
from gridswap_contracts.vocabulary import SettlementStatus
from gridswap_settlement.rules.disputes import with_awards
from gridswap_settlement.rules.ledger import reserve_lines, statement_lines
from gridswap_settlement.rules.payments import settle
from gridswap_settlement.rules.ranked_offers import costs
from gridswap_settlement.rules.standard_method import monthly_performance
from gridswap_settlement.rules.terms import Terms
from gridswap_settlement.store import (
    books,
    constraint_costs,
    disputes,
    reserve_contracts,
    settlements,
)

RESERVE_WINDOW_END = "reserve_window_end"
STATEMENTS = "statements"
# A day's last period is measured a minute after it ends.
STATEMENTS_AFTER_THE_DAY = 2 * MINUTE


async def on_trades_verified(work: Work, verified: events.TradesVerified) -> None:
    await verified_trades.save(work, verified)
    await settle_again(work, verified.period_start)


async def on_delivery(work: Work, measured: events.DeliveryMeasured) -> None:
    await settlements.save_deliveries(work.db, measured)
    if (await _terms(work, measured.period_start)).payment == "ena":
        await settlements.mark_performances_stale(work.db, measured)
    await _settle_period(work, measured.period_start)
    await _state_soon(work, [measured.period_start])


async def on_assets(work: Work, qualified: events.AssetsQualified) -> None:
    await assets.save(work, qualified)
    await _state_soon(work, await books.periods_not_yet_stated(work.db))


async def on_reserve_contracts(work: Work, awarded: events.ReserveContractsAwarded) -> None:
    await reserve_contracts.save(work.db, awarded.contracts)
    await work.schedule_all(RESERVE_WINDOW_END, {(c.end, c.end) for c in awarded.contracts})


async def at_reserve_window_end(work: Work, end: datetime) -> None:
    lines = list(reserve_lines(await reserve_contracts.take_unposted(work.db, end)))
    await books.post(work, lines)
    # A window that spans midnight waits for the second day's statement, and adds no revision.
    due = _statement_due(work, delivery_day(end - MINUTE))
    days = {delivery_day(line.period_start) for line in lines}
    await work.schedule_all(STATEMENTS, [(day_start(day), due) for day in days])


async def settle_again(work: Work, start: datetime) -> None:
    if await _settle_period(work, start):
        await _state_soon(work, [start])


async def at_statements(work: Work, day: datetime) -> None:
    month = month_of(day)
    await _review_performances(work, month)
    if issued := await books.issue_statements(work, month):
        await work.publish(events.StatementsIssued(statements=tuple(issued)))


async def _state_soon(work: Work, periods: Iterable[datetime]) -> None:
    days = set(map(delivery_day, periods))
    await work.schedule_all(STATEMENTS, [(day_start(d), _statement_due(work, d)) for d in days])


def _statement_due(work: Work, day: date) -> datetime:
    """When the delivery day is over; or, for a correction after that, on the next minute."""
    return max(day_end(day) + STATEMENTS_AFTER_THE_DAY, work.next_minute)


async def _review_performances(work: Work, month: str) -> None:
    """Under the standard method, each event moves the availability of the seller's whole month."""
    affected: set[datetime] = set()
    for seller, before in (await settlements.performances(work.db, month, stale_only=True)).items():
        deliveries = await settlements.deliveries_by(work.db, seller, *month_span(month))
        performance = monthly_performance(deliveries)
        await settlements.save_performance(work.db, month, seller, performance)
        if performance != before:
            affected.update(deliveries)
    for start in sorted(affected):
        await _settle_period(work, start)


async def _settle_period(work: Work, start: datetime) -> bool:
    """Returns whether anything changed."""
    terms = await _terms(work, start)
    trades = await verified_trades.by_seller(work.db, start)
    deliveries = await settlements.deliveries_in(work.db, start)
    performances = await settlements.performances(work.db, month_of(start))
    before = await settlements.in_period(work.db, start)
    awards = await disputes.awards(work.db, start)
    after = [
        with_awards(settlement, awards) if awards else settlement
        for seller, sold in trades.items()
        if seller in deliveries
        for settlement in settle(sold, deliveries[seller], terms, performances.get(seller))
    ]
    if any(each.trade.price_ranked for each in after):
        await constraint_costs.replace(work.db, start, list(costs(after, deliveries)))
    changed = [each for each in after if each != before.get(each.trade.trade_id)]
    if not changed:
        return False

    await settlements.save(work.db, changed)
    await books.post(
        work, [line for s in changed for line in statement_lines(before.get(s.trade.trade_id), s)]
    )
    awaiting = any(each.status is SettlementStatus.AWAITING_DATA for each in after)
    await work.publish(
        events.TradesSettled(
            period_start=start,
            revision=await settlements.next_revision(work.db),
            complete=trades.keys() <= deliveries.keys() and not awaiting,
            settlements=tuple(after),
        )
    )
    return True


async def _terms(work: Work, start: datetime) -> Terms:
    return await settlements.terms(work.db, start, if_new=Terms.of(work.rulebook))
