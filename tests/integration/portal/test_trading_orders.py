"""Opportunities and orders. Each test has a delivery day of its own."""

from datetime import timedelta
from decimal import Decimal

import pytest

from gridswap.failures import FailedError
from gridswap_contracts.topics import AUCTION
from tests.harness.market import DAY, buyer, constraint
from tests.harness.templates import filled_in
from tests.integration.portal.traders import (
    EVERYONE,
    SITES,
    apply,
    approve,
    approve_asset,
    close_gate,
    enrol,
    forecast,
    one_oclock,
    open_trading,
    place,
    register,
)

DAYS = [DAY + timedelta(days=n) for n in range(1, 25)]
TWO_WAY_DAY, QUIET_DAY = DAY + timedelta(days=30), DAY + timedelta(days=31)
_unused_days = iter(DAYS)


@pytest.fixture(scope="module")
def live_options():
    return {"market_toml": 'matching = "B2"\nblock_kw = 100'}


@pytest.fixture(scope="module")
async def traders(live, new_browser):
    return await open_trading(
        live,
        new_browser,
        *(row for day in (DAY, *DAYS) for row in forecast(day)),
        constraint(EVERYONE, 800, name="VOLTS", units="kVAr"),
        constraint(EVERYONE, 1000, one_oclock(TWO_WAY_DAY)),
        constraint(EVERYONE, -1000, one_oclock(TWO_WAY_DAY, 30)),
        sites=[*SITES, buyer("UNFLAGGED", registered=False), buyer("ELSEWHERE")],
    )


@pytest.fixture
def farmer(traders):
    return traders.farmer


@pytest.fixture
def aggregator(traders):
    return traders.aggregator


@pytest.fixture
def day():
    return next(_unused_days)


async def orders(live, day, status="open"):
    results = await live.market.listed(AUCTION, "/v1/orders", day=day, status=status)
    return sorted((each["order"] for each in results), key=lambda order: order["period_start"])


def figures(found, name):
    return [Decimal(order[name]) for order in found]


async def test_a_farmer_lands_on_its_place_in_the_queue_for_the_next_open_day(farmer):
    page = await farmer.open("/opportunities")

    assert "Tuesday 16 June 2026" in page.text
    assert "6 h 0 min left to order. The gate closes on 15 Jun, 16:00" in page.text
    assert "turned down in 2 half hours, by up to 3 MW, or 2.015 MWh in all" in page.text
    assert (
        "13:30 1.03 MW 3 MW 3.03 MW excess generation 2 MW you are no. 2 "
        "3 MW 1 buyer 3 MW 2 sellers" in page.text
    )
    assert "At 14:00, 2\xa0MW is ahead of you" in page.html
    assert "VOLTS 1, from 13:00 800 kVAr Not traded" in page.text
    assert "Top field <b>turbine</b>" in page.text
    assert "Quarry" not in page.text


async def test_a_price_alone_bids_for_the_forecast_curtailment_in_whole_steps(live, farmer, day):
    await farmer.open(f"/opportunities?day={day}")
    check = await farmer.press("Check my bid", all_in_price="£60", availability_price="5")

    assert "The most that you could pay £123.00" in check.text
    assert "If no seller is called Up to £10.25" in check.text
    assert await orders(live, day) == []

    page = await farmer.press("Place 2 bids")
    assert "Placed 2 orders" in page.text
    assert figures(await orders(live, day), "volume_mw") == [Decimal("1.1"), 3]


async def test_a_bid_with_no_availability_price_is_offered_one(live, farmer, day):
    page = await farmer.open(f"/opportunities?day={day}")
    assert "try a tenth of your all-in price" in page.beside("availability_price")
    await farmer.press("Check my bid", all_in_price="60")
    check = await farmer.press("Try £6.00/MW/h")
    assert not check.offers("Try")
    await farmer.press("Place 2 bids")
    assert figures(await orders(live, day), "availability_price") == [6, 6]


async def test_a_confirmation_that_is_sent_twice_places_its_orders_once(live, farmer, day):
    await farmer.open(f"/opportunities?day={day}")
    check = await farmer.press("Check my bid", all_in_price="60")
    for _ in range(2):
        await farmer.press("Place", on=check)

    assert len(await orders(live, day)) == 2
    assert await orders(live, day, "replaced") == []


