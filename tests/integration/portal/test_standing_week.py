"""A buyer sets one standing order, and comes back a week later.

Each day, WIND is forecast to lose 1 MW at 13:00 and at 13:30, and buys that from BAT, which goes to
the top of the list. On four days the constraint comes as forecast. On one it is so small that only
AHEAD would have been curtailed, though BAT is still called and paid. On two it never comes.

The tests after the first go on from the end of that week, in order.
"""

import csv
import re
from datetime import timedelta
from decimal import Decimal

import pytest

from gridswap_contracts.anm import ConstraintObserved
from gridswap_contracts.topics import AUCTION, PERFORMANCE, SETTLEMENT
from tests.harness.chromium import chromium
from tests.harness.market import DAY, constraint, look_ahead
from tests.integration.portal.browser import PASSWORD
from tests.integration.portal.traders import EVERYONE, one_oclock, open_trading, send_to_market

OBSERVED_KW = [3000, 3000, 0, 1000, 3000, 0, 3000]
WEEK = [DAY + timedelta(days=n) for n in range(7)]
NEXT_OPEN = DAY + timedelta(days=8)
SCREEN = {"width": 390, "height": 844}


@pytest.fixture(scope="module")
async def traders(live, new_browser):
    periods = [one_oclock(day, minutes) for day in WEEK for minutes in (0, 30)]
    periods += [one_oclock(NEXT_OPEN, 30 * n) for n in range(-26, 22)]
    forecast = [constraint(EVERYONE, 3000, period) for period in periods]
    traders = await open_trading(live, new_browser, *forecast)
    profile = {"resource_id": "BAT", "spans": [{"mw": 0}]}
    await live.market.post(PERFORMANCE, "/v1/standing-baselines", profiles=[profile])
    await traders.aggregator.open("/orders/standing/new?contract_id=BAT")
    await traders.aggregator.press(
        "Check the terms", all_in_price=40, availability_price=4, activity="Demand Turn-up"
    )
    await traders.aggregator.press("Set 1 standing order")
    return traders


async def observe(live, time, kw):
    seen = ConstraintObserved(time=time, constraint_id="C1", size_kw=kw)
    await send_to_market(live, "observations", seen)


async def play_week(live):
    for day, kw in zip(WEEK, OBSERVED_KW, strict=True):
        for minutes, size_kw in ((0, kw), (60, 0)) if kw else ():
            await live.advance_to(one_oclock(day, minutes))
            await observe(live, one_oclock(day, minutes), size_kw)
        if kw:
            series = {"resource_id": "BAT", "start": one_oclock(day), "interval_minutes": 30}
            await live.market.post(PERFORMANCE, "/v1/readings", series=[series | {"mw": [-1, -1]}])
    await live.advance_to(one_oclock(WEEK[-1], 12 * 60))


async def test_a_buyer_sets_one_standing_order_and_a_week_later_finds_what_came_of_it(
    live, traders
):
    async with chromium(live.url) as person:
        farmer = await person()
        await farmer.follow("Log in")
        await farmer.press("Log in", email=traders.farmer.email, password=PASSWORD)
        await farmer.page.get_by_role("link", name="Orders", exact=True).first.click()
        await farmer.follow("Standing orders")
        await farmer.follow("Set a standing order")
        await farmer.press("Check the terms", all_in_price=60)
        await farmer.sees("£60.00/MW/h", "£6.00/MW/h", "What it is forecast to lose")
        await farmer.press("Set 1 standing order")
        await farmer.sees("2 orders planned for", "1 MWh in all")

        await play_week(live)

        await farmer.page.reload()
        await farmer.follow("the past week's trades")
        await farmer.sees("£308.00")
        await farmer.page.go_back()
        await farmer.follow("market prices")
        # With one buyer and one seller, a published price would be somebody's order.
        await farmer.sees("Traded", "Withheld", "22 Jun, 13:30")
        await farmer.page.go_back()
        await farmer.follow("what you gained")
        await farmer.sees("4 MWh", "£308.00", "£77.00 for each MWh kept")
        await farmer.sees("You bought 7 MWh, and sellers delivered 5 MWh", "1 MWh made no diff")
        await farmer.page.get_by_label("A MWh is worth").fill("£100")
        await farmer.page.keyboard.press("Enter")
        await farmer.sees("You gained", "£92.00")

        await farmer.page.set_viewport_size(SCREEN)
        await farmer.page.goto(f"/opportunities?day={NEXT_OPEN}")
        await farmer.sees("really came in 10 of the 14 half hours", "its forecast size in 8")
        assert await screens(farmer) <= 3
        await farmer.press("Check my bid", all_in_price=60)
        await farmer.sees("Place 48 bids")
        assert await screens(farmer) <= 3


async def screens(person):
    return await person.page.evaluate("document.documentElement.scrollHeight") / SCREEN["height"]


async def values(live):
    found = await live.market.listed(SETTLEMENT, "/v1/monthly-values")
    return {each["resource_id"]: each for each in found}


