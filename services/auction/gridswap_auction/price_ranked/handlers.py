"""Recomputes each period's rankings whenever their inputs change, until they are final."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime

import structlog

from gridswap.market.calendar import PERIOD, iso, period_of
from gridswap.market_service import UnitOfWork
from gridswap.projections import assets, baselines, factors, look_aheads, merit_orders
from gridswap_auction.metrics import RANKING_SECONDS, UNRANKED_PERIODS
from gridswap_auction.price_ranked.rules.offer_book import OfferBook
from gridswap_auction.price_ranked.rules.ranking import Conditions, fit_in_messages, rank, trades_of
from gridswap_auction.price_ranked.store import offers, rankings
from gridswap_auction.store import suspensions
from gridswap_contracts import events
from gridswap_contracts.fields import LATEST
from gridswap_contracts.values import Forecast
from gridswap_contracts.vocabulary import Unit

RANKING = "ranking"
FINAL_RANKING = "final_ranking"

log = structlog.get_logger()


async def at_start(work: UnitOfWork) -> None:
    """Schedules a ranking at start-up, because the design may have changed.

    It uses a deadline because newer lists may be waiting in the queue.
    """
    if work.settings.rulebook.price_ranked or await rankings.provisional_periods(work.db):
        await work.schedule(RANKING, work.now, work.now)


async def on_baselines(work: UnitOfWork, declared: events.BaselinesDeclared) -> None:
    await baselines.save(work, declared)
    if work.settings.rulebook.price_ranked:
        await rank_soon(work)


async def rank_soon(work: UnitOfWork) -> None:
    """Schedules a ranking for the next minute, so a rush of offers sends the ANM one ranking."""
    await work.schedule(RANKING, work.next_minute, work.next_minute)


async def at_ranking(work: UnitOfWork, _changed_at: datetime) -> None:
    forecasts = await _forecasts(work, period_of(work.now), LATEST)
    if periods := forecasts.keys() | await rankings.provisional_periods(work.db):
        with RANKING_SECONDS.time():
            await _draw(work, periods, forecasts)


async def at_final_ranking(work: UnitOfWork, start: datetime) -> None:
    await _draw(work, [start], await _forecasts(work, start, start + PERIOD))


async def _forecasts(
    work: UnitOfWork, start: datetime, end: datetime
) -> dict[datetime, list[Forecast]]:
    """Returns the forecasts, keyed by period.

    There are none under another design, so that rankings not yet final are withdrawn.
    """
    by_period: dict[datetime, list[Forecast]] = defaultdict(list)
    if work.settings.rulebook.price_ranked:
        for forecast in (await look_aheads.outlook(work.db, work.now, start, end)).forecasts:
            if forecast.unit is Unit.KW:
                by_period[forecast.period_start].append(forecast)
    for traded in await rankings.traded_periods(work.db, list(by_period)):
        del by_period[traded]
    return by_period


async def _draw(
    work: UnitOfWork, periods: Collection[datetime], forecasts: dict[datetime, list[Forecast]]
) -> None:
    db, now = work.db, work.now
    rulebook = work.settings.rulebook
    binding = await offers.binding(db, min(periods), max(periods) + PERIOD)
    conditions = Conditions(
        await merit_orders.in_force(db, now),
        await factors.in_force(db, now),
        rulebook,
        await assets.every(db),
        await baselines.in_force(db, periods, {each.offer.resource_id for each in binding}),
        await suspensions.in_force(db),
    )
    book = OfferBook(rulebook, binding)
    before = await rankings.of_periods(db, list(periods))

    for start in sorted(periods):
        last = before.get(start, rankings.Drawn())
        if last.final:
            continue
        drawn, unranked = last.rankings, last.unranked
        # After an outage, the ranking that the ANM and dispatch have already used must stand.
        if now < start or (not drawn and now < start + PERIOD):
            drawn, unranked = rank(conditions, forecasts.get(start, ()), book.binding(start))
            if not fit_in_messages(start, drawn):
                log.error("a period has too many offers to rank", period_start=iso(start))
                UNRANKED_PERIODS.inc()
                drawn, unranked = (), ()
        if drawn != last.rankings:
            revision = await rankings.save(db, start, drawn)
            await work.publish(
                events.RankingsDrawn(
                    period_start=start, revision=revision, drawn_at=now, rankings=drawn
                )
            )
        if unranked != last.unranked:
            await rankings.save_unranked(db, start, unranked)
        if drawn and now < rulebook.final_at(start):
            await work.schedule(FINAL_RANKING, start, rulebook.final_at(start))
        elif drawn:
            await rankings.make_final(db, start)
            if trades := trades_of(start, drawn):
                await work.publish(
                    events.TradesVerified(period_start=start, trades=trades, cancellations=())
                )
