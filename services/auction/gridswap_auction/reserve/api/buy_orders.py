"""The operator's buy orders, as JSON or in a file. A request is applied whole or not at all."""

import asyncio
from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from gridswap.web.access import Operator, ThisNode
from gridswap.web.downloads import CsvResponse, csv_file
from gridswap.web.paging import Page, Paged
from gridswap.web.uploads import FILE_BODY, Upload, applying
from gridswap_auction.reserve.actions import buy_orders as actions
from gridswap_auction.reserve.actions.gates import Gates
from gridswap_auction.reserve.api.requests import (
    InForce,
    Preview,
    check_one_auction,
    naming_the_file,
)
from gridswap_auction.reserve.store import RESERVE_LOCK, auctions, buy_orders
from gridswap_contracts.fields import Day, Id
from gridswap_contracts.message import Strict
from gridswap_contracts.reserve import BuyOrder
from gridswap_contracts.reserve_market import FileReceipt, Receipt, Withdrawn

TEMPLATE_COLUMNS = (
    *("orderID", "serviceType", "auctionProduct", "deliveryStart", "deliveryEnd", "quantity"),
    *("price", "substitutabilityFamily", "paradoxicallyAcceptanceAllowed", "joinedFamily"),
)

routes = APIRouter()


class NewBuyOrders(Strict):
    buy_orders: Annotated[list[BuyOrder], Field(min_length=1)]


class BuyOrderWithdrawal(Strict):
    day: Day
    order_ids: Annotated[list[Id], Field(min_length=1)] | None = None
    """By default, all of the day's whose gate is open."""


@routes.post("/buy-orders")
async def submit_buy_orders(
    node: ThisNode, caller: Operator, profile: InForce, body: NewBuyOrders, preview: Preview = False
) -> Receipt:
    """Submits buy orders for one delivery day. One with the id of an open order replaces it."""
    async with applying(node.store, preview=preview, lock=RESERVE_LOCK) as work:
        receipt = await actions.submit(work, caller, body.buy_orders, profile)
    return receipt  # noqa: RET504 - a preview leaves the block by an exception


@routes.get("/buy-orders")
async def list_buy_orders(
    node: ThisNode, _: Operator, day: Day, window: Paged, product: Id | None = None
) -> Page[BuyOrder]:
    async with node.store.read() as db:
        return Page.of(await buy_orders.listed(db, day, product, *window), window)


@routes.post("/buy-order-withdrawals")
async def withdraw_buy_orders(
    node: ThisNode, caller: Operator, profile: InForce, body: BuyOrderWithdrawal
) -> Withdrawn:
    async with node.store.write(lock=RESERVE_LOCK) as work:
        gates = await Gates.on(work.db, body.day, work.now, profile)
        return Withdrawn(withdrawn=await actions.withdraw(work, caller, gates, body.order_ids))


@routes.post("/buy-order-files", openapi_extra=FILE_BODY)
async def upload_buy_orders(
    node: ThisNode, caller: Operator, profile: InForce, upload: Upload
) -> FileReceipt:
    """Submits buy orders from a file in the layout of NESO's buy orders."""
    from gridswap_auction.reserve import layouts  # Polars is slow to load, and seldom needed.

    table = await upload.table(layouts.BUY_ORDERS)
    check_one_auction(table, upload.name)
    given = await asyncio.to_thread(layouts.buy_orders_of, table)
    with naming_the_file(upload.name):
        async with upload.applying(node.store, RESERVE_LOCK) as work:
            receipt = await actions.submit(work, caller, given, profile)
    return FileReceipt(added=receipt.added, replaced=receipt.replaced, file=upload.summary(table))


@routes.get("/buy-order-files/template", response_class=CsvResponse)
async def buy_order_template(
    node: ThisNode, _: Operator, profile: InForce, day: Day
) -> CsvResponse:
    """Returns a row for each product and window.

    Fill in the volumes and prices, and delete the rest.
    """
    async with node.store.read() as db:
        profile = await auctions.profile_on(db, day, if_new=profile)
    return csv_file(
        f"buy-orders-{day}",
        TEMPLATE_COLUMNS,
        (
            (f"{product}-{number}", name, product, *window, None, None, None, "false", None)
            for name, service in profile.services.items()
            for product in service.products
            for number, window in enumerate(profile.windows(name, day), 1)
        ),
    )
