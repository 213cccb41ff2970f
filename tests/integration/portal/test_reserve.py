"""The reserve pages. The tests share one invented provider, and each takes a day of its own."""

import csv
import io
import sys
from datetime import timedelta
from itertools import count

import pytest

from gridswap_auction.reserve import job
from gridswap_contracts.topics import AUCTION
from tests.harness.chromium import chromium
from tests.harness.market import DAY
from tests.integration.portal import traders
from tests.integration.portal.browser import PASSWORD

PROVIDER = "Invented <b>Storage</b>"
A_FAILING_CLEARING = """
import pickle, sys
from gridswap_auction.reserve.job import ClearingFailedError
pickle.load(sys.stdin.buffer)
pickle.dump(ClearingFailedError("an invented fault"), sys.stdout.buffer)
"""
_days = (DAY + timedelta(days=n) for n in count())


@pytest.fixture
def day():
    return next(_days)


@pytest.fixture(scope="module")
async def provider(live, new_browser):
    """BAT is qualified for DCL, DCH and PQR. HYDRO has asked for nothing."""
    browser = new_browser()
    caller = await traders.enrol(live, browser, PROVIDER)
    await traders.apply(live, caller)
    await traders.approve(live, caller)
    for unit, kw in ("BAT", 20_000), ("HYDRO", 4500):
        await traders.approve_asset(live, await traders.register(live, caller, unit, unit, kw))
    await live.catch_up()
    grant = {"unit": "BAT", "mw": {"DCL": 20, "DCH": 20, "PQR": 20}}
    await live.market.post(AUCTION, "/v1/reserve/unit-requests", caller, **grant)
    await live.market.post(AUCTION, "/v1/reserve/unit-decisions", **grant)
    return browser


async def offer(provider, day, service="Response", **typed):
    await provider.open(f"/reserve/baskets/new?day={day}&unit=BAT&service={service}")
    return await provider.press("Submit the baskets", **typed)


async def at_a_screen(person, browser):
    someone = await person()
    await someone.page.goto("/login")
    await someone.press("Log in", email=browser.email, password=PASSWORD)
    return someone


def filled_in(template, rows, **cells):
    kept, text = list(csv.DictReader(io.StringIO(template.html)))[:rows], io.StringIO()
    writer = csv.DictWriter(text, kept[0])
    writer.writeheader()
    writer.writerows(row | cells for row in kept)
    return "filled.csv", text.getvalue().encode()


async def test_baskets_are_submitted_the_gate_is_closed_and_the_dashboard_gives_the_results(
    live, provider, operator, day
):
    async with chromium(live.url) as person:
        seller, buyer = await at_a_screen(person, provider), await at_a_screen(person, operator)
        await seller.page.goto(f"/reserve/baskets?day={day}")
        await seller.follow("Offer baskets")
        await seller.press("Show", service="Response")
        await seller.page.get_by_text("Add children").click()
        orders = {"parent_DCL": 5, "parent_price": 2, "child1_DCL": 10, "child1_price": "4.50"}
        await seller.press(
            "Submit the baskets", windows="all", **orders, child2_DCL=5, child2_price=30
        )
        await seller.sees("Added 6 baskets", "Child: 10 MW of DCL at £4.50/MW/h")

        await buyer.page.goto(f"/reserve/buy-orders/new?day={day}&product=DCL")
        await buyer.press("Place the buy orders", windows="2", mw=12, price=10)
        await buyer.page.goto(f"/reserve/auction?day={day}")
        await buyer.page.get_by_text("Close the gate early").click()
        await buyer.press("Close the gate now")
        await live.catch_up()
        await buyer.page.get_by_text("The auction has cleared").wait_for()
        # For 4 hours, 12 MW worth £10 are met by 5 MW at £2 and 7 MW at £4.50.
        await buyer.sees("£314.00")

        await seller.follow("Results")
        await seller.sees("48.0 MW·h", "£216.00", "1 of 6")
        await seller.follow("£4.50/MW/h")
        await seller.sees("DCL, 03:00 to 07:00", "12 MW")
        await seller.follow("Trends")
        await seller.sees("DCL in the 30 days", "£216.00")
        await seller.follow("Market share")
        await seller.follow(PROVIDER)
        await seller.sees("100.0%")
        await seller.follow("Orders of BAT")
        await seller.sees("Partly executed", "7 MW taken", "Code 21")
        await seller.follow("Contracts")
        await seller.sees("03:00 to 07:00", "12 MW", "£216.00")


