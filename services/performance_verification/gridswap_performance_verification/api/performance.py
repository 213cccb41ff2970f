"""The warnings about sellers' data."""

from fastapi import APIRouter

from gridswap.errors import RefusedError
from gridswap.market.calendar import DAY, PERIOD, delivery_day, month_span
from gridswap.projections import assets
from gridswap.web.access import Operator, ThisNode, Trader, own_resources
from gridswap.web.paging import Page, Paged
from gridswap_contracts.curtailment_market import MissingReadings
from gridswap_contracts.fields import Day, Month
from gridswap_contracts.values import BaselineWarning, FlaggedReadings, SmallReadings
from gridswap_performance_verification.store import deliveries, warnings

routes = APIRouter()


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
