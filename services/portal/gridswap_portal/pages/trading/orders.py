"""A day's orders and their results; withdrawing them, and placing them by file."""

import asyncio
from collections import defaultdict
from collections.abc import Sequence

from fastapi import APIRouter, Response

from gridswap import wording
from gridswap.market.calendar import DAY, delivery_day
from gridswap_contracts.curtailment_market import MarketDay, OrderFileResults, OrderResults
from gridswap_contracts.fields import Day, Id
from gridswap_contracts.values import Contract, OrderResult
from gridswap_contracts.vocabulary import OrderStatus
from gridswap_portal.kit.uploads import UploadFlow
from gridswap_portal.kit.visit import After, Participant, Visit
from gridswap_portal.pages.trading.outcomes import Outcome, outcome_of, outcomes_in, stakes
from gridswap_portal.pages.trading.price_queries import price_guide
from gridswap_portal.pages.trading.readiness import readiness

_SET_ASIDE = [OrderStatus.REPLACED, OrderStatus.WITHDRAWN]
_CURRENT = [status for status in OrderStatus if status not in (*_SET_ASIDE, OrderStatus.REFUSED)]
_VIEWS = {"": _CURRENT, "refused": [OrderStatus.REFUSED], "earlier": _SET_ASIDE}

routes = APIRouter(prefix="/orders")


@routes.get("")
async def show_orders(
    visit: Participant,
    day: Day | None = None,
    contract_id: Id | None = None,
    show: str = "",
    after: After = 0,
) -> Response:
    day, show = day or visit.today + DAY, show if show in _VIEWS else ""
    query = {"day": day, "contract_id": contract_id}
    market, page, refused, contracts, ready = await asyncio.gather(
        visit.api.get(MarketDay, "/market", day=day),
        visit.api.page(OrderResult, "/orders", **query, status=_VIEWS[show], after=after),
        visit.api.page(OrderResult, "/orders", **query, status=OrderStatus.REFUSED, limit=1),
        visit.api.every(Contract, "/contracts"),
        readiness(visit, day),
    )
    by_contract = defaultdict(list)
    for result in sorted(page.items, key=lambda r: (r.order.contract_id, r.order.period_start)):
        by_contract[result.order.contract_id].append(outcome_of(result))
    return await visit.render(
        "trading/orders.html",
        market=market,
        show=show,
        contract_id=contract_id,
        page=page,
        by_contract=by_contract,
        any_refused=bool(refused.items),
        names={each.contract_id: each.resource_name for each in contracts},
        readiness=ready,
    )


@routes.post("")
async def withdraw(visit: Participant, day: Day, contract_id: Id | None = None) -> Response:
    """Withdraws one order or, if the form names none, all of its contract's for the day."""
    with visit.form as form:
        if form["order_id"]:
            await visit.api.send("/order-withdrawals", form.fields("contract_id", "order_id"))
            count = 1
        else:
            body = {"day": day, **form.fields("contract_id")}
            count = len((await visit.api.post(OrderResults, "/contract-withdrawals", body)).results)
        message = f"Withdrew {wording.counted(count, 'order')}."
        return visit.redirect("/orders", message, day=day, contract_id=contract_id)
    return await show_orders(visit, day, contract_id)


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
async def download_order_template(visit: Participant, day: Day) -> Response:
    return await visit.api.download("/order-files/template", day=day)
