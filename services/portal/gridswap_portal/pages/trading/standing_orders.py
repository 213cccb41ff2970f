"""Standing orders, what each will do at the next gate, and changes to one or many."""

import asyncio
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response

from gridswap.errors import RefusedError
from gridswap.figures import PRICE
from gridswap.web.paging import MAX_BIGINT, RowId
from gridswap.wording import counted
from gridswap_contracts.curtailment_market import MarketDay
from gridswap_contracts.standing_orders import PlannedOrder, StandingOrder, StandingPlan
from gridswap_contracts.values import Contract
from gridswap_portal.kit.lists import Search, Searched, name_key
from gridswap_portal.kit.visit import After, Participant, Visit
from gridswap_portal.pages.trading.numbers import typed_number
from gridswap_portal.pages.trading.price_queries import price_guide
from gridswap_portal.pages.trading.weekly_profiles import days_text

HERE = "/orders/standing"
ROWS_PER_PAGE = 6
PLANNED_PER_PAGE = 12

Change = Literal["paused", "active", "ended", "prices"]
_DONE = {"paused": "Paused", "active": "Resumed", "ended": "Ended", "prices": "Repriced"}

routes = APIRouter(prefix=HERE)


@dataclass(frozen=True)
class Row:
    standing: StandingOrder
    name: str
    status: str
    """One whose last day has gone by counts as ended."""
    plan: StandingPlan | None

    @property
    def failing(self) -> bool:
        return bool(self.plan and self.plan.failed_periods)

    def is_in(self, view: str) -> bool:
        if view == "failing":
            return self.failing
        return self.status == view if view in ("paused", "ended") else self.status != "ended"

    def allows(self, change: Change) -> bool:
        return self.status not in ("ended", change)


async def rows_of(visit: Visit, *, planned: bool = False) -> tuple[MarketDay, list[Row]]:
    """Returns the next open day, and the standing orders: failing ones first, and then by asset."""
    market, found, contracts = await asyncio.gather(
        visit.api.get(MarketDay, "/market"),
        visit.api.every(StandingOrder, "/standing-orders"),
        visit.api.every(Contract, "/contracts"),
    )
    plans = {}
    if planned and found:
        summed = await visit.api.every(StandingPlan, "/standing-order-plans", day=market.day)
        plans = {each.standing_order_id: each for each in summed}
    names = {each.resource_id: each.resource_name for each in contracts}
    rows = [
        Row(
            each,
            names.get(each.resource_id, each.resource_id),
            "ended" if (each.last_day or market.day) < market.day else each.status,
            plans.get(each.standing_order_id),
        )
        for each in reversed(found)
    ]
    return market, sorted(rows, key=lambda row: (not row.failing, name_key(row.name)))


@routes.get("")
async def show_standing_orders(
    visit: Participant, wanted: Searched, show: str = "", after: After = 0
) -> Response:
    market, rows = await rows_of(visit, planned=True)
    found = _matching(rows, wanted, show)
    return await visit.render(
        "trading/standing/list.html",
        market=market,
        any_set=bool(rows),
        failing=sum(row.failing for row in rows),
        wanted=wanted,
        show=show,
        found=found,
        plans=[row.plan for row in found if row.plan],
        page=visit.slice(found, after, ROWS_PER_PAGE),
        days_text=days_text,
    )


@routes.get("/change")
async def confirm_change(
    visit: Participant,
    wanted: Searched,
    change: Change = "paused",
    show: str = "",
    only: Annotated[int | None, Query(ge=0, le=MAX_BIGINT)] = None,
) -> Response:
    market, rows = await rows_of(visit, planned=show == "failing")
    if only is None:
        rows = _matching(rows, wanted, show)
    else:
        rows = [row for row in rows if row.standing.standing_order_id == only]
    if not (rows := [row for row in rows if row.allows(change)]):
        return visit.redirect(HERE, "There was nothing left to change.")
    return await _show_change(visit, market, rows, change)


@routes.post("/change")
async def change_standing_orders(visit: Participant, change: Change) -> Response:
    """Changes only those that the form names, whatever has been set since it was drawn."""
    numbers = set(map(int, re.findall(r"[0-9]{1,18}", visit.form["standing_order_ids"])))
    queries: list[str] = []
    with visit.form as form:
        changes: dict[str, Decimal | str] = {"status": change}
        if change == "prices":
            names = ("all_in_price", "availability_price")
            prices = {name: typed_number(form, name, unit=PRICE) for name in names if form[name]}
            if not prices:
                raise RefusedError("all_in_price: enter at least one of the two prices")
            if "all_in_price" in prices and not form.faults:
                queries = (await price_guide(visit)).of_price(prices["all_in_price"])
            if queries and not form["prices_meant"]:
                form.refuse("tick the box if you mean this price")
            changes = dict(prices)
        if not form.faults:
            body = {"standing_order_ids": sorted(numbers), **changes}
            await visit.api.send("/standing-order-changes", body)
            done = f"{_DONE[change]} {counted(len(numbers), 'standing order')}."
            return visit.redirect(HERE, f"{done} Orders that are already placed stand.")
    market, rows = await rows_of(visit)
    named = [
        row for row in rows if row.standing.standing_order_id in numbers and row.allows(change)
    ]
    if not named:
        return await show_standing_orders(visit, Search())
    return await _show_change(visit, market, named, change, queries)


@routes.get("/{standing_order_id}")
async def show_standing_order(
    visit: Participant, standing_order_id: RowId, after: After = 0
) -> Response:
    standing = await visit.api.get(StandingOrder, f"/standing-orders/{standing_order_id}")
    market, rows = await rows_of(visit)
    plan = await visit.api.every(
        PlannedOrder, "/planned-orders", day=market.day, contract_id=standing.contract_id
    )
    own = [each for each in plan if each.standing_order_id == standing_order_id]
    own.sort(key=lambda each: (not each.failed, each.order is None, each.period_start))
    return await visit.render(
        "trading/standing/one.html",
        market=market,
        row=next(row for row in rows if row.standing.standing_order_id == standing_order_id),
        page=visit.slice(own, after, PLANNED_PER_PAGE),
        days_text=days_text,
    )


def _matching(rows: Sequence[Row], wanted: Search, view: str) -> list[Row]:
    return [
        row
        for row in rows
        if row.is_in(view)
        and wanted.finds(row.name, row.standing.resource_id, row.standing.contract_id)
    ]


async def _show_change(
    visit: Visit,
    market: MarketDay,
    rows: Sequence[Row],
    change: Change,
    queries: Sequence[str] = (),
) -> Response:
    return await visit.render(
        "trading/standing/change.html", market=market, rows=rows, to=change, queries=queries
    )
