"""Baskets, as JSON or in a file. A request is applied whole or not at all."""

import asyncio
import hashlib
from collections.abc import Iterator
from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from gridswap.tables.writer import Cell
from gridswap.web.access import ThisNode, Trader, own_organisation
from gridswap.web.downloads import CsvResponse, csv_file
from gridswap.web.paging import Page, Paged
from gridswap.web.uploads import FILE_BODY, Upload, applying
from gridswap_auction.reserve.actions import baskets as actions
from gridswap_auction.reserve.actions.gates import Gates
from gridswap_auction.reserve.api.requests import (
    InForce,
    Preview,
    check_one_auction,
    naming_the_file,
)
from gridswap_auction.reserve.rules.amendments import MAX_ID_LENGTH
from gridswap_auction.reserve.rules.qualification import fullest_order
from gridswap_auction.reserve.store import RESERVE_LOCK, auctions, baskets, units
from gridswap_contracts.fields import Day, Id, Time
from gridswap_contracts.message import Strict
from gridswap_contracts.reserve import Basket, OrderType, SellOrder
from gridswap_contracts.reserve_market import FileReceipt, Receipt, Withdrawn

TEMPLATE_COLUMNS = (
    *("auctionUnit", "basketID", "serviceType", "deliveryStart", "deliveryEnd", "orderID"),
    *("orderType", "auctionProduct", "quantity", "priceLimit", "loopedBasketID"),
    *("flexibleGroupID", "minimumConsecutiveWindows"),
)

routes = APIRouter()


class NewBasket(Strict):
    """A basket's ids are the organisation's own, and need be unique only within a delivery day."""

    basket_id: Id
    unit: Id
    service: Id
    start: Time
    end: Time
    orders: Annotated[tuple[SellOrder, ...], Field(max_length=100)]
    loop_id: Id | None = None
    flexible_group_id: Id | None = None
    minimum_windows: Annotated[int, Field(ge=1, le=100)] | None = None


class NewBaskets(Strict):
    baskets: Annotated[list[NewBasket], Field(min_length=1)]


class BasketWithdrawal(Strict):
    day: Day
    unit: Id
    basket_ids: Annotated[list[Id], Field(min_length=1)] | None = None
    """By default, all of the unit's whose gate is open."""


@routes.post("/baskets")
async def submit_baskets(
    node: ThisNode, caller: Trader, profile: InForce, body: NewBaskets, preview: Preview = False
) -> Receipt:
    """Submits baskets for one delivery day. One with the id of an open basket replaces it."""
    given = [Basket(participant="", **dict(basket)) for basket in body.baskets]
    async with applying(node.store, preview=preview, lock=RESERVE_LOCK) as work:
        receipt = await actions.submit(work, caller, given, profile)
    return receipt  # noqa: RET504 - a preview leaves the block by an exception


@routes.get("/baskets")
async def list_baskets(
    node: ThisNode,
    caller: Trader,
    day: Day,
    window: Paged,
    unit: Id | None = None,
    service: Id | None = None,
) -> Page[Basket]:
    async with node.store.read() as db:
        found = await baskets.listed(db, day, own_organisation(caller), unit, service, *window)
    return Page.of(found, window)


@routes.post("/basket-withdrawals")
async def withdraw_baskets(
    node: ThisNode, caller: Trader, profile: InForce, body: BasketWithdrawal
) -> Withdrawn:
    """Withdraws baskets. A loop or a flexible group is withdrawn only as a whole."""
    async with node.store.write(lock=RESERVE_LOCK) as work:
        gates = await Gates.on(work.db, body.day, work.now, profile)
        count = await actions.withdraw(work, caller, gates, body.unit, body.basket_ids)
    return Withdrawn(withdrawn=count)


@routes.post("/basket-files", openapi_extra=FILE_BODY)
async def upload_baskets(
    node: ThisNode, caller: Trader, profile: InForce, upload: Upload
) -> FileReceipt:
    """Submits baskets from a file in the layout of NESO's sell orders."""
    from gridswap_auction.reserve import layouts  # Polars is slow to load, and seldom needed.

    table = await upload.table(layouts.SELL_ORDERS)
    check_one_auction(table, upload.name)
    given = await asyncio.to_thread(layouts.baskets_of, table)
    with naming_the_file(upload.name):
        async with upload.applying(node.store, RESERVE_LOCK) as work:
            receipt = await actions.submit(work, caller, given, profile)
    return FileReceipt(added=receipt.added, replaced=receipt.replaced, file=upload.summary(table))


@routes.get("/basket-files/template", response_class=CsvResponse)
async def basket_template(
    node: ThisNode, caller: Trader, profile: InForce, day: Day, unit: Id | None = None
) -> CsvResponse:
    """Returns a basket for each unit, service and window.

    Fill in the prices, and delete the rest.
    """
    async with node.store.read() as db:
        profile = await auctions.profile_on(db, day, if_new=profile)
        found = await units.listed(db, own_organisation(caller), [unit] if unit else None)
    windows = {name: profile.windows(name, day) for name in profile.services}

    def rows() -> Iterator[tuple[Cell, ...]]:
        for each in found:
            for name, service in profile.services.items():
                offered = fullest_order(each, service.products, profile)
                for number, window in enumerate(windows[name], 1):
                    its_id = _template_id(each.unit, name, number)
                    for product, mw in offered.items():
                        order = its_id, OrderType.PARENT, product, mw
                        yield each.unit, its_id, name, *window, *order, None, None, None, None

    return await asyncio.to_thread(csv_file, f"baskets-{day}", TEMPLATE_COLUMNS, rows())


def _template_id(unit: str, service: str, window: int) -> str:
    """Returns the same id in every template, so that sending one again replaces its baskets."""
    readable = f"{unit}-{service}-{window}"
    if len(readable) <= MAX_ID_LENGTH:
        return readable
    return hashlib.blake2s(readable.encode(), digest_size=12).hexdigest()
