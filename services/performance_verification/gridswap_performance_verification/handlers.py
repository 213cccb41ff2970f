"""Measures again whatever a new message affects, so that messages may arrive in any order."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, datetime

from gridswap.errors import ConflictError, RefusedError
from gridswap.market.calendar import (
    DAY,
    MINUTE,
    PERIOD,
    day_end,
    day_start,
    delivery_day,
    iso,
    period_of,
)
from gridswap.market.timestamps import check_not_from_the_future
from gridswap.market.units import watts_from_mw
from gridswap.market_service import UnitOfWork
from gridswap.projections import assets, baselines, merit_orders, verified_trades
from gridswap_contracts import events
from gridswap_contracts.metering import ReadingsFlagged, ReadingsTaken
from gridswap_contracts.values import Baseline, BaselineWarning
from gridswap_performance_verification import intake
from gridswap_performance_verification.moves import Span, publish_moves
from gridswap_performance_verification.rules.baseline_monitor import SellersDay, baseline_warning
from gridswap_performance_verification.rules.delivery import measure
from gridswap_performance_verification.rules.instructed import LONGEST_ENGAGEMENT
from gridswap_performance_verification.rules.observed import Observation, redundant
from gridswap_performance_verification.rules.unmoved_meter import RECENT_DAYS, unmoved_meter_warning
from gridswap_performance_verification.store import (
    backlog,
    deliveries,
    evidence,
    meters,
    observations,
    warnings,
)

MEASUREMENT = "measurement"
BASELINE_REVIEW = "baseline_review"
OBSERVATION_PRUNING = "observation_pruning"
DELIVERIES_PER_MESSAGE = 1000
HISTORIES_AT_ONCE = 100
# Until then every observation is kept, so that one which comes late still finds its place.
PRUNE_AFTER = 14 * DAY
# A day's review comes second, so that it does not hold up its last period's payment.
DELAYS = {MEASUREMENT: MINUTE, BASELINE_REVIEW: 2 * MINUTE}


async def on_assets(work: UnitOfWork, qualified: events.AssetsQualified) -> None:
    """A change of meters applies from now on, so the ones that it replaces are kept."""
    latest = {asset.resource_id: asset for asset in qualified.assets}
    replaced = [
        held
        for key, held in (await assets.find(work.db, latest)).items()
        if held.version < latest[key].version and held.meters and held.meters != latest[key].meters
    ]
    await meters.retire(work.db, replaced, work.now)
    await assets.save(work, qualified)


async def on_trades_verified(work: UnitOfWork, verified: events.TradesVerified) -> None:
    await verified_trades.save(work, verified)
    await _measure_soon(work, {(verified.period_start, verified.period_start + PERIOD): None})


async def on_trades_cancelled(work: UnitOfWork, cancelled: events.TradesCancelled) -> None:
    start, sellers = cancelled.period_start, await verified_trades.cancel(work, cancelled)
    # A seller with no trade left is never measured again, so it must not be left awaiting data.
    await deliveries.forget(work.db, start, sellers)
    await _measure_soon(work, {(start, start + PERIOD): sellers}, also=start)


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
    times = {engagement.time for engagement in report.engagements}
    await _measure_soon(work, {(time, time + LONGEST_ENGAGEMENT): None for time in times})


async def on_observation(work: UnitOfWork, seen: events.ObservationAccepted) -> None:
    """Under price-ranking, observations decide whether the ANM's curtailment is paid."""
    rulebook, day = work.settings.rulebook, delivery_day(seen.time)
    prune_at = day_end(day) + PRUNE_AFTER
    if not rulebook.price_ranked or work.now >= prune_at:
        return
    lapses_at = seen.time + rulebook.observation_lifetime_minutes * MINUTE
    observation = Observation(seen.constraint_id, seen.time, lapses_at, binding=seen.size_w != 0)
    await observations.save(work.db, observation, seen.version)
    await work.schedule(OBSERVATION_PRUNING, day_start(day), prune_at)
    # A period that has not ended is yet to be measured.
    if seen.time < period_of(work.now):
        await _measure_soon(work, {(seen.time, min(lapses_at, period_of(work.now))): None})


async def on_readings(work: UnitOfWork, taken: ReadingsTaken) -> None:
    answer = await take_readings(work, taken)
    if answer.flagged or answer.too_small:
        await work.publish(answer)


