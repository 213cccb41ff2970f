"""What sellers delivered, and the warnings about their data."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from fastapi import APIRouter

from gridswap.errors import RefusedError
from gridswap.market.calendar import DAY, PERIOD, day_end, day_start, delivery_day, month_span
from gridswap.market_service import Node
from gridswap.projections import assets, verified_trades
from gridswap.tokens import Caller
from gridswap.web.access import Operator, ThisNode, Trader, own_resources
from gridswap.web.downloads import CsvResponse, csv_file
from gridswap.web.paging import Page, Paged
from gridswap_contracts.curtailment_market import DispatchEvent, MissingReadings
from gridswap_contracts.fields import Day, Id, Month
from gridswap_contracts.values import BaselineWarning, FlaggedReadings, SmallReadings
from gridswap_performance_verification.rules.delivery import Evidence
from gridswap_performance_verification.rules.dispatch_events import dispatch_events
from gridswap_performance_verification.store import deliveries, evidence, warnings

routes = APIRouter()


@routes.get("/dispatch-events")
async def list_dispatch_events(
    node: ThisNode, caller: Trader, day: Day, window: Paged, resource_id: Id | None = None
) -> Page[DispatchEvent]:
    return Page.cut(await _events(node, caller, day, resource_id), window)


@routes.get("/performance.csv", response_class=CsvResponse)
async def export_performance(node: ThisNode, caller: Trader, day: Day) -> CsvResponse:
    """Returns a CSV file with a row for each instructed minute."""
    return csv_file(
        f"performance-{day}",
        (
            *("resource_id", "activity", "event_start", "time"),
            *("instructed_mw", "baseline_mw", "metered_mw", "fulfilment"),
        ),
        (
            (
                *(event.resource_id, event.activity, event.start, m.time),
                *(m.instructed_mw, m.baseline_mw, m.metered_mw, m.fulfilment),
            )
            for event in await _events(node, caller, day)
            for m in event.minutes
            if event.start <= m.time < event.end
        ),
    )


@routes.get("/missing-readings")
async def list_missing_readings(
    node: ThisNode, caller: Trader, window: Paged
) -> Page[MissingReadings]:
    """Lists the sellers whose delivery cannot be measured yet, the nearest deadline first."""
    allowed = PERIOD + node.settings.rulebook.data_deadline_days * DAY
    async with node.store.read() as db:
        since = await node.store.clock.read(db) - allowed
        found = await deliveries.awaited_since(db, since, await own_resources(db, caller))
        names = {its_id: asset.name for its_id, asset in (await assets.every(db)).items()}
    missing = (
        MissingReadings(seller, names.get(seller, seller), periods, first, first + allowed)
        for seller, periods, first in found
    )
    return Page.cut(missing, window)


@routes.get("/flagged-readings")
async def list_flagged_readings(
    node: ThisNode, caller: Trader, day: Day, window: Paged
) -> Page[FlaggedReadings]:
    async with node.store.read() as db:
        owned = await own_resources(db, caller)
        return Page.of(await warnings.flagged_on(db, day, owned, *window), window)


@routes.get("/small-readings")
async def list_small_readings(
    node: ThisNode, caller: Trader, day: Day, window: Paged
) -> Page[SmallReadings]:
    async with node.store.read() as db:
        owned = await own_resources(db, caller)
        return Page.of(await warnings.small_on(db, day, owned, *window), window)


@routes.get("/baseline-warnings")
async def list_baseline_warnings(
    node: ThisNode, _: Operator, window: Paged, day: Day | None = None, month: Month | None = None
) -> Page[BaselineWarning]:
    """Returns the warnings of one day or of one month."""
    if day and not month:
        first = last = day
    elif month and not day:
        start, end = month_span(month)
        first, last = delivery_day(start), delivery_day(end) - DAY
    else:
        raise RefusedError("give either day or month")
    async with node.store.read() as db:
        return Page.of(await warnings.warnings_between(db, first, last, *window), window)


async def _events(
    node: Node, caller: Caller, day: date, resource_id: str | None = None
) -> Iterator[DispatchEvent]:
    by_seller: dict[str, list[Evidence]] = defaultdict(list)
    async with node.store.read() as db:
        now, wanted = await node.store.clock.read(db), await own_resources(db, caller)
        if resource_id:
            wanted = {resource_id} if wanted is None else wanted & {resource_id}
        for start in await verified_trades.traded_periods(db, day_start(day), day_end(day)):
            for each in await evidence.for_period(db, start, wanted):
                by_seller[each.trades[0].seller.resource_id].append(each)
    return (
        event for seller in sorted(by_seller) for event in dispatch_events(by_seller[seller], now)
    )
