"""A delivery day: its gate, its constraints and its contracts."""

from collections.abc import Iterator
from datetime import date

from fastapi import APIRouter

from gridswap.errors import ConflictError
from gridswap.market.calendar import DAY, day_end, day_start, delivery_day, iso, periods_of
from gridswap.market.outlook import Outlook
from gridswap.market.units import as_kw, as_mw
from gridswap.market_service import Node
from gridswap.projections import assets, look_aheads, merit_orders
from gridswap.runtime.database import Db
from gridswap.web.access import Anyone, Operator, ThisNode, Trader, own_resources
from gridswap.web.audit import audit
from gridswap.web.paging import Page, Paged
from gridswap_auction.rules.notice import first_open_period
from gridswap_auction.rules.typical_price import RECENT_DAYS, typical_price
from gridswap_auction.store import recent_prices
from gridswap_auction.trading import handlers, hindsight, standing
from gridswap_auction.trading.store import days, orders
from gridswap_contracts.assets import UnlistedAsset
from gridswap_contracts.curtailment_market import Constraint, MarketDay, Matching, RecentPrices
from gridswap_contracts.events import GateClosed
from gridswap_contracts.fields import Day, Id
from gridswap_contracts.hindsight import ForecastRecord
from gridswap_contracts.message import Strict
from gridswap_contracts.values import Contract
from gridswap_contracts.vocabulary import CallerRole, Unit

routes = APIRouter()


class DayToMatch(Strict):
    day: Day


class MatchingRule(Strict):
    day: Day
    matching: Matching


@routes.get("/market")
async def describe_market(node: ThisNode, _: Anyone, day: Day | None = None) -> MarketDay:
    """Returns the market's clock, and a delivery day: by default, the next one that is open."""
    async with node.store.read() as db:
        return await market_day(node, db, day)


async def market_day(node: Node, db: Db, day: date | None) -> MarketDay:
    rulebook, now = node.settings.rulebook, await node.store.clock.read(db)
    open_day = delivery_day(now)
    while True:
        open_day += DAY
        if now < rulebook.gate_for(open_day):
            closed_at, rulebook_on = await days.closures_and_rulebooks(
                db, rulebook, [open_day, day or open_day]
            )
            if open_day not in closed_at:
                break
    day = day or open_day
    gate = closed_at.get(day) or rulebook.gate_for(day)
    return MarketDay(
        market_name=rulebook.market_name,
        now=now,
        simulated=node.store.clock.simulated,
        day=day,
        gate_closure=gate,
        gate_open=now < gate,
        matched=day in closed_at,
        matching=rulebook_on.get(day, rulebook).matching,
        block_mw=as_mw(rulebook.block_w),
        next_open_day=open_day,
        design=rulebook.design,
        notice_minutes=rulebook.notice_minutes,
        first_open_period=first_open_period(rulebook, now),
        safeguards=rulebook.safeguards,
    )


@routes.get("/recent-prices")
async def describe_recent_prices(node: ThisNode, _: Trader) -> RecentPrices:
    """Returns a typical price, against which to check one's own before it is sent."""
    rulebook = node.settings.rulebook
    async with node.store.read() as db:
        now = await node.store.clock.read(db)
        since = now - RECENT_DAYS * DAY
        if rulebook.price_ranked:
            medians = await recent_prices.of_offers(db, since, now)
        else:
            medians = await recent_prices.of_orders(db, since)
    has_ceiling = rulebook.price_ranked and rulebook.safeguards
    return RecentPrices(
        design=rulebook.design,
        days=RECENT_DAYS,
        typical_price=typical_price(medians),
        price_ceiling=rulebook.price_ceiling if has_ceiling else None,
    )


@routes.get("/constraints")
async def list_constraints(
    node: ThisNode, _: Anyone, day: Day, window: Paged, units: Unit | None = None
) -> Page[Constraint]:
    async with node.store.read() as db:
        now = await node.store.clock.read(db)
        outlook = await look_aheads.outlook(db, now, day_start(day), day_end(day))
    return Page.cut(constraints_in(outlook, units), window)


