"""Recomputes each period's rankings whenever their inputs change, until they are final."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime

import structlog

from gridswap.market.calendar import PERIOD, iso, period_of
from gridswap.market_service import UnitOfWork
from gridswap.projections import assets, look_aheads, merit_orders
from gridswap_auction.metrics import RANKING_SECONDS, UNRANKED_PERIODS
from gridswap_auction.price_ranked.rules.offer_book import OfferBook
from gridswap_auction.price_ranked.rules.ranking import fit_in_messages, rank, trades_of
from gridswap_auction.price_ranked.store import offers, rankings, sensitivities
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


async def on_sensitivities(work: UnitOfWork, issue: events.SensitivitiesAccepted) -> None:
    await sensitivities.save(work.db, issue)
    await work.schedule(RANKING, issue.issued_at, issue.issued_at)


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
    master, qualified = await merit_orders.in_force(db, now), await assets.every(db)
    factors = {
        (each.constraint_id, each.resource_id): each.factor
        for each in await sensitivities.in_force(db, now)
    }
    book = OfferBook(
        work.settings.rulebook, await offers.binding(db, min(periods), max(periods) + PERIOD)
    )
    before = await rankings.of_periods(db, list(periods))

    for start in sorted(periods):
        last = before.get(start, rankings.Drawn())
        if last.final:
            continue
        drawn = last.rankings
        # After an outage, the ranking that the ANM and dispatch have already used must stand.
        if now < start or (not drawn and now < start + PERIOD):
            drawn = rank(master, forecasts.get(start, ()), book.binding(start), factors, qualified)
            if not fit_in_messages(start, drawn):
                log.error("a period has too many offers to rank", period_start=iso(start))
                UNRANKED_PERIODS.inc()
                drawn = ()
        if drawn != last.rankings:
            revision = await rankings.save(db, start, drawn)
            await work.publish(
                events.RankingsDrawn(
                    period_start=start, revision=revision, drawn_at=now, rankings=drawn
                )
            )
        if drawn and now < work.settings.rulebook.final_at(start):
            await work.schedule(FINAL_RANKING, start, work.settings.rulebook.final_at(start))
        elif drawn:
            await rankings.make_final(db, start)
            if trades := trades_of(start, drawn):
                await work.publish(
                    events.TradesVerified(period_start=start, trades=trades, cancellations=())
                )