async def test_one_volume_can_be_bid_all_or_nothing_in_every_period(live, farmer, day):
    await farmer.open(f"/opportunities?day={day}")
    await farmer.press("Tick all", all_in_price="60", volume_mw="0.5", all_or_nothing="true")
    await farmer.press("Check my bid")
    await farmer.press("Change")
    await farmer.press("Check my bid")
    await farmer.press("Place 3 bids")

    placed = await orders(live, day)
    assert figures(placed, "volume_mw") == figures(placed, "step_mw") == [Decimal("0.5")] * 3


@pytest.mark.parametrize(
    ("typed", "told"),
    [
        ({"all_in_price": "1,5"}, "Enter a number like 2.5"),
        ({"volume_28": ""}, "Fill this in"),
        ({"period": []}, "Tick at least one half hour"),
        ({"period": ["1"]}, "The forecast has changed"),
        ({"availability_price": "70"}, "Change the price. The availability price must lie"),
    ],
)
async def test_a_faulty_bid_comes_back_with_the_reason(farmer, typed, told):
    await farmer.open("/opportunities")
    page = await farmer.press("Check my bid", **{"all_in_price": "60"} | typed)

    assert page.status == 422
    assert told in page.text
    assert page.offers("Check my bid")


async def test_a_refusal_in_one_period_is_shown_before_the_rest_are_placed(live, farmer, day):
    await farmer.open(f"/opportunities?day={day}")
    check = await farmer.press("Check my bid", all_in_price="60", volume_29="9")
    assert "Refused That is more than this asset can trade" in check.text

    await farmer.press("Place 1 bid")
    assert len(await orders(live, day)) == 1
    assert await orders(live, day, "refused") == []


async def test_a_day_with_one_price_asks_for_no_availability(live, farmer, day):
    await live.market.post(AUCTION, "/v1/matching-rules", day=day, matching="A")
    page = await farmer.open(f"/opportunities?day={day}")

    assert "all_in_price" in page.html
    assert "availability" not in page.html.lower()


async def test_an_aggregator_chooses_a_contract_and_is_told_what_it_still_lacks(aggregator, day):
    page = await aggregator.open(f"/opportunities?day={day}")
    assert "Quarry battery BAT C1 up to 6 MW of relief 3 from 13:00, the last at 14:00" in page.text

    await aggregator.follow("Offer for Mill hydro on C1")
    check = await aggregator.press("Check my offer", all_in_price="30")
    assert "The most that you could earn £45.00" in check.text

    page = await aggregator.press("Place 3 offers")
    assert "No webhook, so we cannot tell you when to act. Set one up for Mill hydro" in page.text
    await aggregator.follow(f"Mill hydro on {day.day} {day:%b}")
    page = await aggregator.press("Save the baseline", flow="export", mw="1")
    assert "Mill hydro HYDRO 13:00 to 14:30 1 MW export" in page.text
    assert "No baseline," not in page.text


async def test_an_offer_follows_a_constraint_that_turns_round(live, aggregator):
    await place(aggregator, TWO_WAY_DAY, "BAT", all_in_price="30")

    activities = [order["activity"] for order in await orders(live, TWO_WAY_DAY)]
    assert activities == ["Demand Turn-up", "Generation Turn-up"]


async def test_amending_starts_from_the_order_and_leaves_the_others(live, farmer, day):
    await place(farmer, day, "WIND", all_in_price="60", availability_price="5", volume_29="2")
    await farmer.follow("Amend the order at 14:00")
    check = await farmer.press("Check my bid", all_in_price="75")
    assert "This replaces 1 order" in check.text
    await farmer.press("Place 1 bid")

    placed = await orders(live, day)
    assert figures(placed, "all_in_price") == [60, 75]
    assert figures(placed, "availability_price") == [5, 5]
    assert figures(placed, "volume_mw") == [Decimal("1.1"), 2]
    assert "at 15 Jun, 10:00." in (await farmer.follow("Replaced or withdrawn")).text


