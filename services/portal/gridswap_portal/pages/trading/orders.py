"""Orders and their results; withdrawing them, and placing them by file."""

import asyncio
from collections.abc import Sequence

from fastapi import APIRouter, Response

from gridswap import wording
from gridswap.errors import RefusedError
from gridswap.market.calendar import DAY, delivery_day
from gridswap_contracts.asset_totals import AssetOrders, OrdersWithdrawn
from gridswap_contracts.curtailment_market import MarketDay, OrderFileResults
from gridswap_contracts.fields import Day, Id
from gridswap_contracts.standing_orders import StandingPlan
from gridswap_contracts.values import Contract, OrderResult
from gridswap_contracts.vocabulary import OrderStatus
from gridswap_portal.kit.api import ApiRefusedError
from gridswap_portal.kit.uploads import UploadFlow
from gridswap_portal.kit.visit import Participant, Visit
from gridswap_portal.pages.trading.order_template import with_suggested_prices
from gridswap_portal.pages.trading.outcomes import Outcome, outcome_of, outcomes_in, stakes
from gridswap_portal.pages.trading.own_assets import OwnAssets
from gridswap_portal.pages.trading.portfolio import Scope, Scoped, is_summed
from gridswap_portal.pages.trading.price_queries import price_guide
from gridswap_portal.pages.trading.readiness import readiness

_SET_ASIDE = [OrderStatus.REPLACED, OrderStatus.WITHDRAWN]
_CURRENT = [status for status in OrderStatus if status not in (*_SET_ASIDE, OrderStatus.REFUSED)]
_VIEWS = {"": _CURRENT, "refused": [OrderStatus.REFUSED], "earlier": _SET_ASIDE}

routes = APIRouter(prefix="/orders")


@routes.get("")
async def show_orders(
    visit: Participant, scope: Scoped, contract_id: Id | None = None, show: str = ""
) -> Response:
    scope, show = scope.or_on(visit.today + DAY), show if show in _VIEWS else ""
    query, day = scope.query | {"contract_id": contract_id}, scope.search.day
    market, totals, refused, ready = await asyncio.gather(
        visit.api.get(MarketDay, "/market", day=day),
        visit.api.every(AssetOrders, "/orders-by-asset", **query, status=_VIEWS[show]),
        visit.api.page(OrderResult, "/orders", **query, status=OrderStatus.REFUSED, limit=1),
        readiness(visit, day),
    )
    summed = is_summed([each.orders for each in totals])
    results: list[OrderResult] = []
    contracts: list[Contract] = []
    if totals and not summed:
        results, contracts = await asyncio.gather(
            visit.api.every(OrderResult, "/orders", **query, status=_VIEWS[show]),
            visit.api.every(Contract, "/contracts"),
        )
    results.sort(key=lambda each: (each.order.contract_id, each.order.period_start))
    return await visit.render(
        "trading/orders.html",
        market=market,
        scope=scope,
        show=show,
        contract_id=contract_id,
        totals=totals,
        summed=summed,
        results=results,
        outcome_of=outcome_of,
        planned=await _planned(visit, market) if day and not show else 0,
        any_refused=bool(refused.items),
        assets=OwnAssets({each.resource_id: each.name for each in totals}),
        names={each.contract_id: each.resource_name for each in contracts},
        readiness=ready,
    )


async def _planned(visit: Visit, market: MarketDay) -> int:
    """Counts what standing orders will place, which is in no list of orders until the gate."""
    if not market.gate_open:
        return 0
    plans = await visit.api.every(StandingPlan, "/standing-order-plans", day=market.day)
    return sum(each.orders for each in plans)


@routes.get("/export.csv")
async def export_orders(
    visit: Participant, scope: Scoped, contract_id: Id | None = None, show: str = ""
) -> Response:
    query = scope.or_on(visit.today + DAY).query | {"contract_id": contract_id}
    return await visit.api.download("/orders.csv", **query, status=_VIEWS.get(show, _CURRENT))


@routes.post("")
async def withdraw(visit: Participant, scope: Scoped, contract_id: Id | None = None) -> Response:
    """Withdraws the order that the form names. If it names none, asks about all that match."""
    scope = scope.or_on(visit.today + DAY)
    with visit.form as form:
        if form["order_id"]:
            await visit.api.send("/order-withdrawals", form.fields("contract_id", "order_id"))
            return visit.redirect(visit.here(), "Withdrew 1 order.")
        if not form["confirmed"]:
            return await _ask_to_withdraw_all(visit, scope, contract_id)
        body = {"day": scope.search.day, "contract_id": contract_id}
        named = {"resource_ids": form.each("resource_id"), "up_to_position": form["up_to_position"]}
        done = await visit.api.post(OrdersWithdrawn, "/asset-withdrawals", body | named)
        message = f"Withdrew {wording.counted(done.withdrawn, 'order')}."
        if done.left_open:
            message += f" Left open, as placed since you asked: {done.left_open:,}."
        return visit.redirect(visit.here(after=None), message)
    return await show_orders(visit, scope, contract_id)


async def _ask_to_withdraw_all(visit: Visit, scope: Scope, contract_id: str | None) -> Response:
    if not scope.search.day:
        raise RefusedError("choose one day to withdraw all of its orders")
    totals = await visit.api.every(
        AssetOrders,
        "/orders-by-asset",
        **scope.query,
        contract_id=contract_id,
        status=OrderStatus.OPEN,
    )
    if not totals:
        raise ApiRefusedError(409, "none of these orders is still open")
    return await visit.render(
        "trading/withdraw_all.html",
        day=scope.search.day,
        contract_id=contract_id,
        totals=totals,
        action=visit.here(),
        back=visit.here(),
    )


async def report_placing(
    visit: Visit, outcomes: Sequence[Outcome], contract_id: str | None = None
) -> Response:
    """Reports what became of the orders.

    A refusal gets a page of its own, where it cannot be missed.
    """
    day = delivery_day(outcomes[0].order.period_start)
    refusals = [each for each in outcomes if each.status is OrderStatus.REFUSED]
    placed = wording.counted(sum(each.status is OrderStatus.OPEN for each in outcomes), "order")
    if refusals:
        return await visit.render("trading/refused.html", day=day, placed=placed, refusals=refusals)
    message = f"Placed {placed}. You can amend or withdraw until the gate closes."
    return visit.redirect("/orders", message, day=day, contract_id=contract_id)


async def _report_file(visit: Visit, answer: OrderFileResults) -> Response:
    return await report_placing(visit, outcomes_in(answer))


_ORDER_FILE = UploadFlow("trading/order_file.html", OrderFileResults, "/order-files", _report_file)


@routes.api_route("/file", methods=["GET", "POST"])
async def upload_orders(visit: Participant, day: Day | None = None) -> Response:
    market, guide = await asyncio.gather(
        visit.api.get(MarketDay, "/market", day=day), price_guide(visit)
    )
    return await _ORDER_FILE.respond(
        visit, market=market, guide=guide, outcomes_in=outcomes_in, stakes=stakes
    )


@routes.get("/template.csv")
async def download_order_template(visit: Participant, scope: Scoped) -> Response:
    search = scope.search
    day = search.first or search.last or visit.today + DAY
    template = await visit.api.download(
        "/order-files/template", day=day, q=search.text, suggested=True
    )
    return await with_suggested_prices(visit, day, template)
