"""Looks orders up: one by one, summed, or as a file."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query

from gridswap.web.access import ThisNode, Trader, own_resources
from gridswap.web.downloads import CsvResponse, check_export_size, csv_export
from gridswap.web.paging import Page, Paged
from gridswap.web.search import Days
from gridswap.web.selection import Selected, asset_names
from gridswap_auction.trading.store import order_lists
from gridswap_contracts.asset_totals import AssetOrders
from gridswap_contracts.curtailment_market import OrderTotal
from gridswap_contracts.fields import Day, Id
from gridswap_contracts.values import OrderResult
from gridswap_contracts.vocabulary import OrderStatus

routes = APIRouter()


async def _wanted(
    node: ThisNode,
    caller: Trader,
    days: Days,
    selection: Selected,
    contract_id: Id | None = None,
    status: Annotated[list[OrderStatus] | None, Query(description="Any of these.")] = None,
) -> order_lists.Wanted:
    async with node.store.read() as db:
        resource_ids = await selection.resources(db, caller)
    return order_lists.Wanted(days.days, resource_ids, contract_id, status)


_Wanted = Annotated[order_lists.Wanted, Depends(_wanted)]


@routes.get("/orders")
async def list_orders(node: ThisNode, wanted: _Wanted, window: Paged) -> Page[OrderResult]:
    async with node.store.read() as db:
        return Page.of(await order_lists.listed(db, wanted, *window), window)


@routes.get("/orders.csv", response_class=CsvResponse)
async def export_orders(node: ThisNode, wanted: _Wanted, days: Days) -> CsvResponse:
    """Returns a CSV file of every order that matches, with its result."""
    async with node.store.read() as db:
        check_export_size(await order_lists.count(db, wanted))
        rows = await order_lists.exported(db, wanted)
    return await csv_export(f"order-results-{days}", order_lists.EXPORTED, rows)


@routes.get("/orders-by-asset")
async def total_orders_by_asset(
    node: ThisNode, wanted: _Wanted, window: Paged
) -> Page[AssetOrders]:
    async with node.store.read() as db:
        return Page.cut(await order_lists.by_asset(db, wanted, await asset_names(db)), window)


@routes.get("/order-totals")
async def total_orders(node: ThisNode, caller: Trader, day: Day, window: Paged) -> Page[OrderTotal]:
    async with node.store.read() as db:
        return Page.cut(await order_lists.totals(db, day, await own_resources(db, caller)), window)