async def test_one_order_or_all_of_a_contracts_can_be_withdrawn(live, aggregator, day):
    await place(aggregator, day, "HYDRO", all_in_price="30")
    await place(aggregator, day, "BAT", all_in_price="30")

    assert "Withdrew 1 order." in (await aggregator.press("Withdraw the order at 13:30")).text
    await aggregator.press("Withdraw all")
    assert "Withdrew 2 orders." in (await aggregator.press("Withdraw 2 orders")).text
    assert [order["contract_id"] for order in await orders(live, day)] == ["HYDRO"] * 3


async def test_nobody_sees_or_withdraws_anothers_contract(live, farmer, aggregator, day):
    await place(farmer, day, "WIND", all_in_price="61")
    rival = aggregator.caller

    contracts = await live.market.listed(AUCTION, "/v1/contracts", rival)
    assert [each["contract_id"] for each in contracts] == ["BAT", "HYDRO"]
    for path in ("/orders", "/opportunities"):
        page = await aggregator.open(f"{path}?day={day}&contract_id=WIND&constraint_id=C1")
        assert page.status == 200
        assert "turbine" not in page.text
        assert "£61" not in page.text
    with pytest.raises(FailedError, match="no orders"):
        await live.market.post(
            AUCTION, "/v1/contract-withdrawals", rival, contract_id="WIND", day=day
        )
    assert len(await orders(live, day)) == 2


async def test_after_the_gate_there_are_results_and_nothing_can_change(
    live, farmer, aggregator, day
):
    await place(aggregator, day, "HYDRO", all_in_price="30", period=["28"])
    before = await place(farmer, day, "WIND", all_in_price="60")
    await farmer.open(f"/opportunities?day={day}")
    check = await farmer.press("Check my bid", all_in_price="70")
    await close_gate(live, day)

    late = await farmer.press("Place", on=check)
    assert "We placed 0 orders, and refused 2" in late.text
    assert f"It came too late. The gate for {day} closed at 15 Jun, 10:00." in late.text
    page = await farmer.press("Withdraw all", on=before)
    assert page.status == 409
    assert "Partly matched Matched 1 MW of 1.1 MW." in page.text
    assert "There was no offer on this constraint in this period." in page.text
    assert not page.offers("Withdraw")
    assert not (await farmer.open(f"/opportunities?day={day}")).offers("Check")


async def test_the_template_filled_in_is_previewed_and_then_placed(live, farmer, day):
    upload = await farmer.open(f"/orders/file?day={day}")
    template = await farmer.follow(f"Download the template for {day.day} {day:%b}")
    filled = filled_in(template.html, all_in_price=["40", "40", "40.001"])

    preview = await farmer.press("Preview", on=upload, file=("bids.csv", filled.encode()))
    assert "The most that you could pay £82.00" in preview.text  # 3 MW and 1.1 MW, as forecast
    assert "1 of 3 orders would be refused" in preview.text
    assert await orders(live, day) == []

    assert "We placed 2 orders, and refused 1" in (await farmer.press("Place the orders")).text
    await farmer.follow("See your orders")
    assert "Prices are in whole pence" in (await farmer.follow("refused")).text


@pytest.mark.usefixtures("traders")
async def test_an_empty_page_names_the_first_thing_in_the_way(live, new_browser):
    browser = new_browser()

    async def says(words, day=DAY):
        await live.catch_up()
        assert words in (await browser.open(f"/opportunities?day={day}")).text

    caller = await enrol(live, browser, "Invented Newcomer")
    await says("has not qualified yet")
    await apply(live, caller)
    await says("has not approved you yet")
    await approve(live, caller)
    await says("You have no asset yet")
    asset_id = await register(live, caller, "MISTYPED", "A turbine")
    await says("has not approved any of your assets")
    await approve_asset(live, asset_id)
    await says("not in the network operator's list")
    await approve_asset(live, await register(live, caller, "UNFLAGGED", "A second turbine"))
    await says("has not marked you for trading")
    await approve_asset(live, await register(live, caller, "ELSEWHERE", "A third turbine"))
    await says("None of this day's constraints")
    await says("No constraint is forecast", QUIET_DAY)
