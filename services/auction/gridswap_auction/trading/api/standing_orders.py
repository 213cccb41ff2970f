"""Standing orders, and what they would do at a gate."""

from fastapi import APIRouter

from gridswap.web.access import ThisNode, Trader, own_resources
from gridswap.web.paging import Page, Paged, RowId
from gridswap_auction.trading import standing
from gridswap_auction.trading import standing_actions as actions
from gridswap_auction.trading.api.days import market_day
from gridswap_auction.trading.api.opportunities import view_of
from gridswap_auction.trading.store import standing_orders as store
from gridswap_contracts.fields import Day, Id
from gridswap_contracts.message import Strict
from gridswap_contracts.standing_orders import PlannedOrder, StandingOrder, StandingTerms

routes = APIRouter()


class NewStandingOrder(StandingTerms, Strict):
    pass


@routes.post("/standing-orders", status_code=201)
async def set_standing_order(
    node: ThisNode, caller: Trader, body: NewStandingOrder
) -> StandingOrder:
    """Sets a standing order, which becomes ordinary orders at each gate from now on."""
    async with node.store.write() as work:
        return await actions.create(work, caller, body)


@routes.get("/standing-orders")
async def list_standing_orders(
    node: ThisNode, caller: Trader, window: Paged, contract_id: Id | None = None
) -> Page[StandingOrder]:
    async with node.store.read() as db:
        found = await store.every(db, await own_resources(db, caller))
    return Page.cut((each for each in found if contract_id in (None, each.contract_id)), window)


@routes.get("/standing-orders/{standing_order_id}")
async def show_standing_order(
    node: ThisNode, caller: Trader, standing_order_id: RowId
) -> StandingOrder:
    async with node.store.read() as db:
        return await actions.own(db, caller, standing_order_id)


@routes.post("/standing-orders/{standing_order_id}/amendment")
async def amend_standing_order(
    node: ThisNode, caller: Trader, standing_order_id: RowId, body: NewStandingOrder
) -> StandingOrder:
    """Replaces all its terms. One that is paused stays so."""
    async with node.store.write() as work:
        return await actions.amend(work, caller, standing_order_id, body)


@routes.post("/standing-orders/{standing_order_id}/pause")
async def pause_standing_order(
    node: ThisNode, caller: Trader, standing_order_id: RowId
) -> StandingOrder:
    async with node.store.write() as work:
        return await actions.set_status(work, caller, standing_order_id, "paused")


@routes.post("/standing-orders/{standing_order_id}/resumption")
async def resume_standing_order(
    node: ThisNode, caller: Trader, standing_order_id: RowId
) -> StandingOrder:
    async with node.store.write() as work:
        return await actions.set_status(work, caller, standing_order_id, "active")


@routes.post("/standing-orders/{standing_order_id}/ending")
async def end_standing_order(
    node: ThisNode, caller: Trader, standing_order_id: RowId
) -> StandingOrder:
    """Ends it for good. Orders that it has already placed stand."""
    async with node.store.write() as work:
        return await actions.set_status(work, caller, standing_order_id, "ended")


@routes.get("/planned-orders")
async def list_planned_orders(
    node: ThisNode,
    caller: Trader,
    window: Paged,
    day: Day | None = None,
    contract_id: Id | None = None,
) -> Page[PlannedOrder]:
    """Lists what standing orders would do if a day's gate closed now: by default, the next one.

    A day whose gate has closed has none, as its orders have been placed.
    """
    plan: list[PlannedOrder] = []
    async with node.store.read() as db:
        market = await market_day(node, db, day)
        if market.gate_open and not market.matched:
            view = await view_of(node, db, market.now, caller, market.day)
            plan = await standing.plan(db, view.market, market.day, view.owned)
    return Page.cut((each for each in plan if contract_id in (None, each.contract_id)), window)
