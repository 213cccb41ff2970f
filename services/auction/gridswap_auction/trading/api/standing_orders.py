"""Standing orders, and what they would do at a gate."""

from datetime import date
from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from gridswap.market_service import Node
from gridswap.tokens import Caller
from gridswap.web.access import ThisNode, Trader, own_resources
from gridswap.web.paging import MAX_BIGINT, Page, Paged, RowId
from gridswap_auction.trading import standing
from gridswap_auction.trading import standing_actions as actions
from gridswap_auction.trading.api.days import market_day
from gridswap_auction.trading.api.opportunities import view_of
from gridswap_auction.trading.rules.standing_orders import summed_up
from gridswap_auction.trading.store import standing_orders as store
from gridswap_contracts.fields import Day, Figure, Id
from gridswap_contracts.message import Strict
from gridswap_contracts.standing_orders import (
    PlannedOrder,
    StandingOrder,
    StandingOrders,
    StandingPlan,
    StandingStatus,
    StandingTerms,
)

MOST_AT_ONCE = 1_000

routes = APIRouter()


class NewStandingOrder(StandingTerms, Strict):
    pass


class NewStandingOrders(Strict):
    standing_orders: Annotated[list[NewStandingOrder], Field(min_length=1, max_length=MOST_AT_ONCE)]


class StandingChanges(Strict):
    """What is left out stays as it is."""

    standing_order_ids: Annotated[
        list[Annotated[int, Field(ge=0, le=MAX_BIGINT)]],
        Field(min_length=1, max_length=MOST_AT_ONCE),
    ]
    status: StandingStatus | None = None
    all_in_price: Figure | None = None
    availability_price: Figure | None = None


@routes.post("/standing-orders", status_code=201)
async def set_standing_order(
    node: ThisNode, caller: Trader, body: NewStandingOrder
) -> StandingOrder:
    """Sets a standing order, which becomes ordinary orders at each gate from now on."""
    async with node.store.write() as work:
        return await actions.create(work, caller, body)


@routes.post("/standing-order-batches", status_code=201)
async def set_standing_orders(
    node: ThisNode, caller: Trader, body: NewStandingOrders
) -> StandingOrders:
    """Sets several standing orders, or none if any is refused."""
    async with node.store.write() as work:
        return StandingOrders(
            [await actions.create(work, caller, terms) for terms in body.standing_orders]
        )


@routes.post("/standing-order-changes")
async def change_standing_orders(
    node: ThisNode, caller: Trader, body: StandingChanges
) -> StandingOrders:
    """Changes the status or prices of several standing orders, or of none if any is refused."""
    prices = body.model_dump(include={"all_in_price", "availability_price"}, exclude_none=True)
    async with node.store.write() as work:
        return StandingOrders(
            [
                await actions.change(work, caller, number, body.status, prices)
                for number in dict.fromkeys(body.standing_order_ids)
            ]
        )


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
    return Page.cut(await _plan(node, caller, day, contract_id), window)


@routes.get("/standing-order-plans")
async def list_standing_plans(
    node: ThisNode, caller: Trader, window: Paged, day: Day | None = None
) -> Page[StandingPlan]:
    """Sums up the planned orders, in one row for each standing order that has any."""
    return Page.cut(summed_up(await _plan(node, caller, day)), window)


async def _plan(
    node: Node, caller: Caller, day: date | None, contract_id: str | None = None
) -> list[PlannedOrder]:
    async with node.store.read() as db:
        market = await market_day(node, db, day)
        if market.matched or not market.gate_open:
            return []
        view = await view_of(node, db, market.now, caller, market.day)
        wanted = view.owned
        if contract_id:
            theirs = await store.every(db, view.owned)
            wanted = {each.resource_id for each in theirs if each.contract_id == contract_id}
        plan = await standing.plan(db, view.market, market.day, wanted)
    return [each for each in plan if contract_id in (None, each.contract_id)]