@routes.get("/forecast-record")
async def show_forecast_record(node: ThisNode, _: Anyone, constraint_id: Id) -> ForecastRecord:
    """Says how often a constraint really came, of the recent periods for which it was forecast."""
    async with node.store.read() as db:
        now = await node.store.clock.read(db)
        return await hindsight.forecast_record(db, node.settings.rulebook, now, constraint_id)


def constraints_in(outlook: Outlook, units: Unit | None) -> Iterator[Constraint]:
    return (
        Constraint(
            constraint_id=each.constraint_id,
            period_start=each.period_start,
            size=as_kw(each.size_w),
            units=each.unit,
            resources=len(each.resource_ids),
        )
        for each in outlook.forecasts
        if units is None or each.unit is units
    )


@routes.get("/contracts")
async def list_contracts(node: ThisNode, caller: Trader, window: Paged) -> Page[Contract]:
    """Lists the caller's rows of the DNO's master merit order list, in its order."""
    async with node.store.read() as db:
        master = await merit_orders.in_force(db, await node.store.clock.read(db))
        owned = await own_resources(db, caller)
    return Page.cut(master.by_id.values() if owned is None else master.among(owned), window)


@routes.get("/unlisted-assets")
async def list_unlisted_assets(
    node: ThisNode, caller: Anyone, window: Paged
) -> Page[UnlistedAsset]:
    """Lists the qualified assets that the merit order list leaves out, or has as not registered.

    A participant sees only its own.
    """
    async with node.store.read() as db:
        master = await merit_orders.in_force(db, await node.store.clock.read(db))
        known = await assets.every(db)
    listed = {row.resource_id for row in master.by_id.values()}
    registered = {row.resource_id for row in master.by_id.values() if row.registered}
    sees_all = caller.role is not CallerRole.PARTICIPANT
    unlisted = (
        UnlistedAsset(its_id, asset.name, asset.organisation_name, its_id in listed)
        for its_id in sorted(known.keys() - registered)
        if (asset := known[its_id]).qualified
        and (sees_all or asset.organisation_id == caller.organisation_id)
    )
    return Page.cut(unlisted, window)


@routes.post("/gate-closures")
async def start_matching(node: ThisNode, caller: Operator, body: DayToMatch) -> GateClosed:
    """Closes a day's gate now, ahead of its time, and matches it. A day is never matched twice."""
    async with node.store.write() as work:
        rulebook, periods = work.settings.rulebook, periods_of(body.day)
        closed_at, _ = await days.closures_and_rulebooks(work.db, rulebook, [body.day])
        if closed_at:
            raise ConflictError(f"{body.day} was already matched, at {iso(closed_at[body.day])}")
        gate = min(work.now, rulebook.gate_for(body.day))
        if not await orders.open_in(work.db, periods):
            market = await days.market(work.db, rulebook, gate, periods)
            if not any(each.order for each in await standing.plan(work.db, market, body.day)):
                raise ConflictError(f"{body.day} has no open orders to match")
        closed = await handlers.match_day(work, body.day, gate)
        assert closed is not None  # The day was found open under this same lock.
        await audit(work, caller, "matching.started", f"Delivery day {body.day}")
    return closed


@routes.post("/matching-rules", status_code=204)
async def choose_matching_rule(node: ThisNode, caller: Operator, body: MatchingRule) -> None:
    """Sets the matching rule for one day, as in a trial.

    Orders are priced by the rule, so it must come before them.
    """
    async with node.store.write() as work:
        closed_at, _ = await days.closures_and_rulebooks(
            work.db, work.settings.rulebook, [body.day]
        )
        if closed_at or work.now >= work.settings.rulebook.gate_for(body.day):
            raise ConflictError(f"the gate for {body.day} has closed")
        if await orders.open_in(work.db, periods_of(body.day)):
            raise ConflictError(f"{body.day} already has open orders")
        await days.set_matching(work.db, body.day, body.matching)
        await audit(work, caller, "matching.chosen", f"{body.matching} for {body.day}")
