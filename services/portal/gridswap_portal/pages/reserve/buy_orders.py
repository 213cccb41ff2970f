"""The operator's buy orders for a day: the list, the form, the file, and withdrawal."""

from datetime import date

from fastapi import APIRouter, Response

from gridswap import wording
from gridswap_contracts.fields import Day
from gridswap_contracts.reserve import BuyOrder
from gridswap_contracts.reserve_market import FileReceipt, Receipt, ServiceTerms, Withdrawn
from gridswap_portal.kit.forms import Form
from gridswap_portal.kit.uploads import UploadFlow
from gridswap_portal.kit.visit import After, Operator, Visit
from gridswap_portal.pages.reserve import typed
from gridswap_portal.pages.reserve.days import trading_day
from gridswap_portal.pages.reserve.withdrawals import ask_to_withdraw, confirmed_ids

routes = APIRouter(prefix="/buy-orders")


@routes.get("")
async def show_buy_orders(
    visit: Operator, day: Day | None = None, product: str = "", after: After = 0
) -> Response:
    market = await trading_day(visit, day)
    query = {"day": market.day, "product": product, "after": after}
    page = await visit.api.page(BuyOrder, "/reserve/buy-orders", **query)
    return await visit.render("reserve/buy_orders.html", market=market, page=page, product=product)


@routes.post("")
async def withdraw_buy_orders(visit: Operator, day: Day, product: str = "") -> Response:
    """Withdraws one order, or all of the day's if the form names none."""
    with visit.form as form:
        if not (form["confirmed"] or form["order_id"]):
            held = await visit.api.every(BuyOrder, "/reserve/buy-orders", day=day)
            return await ask_to_withdraw(visit, day, {each.order_id: each for each in held})
        named = confirmed_ids(form) if form["confirmed"] else form.each("order_id")
        body = {"day": day, "order_ids": named}
        count = (await visit.api.post(Withdrawn, "/reserve/buy-order-withdrawals", body)).withdrawn
        message = f"Withdrew {wording.counted(count, 'buy order')}."
        return visit.redirect("/reserve/buy-orders", message, day=day, product=product)
    return await show_buy_orders(visit, day, product)


@routes.api_route("/new", methods=["GET", "POST"])
async def place_buy_orders(visit: Operator, day: Day | None = None, product: str = "") -> Response:
    """Handles the buy order form. The product is chosen first, since it decides the windows."""
    market = await trading_day(visit, day)
    service = market.products.get(product)
    if service and visit.request.method == "POST":
        with visit.form as form:
            orders = _typed_orders(form, product, service)
            if not form.faults:
                receipt = await visit.api.post(
                    Receipt, "/reserve/buy-orders", {"buy_orders": orders}
                )
                return _to_the_list(visit, receipt, market.day)
    return await visit.render(
        "reserve/new_buy_orders.html", market=market, product=product, service=service
    )


@routes.api_route("/file", methods=["GET", "POST"])
async def upload_buy_orders(visit: Operator, day: Day | None = None) -> Response:
    market = await trading_day(visit, day)

    async def finish(visit: Visit, receipt: FileReceipt) -> Response:
        return _to_the_list(visit, receipt, market.day)

    flow = UploadFlow(
        "reserve/buy_order_file.html", FileReceipt, "/reserve/buy-order-files", finish
    )
    return await flow.respond(visit, market=market)


@routes.get("/template.csv")
async def download_buy_order_template(visit: Operator, day: Day) -> Response:
    return await visit.api.download("/reserve/buy-order-files/template", day=day)


def _to_the_list(visit: Visit, receipt: Receipt | FileReceipt, day: date) -> Response:
    message = typed.receipt_in_words(receipt, "buy order")
    return visit.redirect("/reserve/buy-orders", message, day=day)


def _typed_orders(form: Form, product: str, service: ServiceTerms) -> list[BuyOrder]:
    stem = form.id_stem(product)
    mw, price = typed.whole_mw(form, "mw"), typed.price(form, "price", service)
    return [
        BuyOrder(
            f"{stem}-{number}",
            service.service,
            product,
            window.start,
            window.end,
            mw,
            price,
            paradoxical=bool(form["paradoxical"]),
        )
        for number, window in typed.windows(form, service).items()
    ]
