"""Measures again whatever a new message affects, so that messages may arrive in any order."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime

from gridswap.errors import ConflictError, RefusedError
from gridswap.market.calendar import (
    DAY,
    MINUTE,
    PERIOD,
    day_end,
    day_start,
    delivery_day,
    iso,
)
from gridswap.market.timestamps import check_not_from_the_future
from gridswap.market.units import watts_from_mw
from gridswap.market_service import UnitOfWork
from gridswap.projections import baselines, merit_orders, verified_trades
from gridswap_contracts import events
from gridswap_contracts.metering import ReadingsFlagged, ReadingsTaken
from gridswap_contracts.values import Baseline, FlaggedReadings
from gridswap_performance_verification.moves import Span, publish_moves
from gridswap_performance_verification.rules.baseline_monitor import baseline_warning
from gridswap_performance_verification.rules.capacity import site_capacity_w
from gridswap_performance_verification.rules.delivery import measure
from gridswap_performance_verification.rules.readings import accept_series, flag
from gridswap_performance_verification.store import backlog, deliveries, evidence, warnings

MEASUREMENT = "measurement"
BASELINE_REVIEW = "baseline_review"
DELIVERIES_PER_MESSAGE = 1000
# A day's review comes second, so that it does not hold up its last period's payment.
DELAYS = {MEASUREMENT: MINUTE, BASELINE_REVIEW: 2 * MINUTE}


async def on_trades_verified(work: UnitOfWork, verified: events.TradesVerified) -> None:
    await verified_trades.save(work, verified)
    await _measure_soon(work, {(verified.period_start, verified.period_start + PERIOD): None})


async def on_merit_order(work: UnitOfWork, master: events.MeritOrderAccepted) -> None:
    """The sites' capacities decide which readings count."""
    await merit_orders.save(work, master)
    await _measure_soon(work, {(master.issued_at, work.now): None})


async def on_instructions(work: UnitOfWork, issued: events.InstructionsIssued) -> None:
    await evidence.add_instructions(work.db, issued.instructions)
    first = min((instruction.time for instruction in issued.instructions), default=work.now)
    await _measure_soon(work, {(first, work.now): {i.resource_id for i in issued.instructions}})
    called: dict[Span, set[str]] = defaultdict(set)
    for instruction in issued.instructions:
        if instruction.volume_w:
            called[instruction.time, instruction.max_stop_time].add(instruction.resource_id)
    await publish_moves(work, called)


async def on_engagements(work: UnitOfWork, report: events.EngagementsAccepted) -> None:
    await evidence.add_engagements(work.db, report)
    days = {delivery_day(engagement.time) for engagement in report.engagements}
    await _measure_soon(work, {(day_start(day), day_end(day)): None for day in days})


async def on_readings(work: UnitOfWork, taken: ReadingsTaken) -> None:
    if flagged := await take_readings(work, taken):
        await work.publish(ReadingsFlagged(flagged=tuple(flagged)))


async def take_readings(work: UnitOfWork, taken: ReadingsTaken) -> list[FlaggedReadings]:
    for n, series in enumerate(taken.series):
        end = series.start + len(series.mw) * series.interval_minutes * MINUTE
        if end > work.now:
            check_not_from_the_future(f"series[{n}], the end of its last reading", end, work.now)
    if not (batch := accept_series(taken.series)):
        return []
    # Never later than now, or a misdated batch could not be corrected.
    await evidence.add_readings(work, batch, min(taken.issued_at or work.now, work.now))
    touched: dict[Span, set[str]] = defaultdict(set)
    for piece in batch:
        touched[piece.start, piece.end].add(piece.resource_id)
    await _measure_soon(work, touched)
    await publish_moves(work, touched)

    master = await merit_orders.in_force(work.db, work.now)
    flags = (flag(each, site_capacity_w(master.held_by(each.resource_id))) for each in batch)
    flagged = [each for each in flags if each]
    await warnings.add_flagged(work.db, flagged)
    return flagged


