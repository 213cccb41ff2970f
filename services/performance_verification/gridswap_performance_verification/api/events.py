"""What sellers delivered in each dispatch event: one by one, summed, or as a file."""

from collections import defaultdict
from collections.abc import AsyncIterator
from dataclasses import replace
from decimal import Decimal
from operator import attrgetter

from fastapi import APIRouter

from gridswap.errors import RefusedError
from gridswap.market.calendar import day_end, day_start
from gridswap.market_service import Node
from gridswap.projections import verified_trades
from gridswap.tokens import Caller
from gridswap.web.access import ThisNode, Trader
from gridswap.web.downloads import CsvResponse, csv_export
from gridswap.web.paging import Page, Paged
from gridswap.web.search import DayRange, Days
from gridswap.web.selection import Selected, Selection, asset_names
from gridswap_contracts.asset_totals import AssetEvents
from gridswap_contracts.curtailment_market import DispatchEvent
from gridswap_performance_verification.rules.delivery import Evidence
from gridswap_performance_verification.rules.dispatch_events import dispatch_events
from gridswap_performance_verification.store import evidence

# Events are worked out minute by minute. This many half hours is a full day of 200 sellers.
MAX_SOLD_PERIODS = 10_000
_COLUMNS = ("resource_id", "activity", "start", "end", "instructed_mwh", "delivered_mwh")

routes = APIRouter()


@routes.get("/dispatch-events")
async def list_dispatch_events(
    node: ThisNode, caller: Trader, days: Days, selection: Selected, window: Paged
) -> Page[DispatchEvent]:
    return await Page.read(_events(node, caller, days, selection), window)


@routes.get("/dispatch-events.csv", response_class=CsvResponse)
async def export_dispatch_events(
    node: ThisNode, caller: Trader, days: Days, selection: Selected
) -> CsvResponse:
    """Returns a CSV file with a row for each event. Delivery is blank while it awaits data."""
    cells = attrgetter(*_COLUMNS)
    rows = [cells(event) async for event in _events(node, caller, days, selection)]
    return await csv_export(f"dispatch-events-{days}", _COLUMNS, rows)


@routes.get("/dispatch-events-by-asset")
async def total_dispatch_events_by_asset(
    node: ThisNode, caller: Trader, days: Days, selection: Selected, window: Paged
) -> Page[AssetEvents]:
    async with node.store.read() as db:
        name = await asset_names(db)
    by_asset: dict[str, list[DispatchEvent]] = defaultdict(list)
    async for event in _events(node, caller, days, selection):
        by_asset[event.resource_id].append(replace(event, minutes=()))
    totals = (
        AssetEvents(
            key,
            name(key),
            len(events),
            sum(each.delivered_mwh is None for each in events),
            sum((each.instructed_mwh for each in events), Decimal(0)),
            sum((each.delivered_mwh or Decimal(0) for each in events), Decimal(0)),
        )
        for key, events in sorted(by_asset.items())
    )
    return Page.cut(totals, window)


@routes.get("/performance.csv", response_class=CsvResponse)
async def export_performance(
    node: ThisNode, caller: Trader, days: Days, selection: Selected
) -> CsvResponse:
    """Returns a CSV file with a row for each instructed minute."""
    return await csv_export(
        f"performance-{days}",
        (
            *("resource_id", "activity", "event_start", "time"),
            *("instructed_mw", "baseline_mw", "metered_mw", "fulfilment"),
        ),
        [
            (
                *(event.resource_id, event.activity, event.start, m.time),
                *(m.instructed_mw, m.baseline_mw, m.metered_mw, m.fulfilment),
            )
            async for event in _events(node, caller, days, selection)
            for m in event.minutes
            if event.start <= m.time < event.end
        ],
    )


async def _events(
    node: Node, caller: Caller, days: DayRange, selection: Selection
) -> AsyncIterator[DispatchEvent]:
    """Yields the events by day, and then by seller. One that spans midnight is two."""
    async with node.store.read() as db:
        now, chosen = await node.store.clock.read(db), await selection.resources(db, caller)
        several = days.first != days.last
        if several and await verified_trades.count_sold(db, *days.span, chosen) > MAX_SOLD_PERIODS:
            raise RefusedError(
                f"these assets sold more than {MAX_SOLD_PERIODS:,} half hours on these days: "
                "ask for fewer days or assets"
            )
    for day in days.days:
        by_seller: dict[str, list[Evidence]] = defaultdict(list)
        async with node.store.read() as db:
            for start in await verified_trades.traded_periods(db, day_start(day), day_end(day)):
                for each in await evidence.for_period(db, start, chosen):
                    by_seller[each.trades[0].seller.resource_id].append(each)
        for seller in sorted(by_seller):
            for event in dispatch_events(by_seller[seller], now):
                yield event