async def test_an_owner_asks_for_products_and_the_operator_grants_some(provider, operator):
    await provider.open("/reserve/units")
    await provider.follow("Ask for products for HYDRO")
    refused = await provider.press("Ask for qualification", mw_PSR="2.5")
    assert "Enter whole MW" in refused.beside("mw_PSR")
    refused = await provider.press("Ask for qualification", mw_PSR=5)
    assert "capacity is only 4.5 MW" in refused.beside("mw_PSR")
    await provider.press("Ask for qualification", mw_PSR=3, mw_NSR=2)

    await operator.open("/reserve/units?show=awaiting")
    await operator.follow("Decide for HYDRO")
    assert "more than the 3 MW" in (await operator.press("Save the decision", mw_PSR=4)).text
    await operator.press("Save the decision", mw_PSR=1, mw_NSR="", note="Failed its test")
    units = await provider.open("/reserve/units")
    assert "HYDRO Qualified Failed its test 4.5 MW 1 MW of PSR" in units.text


async def test_a_refused_basket_is_shown_again_as_typed_and_nothing_is_kept(provider, day):
    page = await offer(provider, day, parent_DCL=5, parent_price="-20.01", child1_price=3)
    assert "Tick at least one window" in page.beside("windows")
    assert "from −£20.00 to £999.99" in page.beside("parent_price")
    assert "at least one product" in page.beside("child1_price")
    page = await provider.press("Submit the baskets", windows="1", parent_price=-1, child1_DCL=16)
    assert "21 MW of DCL, above the unit's 20 MW" in page.text
    assert "You have no baskets" in (await provider.open(f"/reserve/baskets?day={day}")).text


async def test_a_form_sent_twice_counts_once_and_a_loop_is_withdrawn_whole(provider, day):
    await offer(provider, day, windows="6", parent_DCL=1, parent_price=1)
    form = await provider.open(f"/reserve/baskets/new?day={day}&unit=BAT&service=Response")
    looped = {"windows": ["1", "2"], "looped": "true", "parent_price": "-3"}
    for _ in range(2):
        page = await provider.press("Submit the", on=form, parent_DCL=2, parent_DCH=3, **looped)
    assert page.text.count("3 MW of DCH, 2 MW of DCL at −£3.00/MW/h") == 2
    assert "Withdrew 2 baskets" in (await provider.press("Withdraw the loop")).text
    asked = await provider.press("Withdraw all")
    assert "Withdraw 1 basket of BAT?" in asked.text
    await offer(provider, day, windows="5", parent_DCL=1, parent_price=1)
    assert "Withdrew 1 basket." in (await provider.press("Withdraw 1 basket", on=asked)).text
    await provider.press("Withdraw all")
    assert "Withdrew 1 basket." in (await provider.press("Withdraw 1 basket")).text


async def test_templates_are_filled_in_previewed_and_only_then_taken(provider, operator, day):
    for browser, path, cells, button, noun in (
        (provider, "baskets", {"priceLimit": 3}, "Submit the baskets", "1 basket"),
        (operator, "buy-orders", {"price": 9, "quantity": 5}, "Place the buy", "1 buy order"),
    ):
        template = await browser.open(f"/reserve/{path}/template.csv?day={day}")
        await browser.open(f"/reserve/{path}/file?day={day}")
        preview = await browser.press("Preview", file=filled_in(template, 1, **cells))
        assert f"This would add {noun}" in preview.text
        assert not (await browser.open(f"/reserve/{path}?day={day}")).offers("Withdraw")
        assert f"Added {noun}." in (await browser.press(button, on=preview)).text
        await browser.press("Withdraw all")
        assert f"Withdrew {noun}." in (await browser.press(f"Withdraw {noun}")).text