async def take_readings(work: UnitOfWork, taken: ReadingsTaken) -> ReadingsFlagged:
    for n, series in enumerate(taken.series):
        end = series.start + len(series.mw) * series.interval_minutes * MINUTE
        if end > work.now:
            check_not_from_the_future(f"series[{n}], the end of its last reading", end, work.now)
    # Never later than now, or a misdated batch could not be corrected.
    issued_at = min(taken.issued_at or work.now, work.now)
    batch, awaited = await intake.store_readings(work, taken.series, issued_at)
    if not batch:
        return ReadingsFlagged(flagged=(), awaited=tuple(awaited))
    touched: dict[Span, set[str]] = defaultdict(set)
    for piece in batch:
        touched[piece.start, piece.end].add(piece.resource_id)
    await _measure_soon(work, touched)
    await publish_moves(work, touched)

    flagged, small = await intake.check_sizes(work, batch)
    return ReadingsFlagged(flagged=tuple(flagged), too_small=tuple(small), awaited=tuple(awaited))


async def declare_baselines(
    work: UnitOfWork, declared: Sequence[Baseline], *, may_be_late: bool
) -> int:
    """Returns the declaration's version. Refuses to change a frozen baseline.

    `may_be_late` lets a missing one be added, but only in a market without safeguards.
    """
    rulebook = work.settings.rulebook
    may_be_late = may_be_late and not rulebook.safeguards
    periods = {baseline.period_start for baseline in declared}
    held_w = await baselines.in_force(work.db, periods, {b.resource_id for b in declared})
    given_w: dict[tuple[str, datetime], int] = {}
    for n, baseline in enumerate(declared):
        key, watts = (baseline.resource_id, baseline.period_start), watts_from_mw(baseline.mw)
        what = f"baselines[{n}]: {baseline.resource_id} at {iso(baseline.period_start)}"
        if given_w.setdefault(key, watts) != watts:
            raise RefusedError(f"{what} is given two different values")
        frozen_at = rulebook.baseline_frozen_at(baseline.period_start)
        if (
            frozen_at <= work.now
            and held_w.get(key) != watts
            and (key in held_w or not may_be_late)
        ):
            why = (
                f"baselines are frozen an hour before their period, here at {iso(frozen_at)}"
                if rulebook.safeguards
                else "the period has started"
            )
            raise ConflictError(f"{what} cannot be set, because {why}")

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
    return message.version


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
    reviewed = await evidence.for_day(work.db, day, sellers)
    found = [*filter(None, map(baseline_warning, reviewed))]
    called = [seller for seller in reviewed if seller.instructions or seller.engagements]
    for n in range(0, len(called), HISTORIES_AT_ONCE):
        found += await _unmoved_meters(work, day, called[n : n + HISTORIES_AT_ONCE])
    if new := await warnings.replace_warnings(work.db, day, sellers, found):
        await work.publish(events.BaselinesFlagged(warnings=tuple(new)))


async def at_observation_pruning(work: UnitOfWork, start: datetime) -> None:
    """Keeps the few that mark a change, because a corrected reading may come at any time."""
    of_day = await observations.within(work.db, start, day_end(delivery_day(start)))
    await observations.remove(work.db, list(redundant(of_day)))


async def _unmoved_meters(
    work: UnitOfWork, day: date, sellers: Sequence[SellersDay]
) -> list[BaselineWarning]:
    recent = await evidence.before_day(work.db, day, [seller.resource_id for seller in sellers])
    found = (unmoved_meter_warning(seller, recent[seller.resource_id]) for seller in sellers)
    return [warning for warning in found if warning]


async def _measure_soon(
    work: UnitOfWork, touched: Mapping[Span, set[str] | None], also: datetime | None = None
) -> None:
    """Schedules a measurement just after the end of each period and of each day.

    If that time has passed, it is scheduled for the next minute.

    Each span has the sellers that a fact touched in it, or None for all of them.
    Only traded periods count, and `also` one that may have lost its last trade.
    """
    if not touched:
        return
    # A day's review looks back on the days before it.
    looked_back_on = RECENT_DAYS * DAY
    first, last = min(start for start, _ in touched), max(end for _, end in touched) - MINUTE
    traded = await verified_trades.traded_periods(
        work.db, day_start(delivery_day(first)), day_end(delivery_day(last + looked_back_on))
    )
    traded = sorted({*traded, also}) if also else traded
    periods = {start: start + PERIOD for start in traded}
    days = {day_start(day): day_end(day) for day in map(delivery_day, traded)}
    reviewed = {(start, end + looked_back_on): sellers for (start, end), sellers in touched.items()}
    for kind, ends, spans in ((MEASUREMENT, periods, touched), (BASELINE_REVIEW, days, reviewed)):
        sellers = _sellers_touched(ends, spans)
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
