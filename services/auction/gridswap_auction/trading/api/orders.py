"""Orders, as JSON or in a file."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from gridswap.web.access import ThisNode, Trader
from gridswap.web.downloads import CsvResponse, csv_file
from gridswap.web.paging import MAX_BIGINT
from gridswap.web.selection import Selected
from gridswap.web.uploads import FILE_BODY, Upload, applying
from gridswap_auction.trading import actions
from gridswap_auction.trading.api.opportunities import read_view
from gridswap_contracts.asset_totals import OrdersWithdrawn
from gridswap_contracts.curtailment_market import OrderFileResults, OrderResults
from gridswap_contracts.fields import Day, Id
from gridswap_contracts.message import Strict
from gridswap_contracts.values import Order, OrderResult

MAX_ORDERS = 10_000

routes = APIRouter()


class NewOrders(Strict):
    orders: Annotated[list[Order], Field(min_length=1, max_length=MAX_ORDERS)]


class Withdrawal(Strict):
    contract_id: Id
    order_id: Id


class ContractWithdrawal(Strict):
    contract_id: Id
    day: Day


class AssetWithdrawal(Strict):
    day: Day
    resource_ids: Annotated[list[Id], Field(min_length=1, max_length=MAX_ORDERS)]
    contract_id: Id | None = None
    up_to_position: Annotated[int, Field(ge=0, le=MAX_BIGINT)] | None = None
    """The highest `last_position` of the totals that you saw. Any later order stays open."""


@routes.post("/orders")
async def submit_orders(
    node: ThisNode,
    caller: Trader,
    body: NewOrders,
    preview: Annotated[bool, Query(description="Give the results, but change nothing.")] = False,
) -> OrderResults:
    """Submits orders, and returns a result for each: `open`, or `refused` with a code."""
    async with applying(node.store, preview=preview) as work:
        results = await actions.submit(work, caller, body.orders)
    return OrderResults(results=results)


@routes.post("/order-withdrawals")
async def withdraw_order(node: ThisNode, caller: Trader, body: Withdrawal) -> OrderResult:
    async with node.store.write() as work:
        return await actions.withdraw(work, caller, body.contract_id, body.order_id)


@routes.post("/contract-withdrawals")
async def withdraw_contracts_orders(
    node: ThisNode, caller: Trader, body: ContractWithdrawal
) -> OrderResults:
    """Withdraws every open order that a contract has for a day."""
    async with node.store.write() as work:
        results = await actions.withdraw_all(work, caller, body.contract_id, body.day)
    return OrderResults(results=results)


@routes.post("/asset-withdrawals")
async def withdraw_assets_orders(
    node: ThisNode, caller: Trader, body: AssetWithdrawal
) -> OrdersWithdrawn:
    """Withdraws the open orders that some assets have for a day, in one step."""
    async with node.store.write() as work:
        return await actions.withdraw_for_assets(
            work, caller, body.day, body.resource_ids, body.contract_id, body.up_to_position
        )


@routes.post("/order-files", openapi_extra=FILE_BODY)
async def upload_orders(node: ThisNode, caller: Trader, upload: Upload) -> OrderFileResults:
    """Submits a file of orders.

    A row with no order_id gets one. A preview gives the results that the orders would get.
    """
    from gridswap_auction.trading import layouts

    table = await upload.table(layouts.LIVE_ORDERS, at_most=(MAX_ORDERS, "orders"))
    given = layouts.orders(table)
    async with upload.applying(node.store) as work:
        results = await actions.submit(work, caller, given)
    return OrderFileResults(results=results, file=upload.summary(table))


@routes.get("/order-files/template", response_class=CsvResponse)
async def order_template(
    node: ThisNode,
    caller: Trader,
    day: Day,
    selection: Selected,
    suggested: Annotated[
        bool,
        Query(description="Gives the order form's volume and activity, not the largest order."),
    ] = False,
) -> CsvResponse:
    """Returns a CSV template with a row for each of the day's opportunities.

    Fill in the prices, and delete the rest.
    """
    from gridswap_auction.trading import layouts

    async with node.store.read() as db:
        chosen = await selection.resources(db, caller)
    found = (await read_view(node, caller, day)).opportunities()
    rows = (
        layouts.template_row(o, suggested)
        for o in found
        if chosen is None or o.resource_id in chosen
    )
    return csv_file(f"orders-{day}", list(layouts.TEMPLATE.values()), rows)
