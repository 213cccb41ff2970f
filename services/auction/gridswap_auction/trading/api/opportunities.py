"""What the caller's contracts could trade on a day."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime

from fastapi import APIRouter

from gridswap.market.calendar import periods_of
from gridswap.market.merit_order import MeritOrder
from gridswap.market_service import Node
from gridswap.projections import merit_orders
from gridswap.runtime.database import Db
from gridswap.tokens import Caller
from gridswap.web.access import ThisNode, Trader, own_resources
from gridswap.web.paging import MAX_BIGINT, Page, Paged
from gridswap_auction.trading.api.days import constraints_in, market_day
from gridswap_auction.trading.rules import opportunities as rules
from gridswap_auction.trading.rules.market import Market
from gridswap_auction.trading.store import days, order_lists
from gridswap_contracts.curtailment_market import (
    OfferedPeriods,
    Opportunity,
    OpportunityDetails,
    OpportunityOverview,
    OpportunitySummary,
)
from gridswap_contracts.fields import Day, Id
from gridswap_contracts.vocabulary import OrderStatus, Unit

routes = APIRouter()


@dataclass(frozen=True)
class View:
    """Holds the part of a day's market that concerns some resources. None means all of them."""

    market: Market
    owned: set[str] | None
    wanted: set[str] | None
    contract_id: str | None

    def opportunities(self, constraint_id: str | None = None) -> Iterator[Opportunity]:
        forecasts = (
            forecast
            for forecast in rules.forecasts_listing(self.market.outlook, self.wanted)
            if constraint_id in (None, forecast.constraint_id)
        )
        found = rules.opportunities_in(self.market, forecasts, self.wanted)
        return (each for each in found if self.contract_id in (None, each.contract_id))

    def summaries(self) -> Iterator[OpportunitySummary]:
        return rules.summaries(self.market, self.wanted)


async def view_of(
    node: Node, db: Db, now: datetime, caller: Caller, day: date, contract_id: str | None = None
) -> View:
    master = await merit_orders.in_force(db, now)
    wanted = owned = await own_resources(db, caller)
    if contract_id:
        contract = master.by_id.get(contract_id)
        mine = contract and (owned is None or contract.resource_id in owned)
        wanted = {contract.resource_id} if contract and mine else set()
    market = await days.market(db, node.settings.rulebook, now, periods_of(day), wanted, master)
    return View(market, owned, wanted, contract_id)


async def read_view(node: Node, caller: Caller, day: date, contract_id: str | None = None) -> View:
    async with node.store.read() as db:
        return await view_of(node, db, await node.store.clock.read(db), caller, day, contract_id)


@routes.get("/opportunities")
async def list_opportunities(
    node: ThisNode,
    caller: Trader,
    day: Day,
    window: Paged,
    contract_id: Id | None = None,
    constraint_id: Id | None = None,
) -> Page[Opportunity]:
    view = await read_view(node, caller, day, contract_id)
    return Page.cut(view.opportunities(constraint_id), window)


@routes.get("/opportunity-summaries")
async def summarise_opportunities(
    node: ThisNode, caller: Trader, day: Day, window: Paged
) -> Page[OpportunitySummary]:
    """Lists one summary for each contract and constraint, however many periods it has."""
    return Page.cut((await read_view(node, caller, day)).summaries(), window)


@routes.get("/opportunity-overview")
async def survey_opportunities(
    node: ThisNode, caller: Trader, window: Paged, day: Day | None = None
) -> OpportunityOverview:
    """Returns a page of summaries and the data needed to choose among them, as of one moment."""
    async with node.store.read() as db:
        market = await market_day(node, db, day)
        view = await view_of(node, db, market.now, caller, market.day)
        offered = await _offered(db, market.day, view.owned, view.market.master)
    page: Page[OpportunitySummary] = Page.cut(view.summaries(), window)
    untraded = list(constraints_in(view.market.outlook, Unit.KVAR))
    periods = rules.tradable_periods(view.market, view.wanted)
    return OpportunityOverview(market, page.items, page.next, untraded, offered, periods)


@routes.get("/opportunity-details")
async def detail_opportunity(
    node: ThisNode, caller: Trader, contract_id: Id, constraint_id: Id, day: Day | None = None
) -> OpportunityDetails:
    """Returns what is needed to order for one contract on one constraint, as of one moment."""
    async with node.store.read() as db:
        market = await market_day(node, db, day)
        view = await view_of(node, db, market.now, caller, market.day, contract_id)
        offered = await _offered(db, market.day, view.owned, view.market.master)
        wanted = order_lists.Wanted([market.day], view.wanted, contract_id, [OrderStatus.OPEN])
        found = await order_lists.listed(db, wanted, 0, MAX_BIGINT)
    placed = [each.order for _, each in found if each.order.constraint_id == constraint_id]
    return OpportunityDetails(market, list(view.opportunities(constraint_id)), placed, offered)


@routes.get("/offered-periods")
async def list_offered_periods(
    node: ThisNode, caller: Trader, day: Day, window: Paged
) -> Page[OfferedPeriods]:
    """Lists the periods in which each listed contract with open offers will need a baseline."""
    async with node.store.read() as db:
        master = await merit_orders.in_force(db, await node.store.clock.read(db))
        return Page.cut(await _offered(db, day, await own_resources(db, caller), master), window)


async def _offered(
    db: Db, day: date, owned: set[str] | None, master: MeritOrder
) -> list[OfferedPeriods]:
    return [
        OfferedPeriods(contract_id, contract.resource_id, contract.resource_name, tuple(periods))
        for contract_id, periods in (await order_lists.offered(db, day, owned)).items()
        if (contract := master.by_id.get(contract_id))
    ]