async def test_value_agrees_with_the_statement_even_after_a_late_correction(live, traders):
    page = await traders.aggregator.open("/statements/value?by=month")
    assert "June 2026 5 MWh 100.0% £308.00" in page.text
    assert "turbine" not in page.text

    series = {"resource_id": "BAT", "start": one_oclock(DAY), "interval_minutes": 30, "mw": [0]}
    await live.market.post(PERFORMANCE, "/v1/readings", series=[series])
    await live.advance_to(await live.now() + timedelta(minutes=3))

    assert "£278.00" in (await traders.aggregator.open("/statements")).text
    await traders.farmer.open("/statements/value")
    [row] = csv.DictReader((await traders.farmer.follow("Export (CSV)")).html.splitlines())
    assert (row["resource_id"], row["cost_gbp"]) == ("WIND", "278.00")
    assert Decimal(row["kept_mwh"]) == Decimal("3.5")


async def test_a_corrected_observation_changes_the_energy_kept_and_no_payment(live, traders):
    before = (await values(live))["WIND"]
    await observe(live, one_oclock(WEEK[3]), 2500)
    await live.advance_to(await live.now() + timedelta(minutes=3))
    after = (await values(live))["WIND"]

    assert Decimal(after["kept_mwh"]) - Decimal(before["kept_mwh"]) == Decimal("0.5")
    assert after["cost_gbp"] == before["cost_gbp"]


async def test_a_forecast_that_is_withdrawn_after_its_gate_still_counts(live, traders):
    await live.advance_to(one_oclock(NEXT_OPEN, -19 * 60))
    later = constraint(EVERYONE, 3000, one_oclock(NEXT_OPEN, 24 * 60))
    await send_to_market(live, "look-aheads", look_ahead(later, issued=await live.now()))
    await live.advance_to(one_oclock(NEXT_OPEN, -12 * 60))

    record = await live.market.get(AUCTION, "/v1/forecast-record?constraint_id=C1")
    assert (record["forecast_periods"], record["came_periods"]) == (16, 10)


async def standing(live):
    found = await live.market.listed(AUCTION, "/v1/standing-orders")
    return [(each["contract_id"], each["status"], Decimal(each["all_in_price"])) for each in found]


async def test_a_batch_is_set_whole_or_not_at_all_and_is_shown_as_typed(live, traders):
    seller, before = traders.aggregator, await standing(live)
    await seller.open("/orders/standing/new")
    typed = {"every_asset": "true", "all_in_price": 45, "days": ["sat"]}
    page = await seller.press("Check the terms", **typed, availability_price=46)
    assert "cannot be more" in page.beside("availability_price")
    await seller.press("Check the terms", availability_price=1, activity="Demand Turn-up")
    page = await seller.press("Set 2 standing orders")

    assert "does not fit" in page.beside("activity")
    assert await standing(live) == before
    await seller.press("Check the terms", activity="")
    await seller.press("Change")
    page = await seller.press("Check the terms")
    assert "When Sat" in page.text
    assert "1 of these already has another standing order" in page.text
    await seller.press("Set 2 standing orders")
    assert await standing(live) == [*before, ("HYDRO", "active", 45), ("BAT", "active", 45)]


async def test_a_bulk_change_touches_only_what_its_confirmation_named(live, traders):
    seller = traders.aggregator
    await seller.open("/orders/standing?q=quarry")
    confirmation = await seller.follow("Pause all 2…")
    terms = {"contract_id": "BAT", "side": "offer", "all_in_price": 1, "availability_price": 0}
    await live.market.post(AUCTION, "/v1/standing-orders", **terms)
    await seller.press("Pause 2 standing orders", on=confirmation)
    await seller.open("/orders/standing?show=paused")
    await seller.follow("Reprice all 2…")
    await seller.press("Reprice 2", all_in_price=50)

    assert await standing(live) == [
        ("BAT", "paused", 50),
        ("WIND", "active", 60),
        ("HYDRO", "active", 45),
        ("BAT", "paused", 50),
        ("BAT", "active", 1),
    ]


async def test_an_owner_amends_sees_why_an_order_would_fail_and_ends_it(live, traders):
    farmer = traders.farmer
    page = await farmer.open("/orders/standing")
    address = re.search(r"/orders/standing/\d+", page.html)[0]
    assert "Bid for 1 MW" in (await farmer.open(address)).text
    assert (await traders.aggregator.open(address)).status == 404

    await farmer.follow("Amend")
    await farmer.press("Check the terms", daily_limit_gbp="0.05")
    page = await farmer.press("Save the terms")
    assert "Cannot be placed Its daily limit was reached" in page.text
    assert "£6.00/MW/h" in page.text
    assert "1 half hour left out" in (await farmer.open("/orders/standing?show=failing")).text

    await farmer.follow("End…")
    await farmer.press("End 1 standing order")
    assert ("WIND", "ended", 60) in await standing(live)
