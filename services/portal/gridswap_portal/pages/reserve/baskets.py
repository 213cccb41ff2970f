"""A participant's baskets for a day: the list, the form, the file, and withdrawal."""

import asyncio
from dataclasses import asdict
from datetime import date

from fastapi import APIRouter, Response

from gridswap import wording
from gridswap_contracts.fields import Day
from gridswap_contracts.reserve import Basket, OrderType, SellOrder
from gridswap_contracts.reserve_market import (
    FileReceipt,
    Receipt,
    ReserveUnit,
    ServiceTerms,
    Withdrawn,
)
from gridswap_portal.kit.forms import Form
from gridswap_portal.kit.uploads import UploadFlow
from gridswap_portal.kit.visit import After, Participant, Visit
from gridswap_portal.pages.reserve import typed
from gridswap_portal.pages.reserve.days import trading_day
from gridswap_portal.pages.reserve.withdrawals import ask_to_withdraw, confirmed_ids

# The form's orders, by the start of their fields' names. A file can hold more children.
PARENT, CHILDREN = "parent", ("child1", "child2", "child3", "child4")

routes = APIRouter(prefix="/baskets")


@routes.get("")
async def show_baskets(
    visit: Participant, day: Day | None = None, unit: str = "", service: str = "", after: After = 0
) -> Response:
    market, units = await asyncio.gather(trading_day(visit, day), _qualified_units(visit))
    query = {"day": market.day, "unit": unit, "service": service, "after": after}
    page = await visit.api.page(Basket, "/reserve/baskets", **query)
    return await visit.render(
        "reserve/baskets.html", market=market, units=units, page=page, unit=unit, service=service
    )


@routes.post("")
async def withdraw_baskets(
    visit: Participant, day: Day, unit: str = "", service: str = ""
) -> Response:
    """Withdraws a basket with its loop or group, or all of the unit's if the form names none."""
    with visit.form as form:
        body: dict[str, object] = {"day": day, "unit": form["unit"]}
        if form["confirmed"]:
            body["basket_ids"] = confirmed_ids(form)
        else:
            held = await visit.api.every(Basket, "/reserve/baskets", **body)
            if not form["basket_id"]:
                by_id = {each.basket_id: each for each in held}
                return await ask_to_withdraw(visit, day, by_id, form["unit"])
            body["basket_ids"] = sorted(_with_its_family(form["basket_id"], held))
        count = (await visit.api.post(Withdrawn, "/reserve/basket-withdrawals", body)).withdrawn
        message = f"Withdrew {wording.counted(count, 'basket')}."
        return visit.redirect("/reserve/baskets", message, day=day, unit=unit, service=service)
    return await show_baskets(visit, day, unit, service)


@routes.api_route("/new", methods=["GET", "POST"])
async def offer_baskets(
    visit: Participant, day: Day | None = None, unit: str = "", service: str = ""
) -> Response:
    """Handles the basket form.

    The unit and service are chosen first, since they decide the products and the windows.
    """
    market, units = await asyncio.gather(trading_day(visit, day), _qualified_units(visit))
    terms = market.services.get(service)
    qualified_mw = units[unit].qualified_mw if unit in units else {}
    if terms and visit.request.method == "POST":
        with visit.form as form:
            baskets = _typed_baskets(form, unit, terms)
            if not form.faults:
                receipt = await visit.api.post(Receipt, "/reserve/baskets", {"baskets": baskets})
                return _to_the_list(visit, receipt, market.day)
    return await visit.render(
        "reserve/new_baskets.html",
        market=market,
        units=units,
        unit=unit,
        service=terms,
        capacities={p: qualified_mw[p] for p in terms.products if p in qualified_mw}
        if terms
        else {},
        children=CHILDREN,
        has_children=any(visit.form[name] for name in visit.form.sent if name.startswith(CHILDREN)),
    )


@routes.api_route("/file", methods=["GET", "POST"])
async def upload_baskets(visit: Participant, day: Day | None = None) -> Response:
    market = await trading_day(visit, day)

    async def finish(visit: Visit, receipt: FileReceipt) -> Response:
        return _to_the_list(visit, receipt, market.day)

    flow = UploadFlow("reserve/basket_file.html", FileReceipt, "/reserve/basket-files", finish)
    return await flow.respond(visit, market=market)


@routes.get("/template.csv")
async def download_basket_template(visit: Participant, day: Day) -> Response:
    return await visit.api.download("/reserve/basket-files/template", day=day)


async def _qualified_units(visit: Visit) -> dict[str, ReserveUnit]:
    units = await visit.api.every(ReserveUnit, "/reserve/units")
    return {each.unit: each for each in units if each.qualified_mw}


def _to_the_list(visit: Visit, receipt: Receipt | FileReceipt, day: date) -> Response:
    return visit.redirect("/reserve/baskets", typed.receipt_in_words(receipt, "basket"), day=day)


def _with_its_family(basket_id: str, held: list[Basket]) -> set[str]:
    return {basket_id} | {
        other.basket_id
        for basket in held
        if basket.basket_id == basket_id
        for other in held
        if (basket.loop_id and other.loop_id == basket.loop_id)
        or (basket.flexible_group_id and other.flexible_group_id == basket.flexible_group_id)
    }


def _typed_baskets(form: Form, unit: str, service: ServiceTerms) -> list[dict[str, object]]:
    """Builds a basket of the same orders for each ticked window."""
    stem, windows = form.id_stem(unit, service.service), typed.windows(form, service)
    orders = [order for name in (PARENT, *CHILDREN) if (order := _typed_order(form, name, service))]
    return [
        {
            "basket_id": f"{stem}-{number}",
            "unit": unit,
            "service": service.service,
            **asdict(window),
            "orders": [asdict(o) | {"order_id": f"{stem}-{number}-{o.order_id}"} for o in orders],
            "loop_id": stem if form["looped"] and len(windows) > 1 else None,
        }
        for number, window in windows.items()
    ]


def _typed_order(form: Form, name: str, service: ServiceTerms) -> SellOrder | None:
    """Reads an order, or returns None for a child that was left blank."""
    mw, price_field = typed.mw_by_product(form, service.products, name), f"{name}_price"
    if name == PARENT:
        kind = OrderType.PARENT
    elif mw or form[price_field]:
        kind = OrderType.SUBSTITUTABLE_CHILD if form[f"{name}_substitutable"] else OrderType.CHILD
    else:
        return None
    if not mw:
        form.refuse("enter the MW of at least one product to go with this price", price_field)
    return SellOrder(name, kind, typed.price(form, price_field, service), mw)