async def declare_baselines(
    work: UnitOfWork, declared: Sequence[Baseline], *, may_be_late: bool
) -> None:
    """Once a period starts its baselines are fixed. `may_be_late` lets a missing one be added."""
    periods = {baseline.period_start for baseline in declared}
    held_w = await baselines.in_force(work.db, periods, {b.resource_id for b in declared})
    given_w: dict[tuple[str, datetime], int] = {}
    for n, baseline in enumerate(declared):
        key, watts = (baseline.resource_id, baseline.period_start), watts_from_mw(baseline.mw)
        what = f"baselines[{n}]: {baseline.resource_id} at {iso(baseline.period_start)}"
        if given_w.setdefault(key, watts) != watts:
            raise RefusedError(f"{what} is given two different values")
        started = baseline.period_start <= work.now
        if started and held_w.get(key) != watts and (key in held_w or not may_be_late):
            raise ConflictError(f"{what} cannot be set, because the period has started")

    message = events.BaselinesDeclared(
        version=await evidence.next_version(work.db),
        declared_at=work.now,
        baselines=tuple(declared),
    )
    await baselines.save(work, message)
    await work.publish(message)
    touched: dict[Span, set[str]] = defaultdict(set)
    for resource_id, start in given_w:
        touched[start, start + PERIOD].add(resource_id)
    await _measure_soon(work, touched)
    await publish_moves(work, touched)


async def at_measurement(work: UnitOfWork, start: datetime) -> None:
    deadline = start + PERIOD + work.settings.rulebook.data_deadline_days * DAY
    overdue, sellers = work.now >= deadline, await backlog.take(work.db, MEASUREMENT, start)
    if overdue and sellers is not None:
        sellers |= await deliveries.awaiting_data(work.db, start)
    measured = [
        measure(seller, past_data_deadline=overdue)
        for seller in await evidence.for_period(work.db, start, sellers)
    ]
    changed = await deliveries.keep_changed(work.db, start, measured)
    for first in range(0, len(changed), DELIVERIES_PER_MESSAGE):
        await work.publish(
            events.DeliveryMeasured(
                period_start=start,
                revision=await evidence.next_version(work.db),
                deliveries=tuple(changed[first : first + DELIVERIES_PER_MESSAGE]),
            )
        )
    if await deliveries.awaiting_data(work.db, start):
        await work.schedule(MEASUREMENT, start, deadline)


async def at_baseline_review(work: UnitOfWork, start: datetime) -> None:
    day, sellers = delivery_day(start), await backlog.take(work.db, BASELINE_REVIEW, start)
    found = filter(None, map(baseline_warning, await evidence.for_day(work.db, day, sellers)))
    if new := await warnings.replace_warnings(work.db, day, sellers, list(found)):
        await work.publish(events.BaselinesFlagged(warnings=tuple(new)))


async def _measure_soon(work: UnitOfWork, touched: Mapping[Span, set[str] | None]) -> None:
    """Schedules a measurement just after the end of each period and of each day.

    If that time has passed, it is scheduled for the next minute.

    Each span has the sellers that a fact touched in it, or None for all of them.
    """
    if not touched:
        return
    first, last = min(start for start, _ in touched), max(end for _, end in touched) - MINUTE
    traded = await verified_trades.traded_periods(
        work.db, day_start(delivery_day(first)), day_end(delivery_day(last))
    )
    periods = {start: start + PERIOD for start in traded}
    days = {day_start(day): day_end(day) for day in map(delivery_day, traded)}
    for kind, ends in ((MEASUREMENT, periods), (BASELINE_REVIEW, days)):
        sellers = _sellers_touched(ends, touched)
        await backlog.add(work.db, kind, sellers)
        await work.schedule_all(
            kind, [(start, max(ends[start] + DELAYS[kind], work.next_minute)) for start in sellers]
        )


def _sellers_touched(
    ends: Mapping[datetime, datetime], touched: Mapping[Span, set[str] | None]
) -> dict[datetime, set[str] | None]:
    """Returns the sellers affected in each period or day.

    `ends` maps the start of each to its end, in time order.
    """
    starts, stops = list(ends), list(ends.values())
    found: dict[datetime, set[str] | None] = {}
    for (first, last), sellers in touched.items():
        for start in starts[bisect_right(stops, first) : bisect_left(starts, last)]:
            if sellers is None:
                found[start] = None
            elif (known := found.setdefault(start, set())) is not None:
                known |= sellers
    return found
