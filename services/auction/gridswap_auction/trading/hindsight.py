"""Compares what was forecast and traded with what the ANM observed. No payment depends on it."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime

from gridswap.market.calendar import DAY, MINUTE, PERIOD, delivery_day, period_of
from gridswap.market.rulebook import Rulebook
from gridswap.market_service import UnitOfWork
from gridswap.projections import factors, look_aheads, merit_orders
from gridswap.runtime.database import Db
from gridswap_auction.trading.rules.spared import Row, sizes_by_minute, spared_wmin
from gridswap_auction.trading.store import hindsight as store
from gridswap_contracts import events
from gridswap_contracts.hindsight import ForecastRecord, SparedCurtailment
from gridswap_contracts.values import Forecast, ListRow
from gridswap_contracts.vocabulary import Unit

ESTIMATE = "curtailment_estimate"
DAYS_LOOKED_BACK = 28
KEPT_FOR = (DAYS_LOOKED_BACK + 7) * DAY


async def note_forecasts(work: UnitOfWork, run: events.LookAheadAccepted) -> None:
    rulebook = work.settings.rulebook
    if rulebook.price_ranked:
        return
    days = {start: delivery_day(start) for start in {each.period_start for each in run.forecasts}}
    by_day: dict[date, list[Forecast]] = defaultdict(list)
    for each in run.forecasts:
        if each.size_w and each.unit is Unit.KW:
            by_day[days[each.period_start]].append(each)
    by_gate = {rulebook.gate_for(day): own for day, own in by_day.items()}
    await store.save_forecasts(work.db, run.issued_at, by_gate)


async def note_list(
    work: UnitOfWork, start: datetime, gate: datetime, rows: Sequence[ListRow]
) -> None:
    await store.save_list(work.db, start, gate, rows)
    # When the period is measured, so that what a buyer kept appears with what it paid.
    await work.schedule(ESTIMATE, start, start + PERIOD + MINUTE)


async def on_observation(work: UnitOfWork, seen: events.ObservationAccepted) -> None:
    rulebook, under_way = work.settings.rulebook, period_of(work.now)
    if rulebook.price_ranked:
        return
    await store.save_observation(work.db, seen)
    if seen.time < under_way:
        until = min(seen.time + rulebook.observation_lifetime_minutes * MINUTE, under_way)
        ended = await store.traded_periods(work.db, period_of(seen.time), until)
        await work.schedule_all(ESTIMATE, [(start, work.next_minute) for start in ended])


async def at_estimate(work: UnitOfWork, start: datetime) -> None:
    if (agreed := await store.agreed_list(work.db, start)) is None:
        return
    # A constraint may come although a later run dropped it, or although only a later run has it.
    resources = {
        forecast.constraint_id: forecast.resource_ids
        for at in (agreed.gate, start)
        for forecast in (await look_aheads.outlook(work.db, at, start, start + PERIOD)).forecasts
        if forecast.unit is Unit.KW
    }
    lifetime = work.settings.rulebook.observation_lifetime_minutes * MINUTE
    minutes = sizes_by_minute(start, await store.observed_in(work.db, start, resources), lifetime)
    if not any(minutes):
        return
    master = await merit_orders.in_force(work.db, agreed.gate)
    spared = spared_wmin(
        agreed.buyer_ids,
        [Row(contract, contract.value_w) for contract in master.contracts],
        [Row(master.by_id[key], w, to) for key, w, to in agreed.rows if key in master.by_id],
        resources,
        await factors.in_force(work.db, start),
        minutes,
    )
    buyers = tuple(SparedCurtailment(*each) for each in spared.items())
    await work.publish(
        events.CurtailmentEstimated(period_start=start, estimated_at=work.now, buyers=buyers)
    )


async def forecast_record(
    db: Db, rulebook: Rulebook, now: datetime, constraint_id: str
) -> ForecastRecord:
    since, lifetime = now - DAYS_LOOKED_BACK * DAY, rulebook.observation_lifetime_minutes * MINUTE
    peaks = await store.peaks(db, constraint_id, since, now, lifetime)
    known = await store.any_observed(db, since - lifetime)
    return ForecastRecord(
        constraint_id,
        DAYS_LOOKED_BACK,
        forecast_days=len({each.gate for each in peaks}),
        forecast_periods=len(peaks),
        came_periods=sum(each.observed_w > 0 for each in peaks) if known else None,
        came_in_full_periods=(
            sum(each.observed_w >= each.forecast_w for each in peaks) if known else None
        ),
    )


async def prune(work: UnitOfWork) -> None:
    await store.prune(work.db, work.now - KEPT_FOR)
