"""What the auction does when the lists change, and when a gate closes."""

import asyncio
import time
from datetime import date, datetime

import structlog

from gridswap.market.calendar import DAY, day_start, delivery_day, iso, periods_of
from gridswap.market_service import UnitOfWork
from gridswap.projections import assets, factors, look_aheads, merit_orders
from gridswap_auction.metrics import MATCHING_SECONDS, UNPROVEN_BOOKS
from gridswap_auction.store import recent_prices, sensitivities, suspensions
from gridswap_auction.trading import hindsight, standing
from gridswap_auction.trading.rules.gate_closure import Clearing, close_gate
from gridswap_auction.trading.rules.market import Market
from gridswap_auction.trading.rules.opportunities import invited
from gridswap_auction.trading.store import days, orders
from gridswap_contracts import events
from gridswap_contracts.fields import EARLIEST, LATEST
from gridswap_contracts.values import Order

GATE_CLOSURE = "gate_closure"
ANNOUNCEMENT = "announcement"
KEEP_ALIVE_SECONDS = 20.0

log = structlog.get_logger()


async def at_start(work: UnitOfWork) -> None:
    """Reschedules at start-up, because `gate_closure` may now be earlier than it was."""
    starts = await work.scheduled(GATE_CLOSURE)
    gates = [(start, work.settings.rulebook.gate_for(delivery_day(start))) for start in starts]
    await work.schedule_all(GATE_CLOSURE, gates)
    # A release that knows no standing orders may have closed the last gate, and set no next one.
    day = standing.next_day(work.settings.rulebook, work.now)
    if await standing.any_after(work, day - DAY):
        await schedule_gate(work, day)


async def schedule_gate(work: UnitOfWork, day: date) -> None:
    await work.schedule(GATE_CLOSURE, day_start(day), work.settings.rulebook.gate_for(day))


async def on_merit_order(work: UnitOfWork, issue: events.MeritOrderAccepted) -> None:
    await merit_orders.save(work, issue)
    await work.schedule(ANNOUNCEMENT, issue.issued_at, issue.issued_at)


async def on_look_ahead(work: UnitOfWork, run: events.LookAheadAccepted) -> None:
    await look_aheads.save(work, run)
    await hindsight.note_forecasts(work, run)
    await work.schedule(ANNOUNCEMENT, run.issued_at, run.issued_at)


async def on_assets(work: UnitOfWork, qualified: events.AssetsQualified) -> None:
    await assets.save(work, qualified)
    await work.schedule(ANNOUNCEMENT, work.now, work.now)


async def on_factors(work: UnitOfWork, issue: events.FactorsAccepted) -> None:
    await factors.save(work, issue)
    await work.schedule(ANNOUNCEMENT, issue.issued_at, issue.issued_at)


async def on_sensitivities(work: UnitOfWork, issue: events.SensitivitiesAccepted) -> None:
    await sensitivities.save(work.db, issue)
    await work.schedule(ANNOUNCEMENT, issue.issued_at, issue.issued_at)


async def on_suspension(work: UnitOfWork, changed: events.SuspensionChanged) -> None:
    await suspensions.save(work.db, changed.suspension)
    await work.schedule(ANNOUNCEMENT, work.now, work.now)


async def at_announcement(work: UnitOfWork, _changed_at: datetime) -> None:
    """Tells each resource of a delivery day once, however often the look-ahead is run."""
    forecasts = (await look_aheads.outlook(work.db, work.now, work.now, LATEST)).forecasts
    if not forecasts:
        return
    periods = {forecast.period_start for forecast in forecasts}
    market = await days.market(work.db, work.settings.rulebook, work.now, periods, baselines_of=())
    still_open = (each for each in forecasts if work.now < market.gate_for(each.period_start))
    for day, resource_ids in sorted(invited(market, still_open).items()):
        if new := await days.mark_invited(work.db, day, resource_ids):
            gate = work.settings.rulebook.gate_for(day)
            await work.publish(
                events.OpportunitiesOpened(day=day, gate_closure=gate, resource_ids=tuple(new))
            )


async def at_gate_closure(work: UnitOfWork, start: datetime) -> None:
    day = delivery_day(start)
    gate = work.settings.rulebook.gate_for(day)
    if work.now < gate:  # The setting was moved since the deadline was made.
        await schedule_gate(work, day)
        return
    await match_day(work, day, gate)
    if await standing.any_after(work, day):
        await schedule_gate(work, day + DAY)


async def match_day(work: UnitOfWork, day: date, gate: datetime) -> events.GateClosed | None:
    """Matches the day's open orders. Returns None if the day was already matched."""
    if not await days.close(work.db, day, gate):
        return None

    # As at the gate, so that a closure delayed by an outage gives the same result.
    periods = periods_of(day)
    market = await days.market(work.db, work.settings.rulebook, gate, periods)
    await standing.place(work, market, day)
    clearing = await _clear(work, market, await orders.open_in(work.db, periods))
    await orders.update(work.db, clearing.results)
    await recent_prices.record(work.db, day)

    factors_issued_at = market.factors.issued_at
    # The lists leave first: the ANM is waiting for them, and verification has hours.
    for period in clearing.periods:
        await work.publish(
            events.TradedListAgreed(period_start=period.start, drawn_at=gate, rows=period.rows)
        )
    for period in clearing.periods:
        await work.publish(
            events.TradesAgreed(
                period_start=period.start,
                merit_model=work.settings.rulebook.merit_model,
                merit_order_issued_at=market.master.issued_at,
                look_ahead_issued_at=market.outlook.issued_at,
                trades=period.trades,
                constrained_periods={
                    constraint_id: market.outlook.constrained_periods(constraint_id, day)
                    for constraint_id in sorted({trade.constraint_id for trade in period.trades})
                },
                factors_issued_at=None if factors_issued_at == EARLIEST else factors_issued_at,
            )
        )
        await hindsight.note_list(work, period.start, gate, period.rows)
    closed = events.GateClosed(
        day=day,
        traded_periods=tuple(period.start for period in clearing.periods),
        results=await orders.tally(work.db, periods, clearing.results),
    )
    await work.publish(closed)
    return closed


async def _clear(work: UnitOfWork, market: Market, open_orders: list[Order]) -> Clearing:
    """Clears in a thread, so that reads, health checks and broker heartbeats keep running."""
    with MATCHING_SECONDS.time():
        matching = asyncio.get_running_loop().run_in_executor(
            None, close_gate, market, open_orders, work.now, time.monotonic
        )
        while not (await asyncio.wait([matching], timeout=KEEP_ALIVE_SECONDS))[0]:
            await work.db.execute("SELECT 1")  # The database ends a transaction that stays idle.
    clearing = matching.result()
    UNPROVEN_BOOKS.inc(len(clearing.unproven))
    for start in clearing.too_large:
        log.error("a period was not traded, as it is too large to send", period_start=iso(start))
    for book in clearing.unproven:
        log.warning(
            "a book was not proven optimal in time",
            constraint_id=book.constraint_id,
            period_start=iso(book.period_start),
            most_gain_missed_gbp=str(book.most_gain_missed_gbp),
        )
    return clearing
