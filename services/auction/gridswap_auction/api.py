"""Opportunities and orders. A participant sees only those of its own assets."""

from itertools import islice
from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from gridswap.market.calendar import periods_of
from gridswap.web.access import ThisNode, Trader, own_resources
from gridswap.web.paging import Page, Paged
from gridswap_auction import orders, store
from gridswap_auction.rules.opportunities import Opportunity, opportunities
from gridswap_contracts.fields import Day, Id
from gridswap_contracts.message import Model, Strict
from gridswap_contracts.values import Order, OrderResult

MAX_ORDERS = 10_000

routes = APIRouter(prefix="/v1")


class NewOrders(Strict):
    orders: Annotated[list[Order], Field(min_length=1, max_length=MAX_ORDERS)]


class OrderResults(Model):
    results: list[OrderResult]


class Withdrawal(Strict):
    contract_id: Id
    order_id: Id


@routes.get("/opportunities")
async def list_opportunities(
    node: ThisNode, caller: Trader, day: Day, window: Paged
) -> Page[Opportunity]:
    async with node.store.read() as db:
        now = await node.store.clock.read(db)
        market = await store.market(db, node.store.rulebook, now, periods_of(day))
        owned = await own_resources(db, caller)
    visible = (
        opportunity
        for forecast in market.outlook.forecasts
        if owned is None or not owned.isdisjoint(forecast.resource_ids)
        for opportunity in opportunities(market, forecast)
        if owned is None or opportunity.resource_id in owned
    )
    page = islice(islice(enumerate(visible, 1), window.after, None), window.limit)
    return Page.of(list(page), window)


@routes.post("/orders")
async def submit_orders(node: ThisNode, caller: Trader, body: NewOrders) -> OrderResults:
    """Each order gets a result of its own: `open`, or `refused` with a code."""
    async with node.store.write() as work:
        return OrderResults(results=await orders.submit(work, caller, body.orders))


@routes.get("/orders")
async def list_orders(node: ThisNode, caller: Trader, day: Day, window: Paged) -> Page[OrderResult]:
    async with node.store.read() as db:
        owned = await own_resources(db, caller)
        found = await store.listed(db, periods_of(day), owned, *window)
    return Page.of(found, window)


@routes.post("/order-withdrawals")
async def withdraw_order(node: ThisNode, caller: Trader, body: Withdrawal) -> OrderResult:
    async with node.store.write() as work:
        return await orders.withdraw(work, caller, body.contract_id, body.order_id)
