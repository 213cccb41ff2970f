"""Brings payments into line with what is known. Only the sellers concerned are worked out again."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, datetime
from fractions import Fraction

from gridswap.market.calendar import PERIOD, day_end, day_start, delivery_day, month_of, month_span
from gridswap.market_service import UnitOfWork
from gridswap.projections import failures, verified_trades
from gridswap_contracts import events
from gridswap_contracts.values import Delivery, Settlement, Trade
from gridswap_contracts.vocabulary import SettlementStatus
from gridswap_settlement.rules.cover import WHOLE, cover_given
from gridswap_settlement.rules.disputes import with_awards
from gridswap_settlement.rules.ledger import statement_lines
from gridswap_settlement.rules.payments import cancelled, settle, with_availability
from gridswap_settlement.rules.ranked_offers import costs
from gridswap_settlement.rules.standard_method import (
    availability_factor,
    monthly_performance,
    tally,
)
from gridswap_settlement.rules.terms import Terms
from gridswap_settlement.store import (
    books,
    constraint_costs,
    deliveries,
    disputes,
    performances,
    settlements,
)

# Bounds the memory that a day's minutes take.
SELLERS_TALLIED_AT_ONCE = 250


async def terms_of(work: UnitOfWork, start: datetime) -> Terms:
    return await settlements.terms(work.db, start, if_new=Terms.of(work.settings.rulebook))


async def settle_sellers(
    work: UnitOfWork, start: datetime, delivered: Mapping[str, Delivery]
) -> bool:
    """Returns whether any payment, or its status, changed."""
    terms = await terms_of(work, start)
    if not (trades := await verified_trades.by_seller(work.db, start, set(delivered))):
        return False
    performance = await performances.of_sellers(work.db, month_of(start), list(trades))
    before = await settlements.of_sellers(work.db, start, list(trades))
    cover = await _cover(work, start, (trade for sold in trades.values() for trade in sold))
    after = [
        settlement
        for seller, sold in trades.items()
        for settlement in settle(
            sold, delivered[seller], terms, performance.get(seller), cover.get(seller, WHOLE)
        )
    ]
    changed = await _post(work, start, before, after)
    price_ranked = any(each.trade.price_ranked for each in after)
    if not (changed or price_ranked):
        return False

    # The trades report and the constraints' costs are each of a whole period.
    whole = {each.trade.trade_id: each for each in (*before, *changed)}
    period = [*whole.values(), *await settlements.of_other_sellers(work.db, start, list(trades))]
    if price_ranked:
        others = {each.trade.seller.resource_id for each in period} - delivered.keys()
        known = {**await deliveries.in_period(work.db, start, others), **delivered}
        await constraint_costs.replace(work.db, start, list(costs(period, known)))
    if changed:
        await _announce(work, start, period)
    return bool(changed)


async def take_back(work: UnitOfWork, start: datetime, sellers: Collection[str]) -> bool:
    """Brings the sellers' cancelled trades to nothing, and returns whether any had been measured.

    A period that has been reported is reported again, since it may have waited only for these.
    """
    gone = await verified_trades.cancelled_ids(work.db, start)
    before = await settlements.of_sellers(work.db, start, list(sellers))
    after = [cancelled(each.trade) for each in before if each.trade.trade_id in gone]
    changed = await _post(work, start, before, after)
    if period := await settlements.of_other_sellers(work.db, start, []):
        await _announce(work, start, period)
    return bool(changed)


async def _cover(work: UnitOfWork, start: datetime, trades: Iterable[Trade]) -> dict[str, Fraction]:
    failed = await failures.between(work.db, start, start + PERIOD)
    return cover_given(start, trades, failed) if failed else {}


async def review_performances(work: UnitOfWork, month: str) -> None:
    """Under the standard method, each event moves the availability of the seller's whole month."""
    if not (before := await performances.stale(work.db, month)):
        return
    terms = await settlements.terms_between(work.db, *month_span(month))
    after = await _performances(work, list(before), sorted(set(map(delivery_day, terms))))
    await performances.save(work.db, month, after)
    moved = {each: _moved_factors(before, after, each) for each in set(terms.values())}
    for start in terms:
        if factors := moved[terms[start]]:
            await _correct_availability(work, start, factors)


async def _performances(
    work: UnitOfWork, sellers: Sequence[str], days: Sequence[date]
) -> dict[str, Fraction | None]:
    """Returns each seller's monthly performance.

    Only the days with a new delivery are read minute by minute.
    """
    tallies = await performances.tallies(work.db, days, sellers)
    for day in days:
        missing = [seller for seller in sellers if day not in tallies[seller]]
        for first in range(0, len(missing), SELLERS_TALLIED_AT_ONCE):
            some = missing[first : first + SELLERS_TALLIED_AT_ONCE]
            span = day_start(day), day_end(day)
            delivered = await deliveries.by_seller(work.db, *span, some)
            # A period may have been measured before its cancellation was known.
            sold = await verified_trades.sold_in(work.db, *span, some)
            for seller in some:
                stood = {p: each for p, each in delivered[seller].items() if (seller, p) in sold}
                tallies[seller][day] = tally(stood)
            await performances.add_tallies(work.db, day, {s: tallies[s][day] for s in some})
    return {seller: monthly_performance(tallies[seller].values()) for seller in sellers}


def _moved_factors(
    before: Mapping[str, Fraction | None], after: Mapping[str, Fraction | None], terms: Terms
) -> dict[str, Fraction]:
    """Returns the availability factors that have changed, keyed by seller.

    A seller that stays within the grace is left out, however its performance moves.
    """
    if terms.payment != "ena":
        return {}
    factors = {seller: availability_factor(after[seller], terms) for seller in after}
    return {s: f for s, f in factors.items() if f != availability_factor(before[s], terms)}


async def _correct_availability(
    work: UnitOfWork, start: datetime, factors: Mapping[str, Fraction]
) -> None:
    before = await settlements.of_sellers(work.db, start, list(factors))
    cover = await _cover(work, start, (each.trade for each in before if not each.cancelled))
    after = []
    for each in before:
        seller = each.trade.seller.resource_id
        after.append(with_availability(each, factors[seller], cover.get(seller, WHOLE)))
    if changed := await _post(work, start, before, after):
        await work.publish(
            events.AvailabilityCorrected(
                period_start=start,
                revision=await settlements.next_revision(work.db),
                settlements=tuple(changed),
            )
        )


async def _post(
    work: UnitOfWork, start: datetime, before: Sequence[Settlement], after: Sequence[Settlement]
) -> list[Settlement]:
    """Saves and returns the settlements that have changed, once awards are allowed for."""
    if after and (awards := await disputes.awards(work.db, start)):
        after = [with_awards(each, awards) for each in after]
    was = {each.trade.trade_id: each for each in before}
    if changed := [each for each in after if each != was.get(each.trade.trade_id)]:
        await settlements.save(work.db, start, changed)
        lines = [line for s in changed for line in statement_lines(was.get(s.trade.trade_id), s)]
        await books.post(work, lines)
    return changed


async def _announce(work: UnitOfWork, start: datetime, period: Sequence[Settlement]) -> None:
    sellers = await verified_trades.count_sellers(work.db, start)
    measured = {each.trade.seller.resource_id for each in period if not each.cancelled}
    awaiting = any(each.status is SettlementStatus.AWAITING_DATA for each in period)
    await work.publish(
        events.TradesSettled(
            period_start=start,
            revision=await settlements.next_revision(work.db),
            complete=len(measured) == sellers and not awaiting,
            settlements=tuple(sorted(period, key=lambda each: each.trade.trade_id)),
        )
    )