async def test_nesos_layout_is_uploaded_and_an_order_of_two_products_explains_its_prices(
    live, provider, operator, day
):
    window = f"{day}T06:00:00,{day}T10:00:00"
    rows = (
        "auctionUnit,basketID,serviceType,deliveryStart,deliveryEnd,orderID,orderType,"
        "auctionProduct,productID,quantity,priceLimit,loopedBasketID\n"
        f"BAT,1,Response,{window},11,PARENT,DCL,1,10,2,\n"
        f"BAT,1,Response,{window},12,PARENT,DCH,1,10,2,\n"
    )
    await provider.open(f"/reserve/baskets/file?day={day}")
    preview = await provider.press("Preview", file=("sell_orders.csv", rows.encode()))
    await provider.press("Submit the baskets", on=preview)
    for product, price in ("DCL", 9), ("DCH", 1):
        await operator.open(f"/reserve/buy-orders/new?day={day}&product={product}")
        await operator.press("Place the buy orders", windows="3", mw=10, price=price)
    await operator.open(f"/reserve/auction?day={day}")
    await operator.press("Close the gate now")
    await live.catch_up()

    text = (await provider.open(f"/reserve/results/orders?day={day}")).text
    assert "Parent 12 DCH" in text
    assert "Parent 11 DCL" in text
    assert "10 MW of DCH at £1.00 and 10 MW of DCL at £3.00 average £2.00/MW/h, exactly the" in text


async def test_a_day_with_no_buyer_has_a_dashboard_whose_orders_come_in_pages(
    live, provider, operator, day
):
    views = [f"/reserve/results{view}?day={day}" for view in ("", "/curves", "/shares", "/orders")]
    for view in views:
        assert "No results for this day" in (await provider.open(view)).text
    children = {"child1_PQR": 1, "child1_price": 2, "child2_PQR": 1, "child2_price": 3}
    await offer(
        provider, day, "Quick Reserve", windows="all", parent_PQR=1, parent_price=1, **children
    )
    await operator.open(f"/reserve/auction?day={day}")
    await operator.press("Close the gate now")
    await live.catch_up()

    for view in (f"/reserve/results/trends?day={day}&product=PQR", *views):
        assert (await operator.open(view)).status == 200, view
    assert operator.page.text.count("0 MW taken") == 8
    assert (await operator.text_of_every_page()).count("0 MW taken") == 144
    assert "No orders match" in (await operator.open(f"{views[-1]}&status=EXECUTED")).text
    await operator.open(f"/reserve/auction?day={day}")
    assert (await operator.follow("Sell orders (CSV)")).html.count("REJECTED") == 144
    assert (await provider.open(f"/reserve/auction?day={day}")).status == 403


async def test_a_failed_clearing_gives_the_operator_its_reason_and_another_try(
    live, provider, operator, day, monkeypatch
):
    await offer(provider, day, windows="1", parent_DCL=1, parent_price=1)
    with monkeypatch.context() as patch:
        patch.setattr(job, "COMMAND", (sys.executable, "-c", A_FAILING_CLEARING))
        await operator.open(f"/reserve/auction?day={day}")
        await operator.press("Close the gate now")
        await live.catch_up()
    assert "The clearing failed" in (await provider.open(f"/reserve/results?day={day}")).text
    assert "An invented fault." in (await operator.open(f"/reserve/auction?day={day}")).text
    await operator.press("Clear it again")
    await live.catch_up()
    assert "The auction has cleared" in (await operator.open(f"/reserve/auction?day={day}")).text
