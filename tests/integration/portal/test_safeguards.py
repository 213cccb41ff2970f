"""A participant's pages in a trading market with safeguards. The last test moves the clock."""

from datetime import timedelta

import pytest

from gridswap_contracts.topics import GATEWAY, REGISTRY
from gridswap_simulator.market_client import AS_DNO
from tests.harness.market import DAY, buyer
from tests.harness.templates import filled_in
from tests.integration.portal.traders import (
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

NEXT_DAY = DAY + timedelta(days=1)
FACTORS = b"constraint_id,resource_id,factor\nC1,WIND,0.8\nC1,BAT,0.4\nC1,HYDRO,-0.2\n"


@pytest.fixture(scope="module")
def live_options():
    return {"market_toml": 'matching = "B2"\nblock_kw = 100\nsafeguards = true'}


@pytest.fixture(scope="module")
async def traders(live, new_browser, dno):
    sites = [buyer("AHEAD", 2000), *SITES[1:]]
    traders = await open_trading(
        live, new_browser, *forecast(DAY), *forecast(NEXT_DAY), sites=sites
    )
    await dno.open("/sensitivities/file")
    await dno.press("Preview", file=("factors.csv", FACTORS))
    await dno.press("Replace the factors")
    await live.catch_up()
    return traders


@pytest.fixture(scope="module")
async def battery_page(live, traders):
    assets = await live.market.listed(REGISTRY, "/v1/assets")
    (asset_id,) = (each["asset_id"] for each in assets if each["details"]["reference"] == "BAT")
    return f"/assets/{asset_id}"


async def test_a_seller_sees_its_own_factors_and_what_a_negative_one_means(traders):
    await traders.aggregator.open("/")
    page = await traders.aggregator.follow("Sensitivity factors")
    assert "HYDRO C1 -0.2 its move loads the constraint, so it is unable to trade" in page.text
    assert "WIND" not in page.text


async def test_an_opportunity_gives_the_factor_and_draws_the_queue_in_relief(traders):
    page = await traders.farmer.open(f"/opportunities?day={DAY}")
    assert "each MW that you move gives 0.8 MW of relief" in page.text
    assert "3 MW 2.4 MW of relief" in page.text
    assert "You, turned down: 2.4\xa0MW" in page.html
    assert "An offer needs a baseline" not in page.text


async def test_an_owner_sets_and_removes_limits_and_stays_in_the_market(traders, battery_page):
    seller = traders.aggregator
    await seller.open(f"{battery_page}/amend")
    refused = await seller.press("Save the changes", min_run_minutes=60, max_run_minutes=30)
    assert "shorter than the minimum run" in refused.beside("max_run_minutes")
    page = await seller.press("Save the changes", max_run_minutes=240, energy_mwh="8")
    assert "Minimum run 60 minutes Maximum run 240 minutes" in page.text
    assert "Energy in one run 8 MWh" in page.text

    await seller.follow("Amend")
    page = await seller.press("Save the changes", min_run_minutes="")
    assert "Minimum run Not given Maximum run 240 minutes" in page.text
    assert "It can trade" in page.text


async def test_unavailability_is_declared_by_form_or_file_and_withdrawn(
    traders, battery_page, operator, dno
):
    seller = traders.aggregator
    assert "cancelled for good, and pay nothing" in (await seller.open(battery_page)).text
    refused = await seller.press("Declare it", start="2026-07-01T14:00", end="2026-07-01T13:00")
    assert "is not after the start" in refused.beside("end")
    page = await seller.press("Declare it", end="2026-07-01T15:00")
    assert "1 Jul, 14:00 1 Jul, 15:00 To come" in page.text
    seen = await dno.open(battery_page)
    assert "To come" in seen.text
    assert not seen.offers("Withdraw the span")
    assert "No unavailability is declared" in (await seller.press("Withdraw")).text

    await operator.open(battery_page)
    await operator.follow("Upload a file instead")
    file = b"resource_id,start,end\nBAT,2026-07-02T09:00Z,2026-07-02T10:00Z\n"
    preview = await operator.press("Preview", file=("out.csv", file))
    assert "BAT 2 Jul, 10:00 2 Jul, 11:00" in preview.text
    assert "No unavailability is declared" in (await seller.open(battery_page)).text
    await operator.press("Declare them")
    assert "2 Jul, 10:00 2 Jul, 11:00 To come" in (await seller.open(battery_page)).text


@pytest.fixture(scope="module")
async def matched(live, traders, new_browser):
    """Three organisations order, at £20, £30 and £100, and the battery sells to the turbine."""
    third = new_browser()
    caller = await enrol(live, third, "Invented Solar")
    await apply(live, caller)
    await approve(live, caller)
    await approve_asset(live, await register(live, caller, "AHEAD", "Low field panels"))
    await live.catch_up()
    await place(third, DAY, "AHEAD", all_in_price=20)
    await place(traders.farmer, DAY, "WIND", all_in_price=100, volume_mw="0.5")
    page = await place(traders.aggregator, DAY, "BAT", all_in_price=30, volume_mw=1)
    assert "cannot be used or paid. Declare one before the gate closes, for Quarry" in page.text
    page = await traders.aggregator.open(f"/metering?day={DAY}&resource_id=BAT")
    assert "is fixed an hour before its half hour starts" in page.text
    await traders.aggregator.press("Save the baseline", flow="export", mw=0)
    await live.catch_up()
    await close_gate(live, DAY)


async def test_a_price_far_from_recent_ones_is_queried_by_form_and_by_file(traders, matched):
    seller, query = traders.aggregator, "£300.00/MW/h is far above recent prices"
    await seller.open(f"/opportunities?day={NEXT_DAY}&contract_id=BAT&constraint_id=C1")
    assert "An offer needs a baseline, or it is not matched" in seller.page.text
    assert "I mean" not in (await seller.press("Check my", all_in_price=35)).text
    await seller.press("Change")
    assert query in (await seller.press("Check my", all_in_price=300)).text
    assert "Placed 3 orders" in (await seller.press("Place", prices_meant="true")).text

    template = (await seller.open(f"/orders/template.csv?day={NEXT_DAY}")).html
    await seller.open("/orders/file")
    file = filled_in(template, all_in_price=[300, 35, 300]).encode()
    preview = await seller.press("Preview", file=("orders.csv", file))
    assert preview.text.count("recent prices") == preview.text.count(query) == 1
    assert "prices_meant" in preview.form_with("Place")[0].names


async def test_the_price_of_a_lone_trade_is_withheld_on_every_page(traders, operator, matched):
    form = await traders.farmer.open(f"/opportunities?day={NEXT_DAY}")
    assert "Its prices are withheld" in form.text
    page = await traders.farmer.follow("market prices")
    assert "14:00 C1 1 MW Withheld Withheld" in page.text
    assert "14:00 C1 1 MW Withheld" in (await operator.open("/market-results?constraint_id=")).text
    assert "T13:00:00Z,1.000,," in (await traders.farmer.follow("Download as CSV")).html
    refused = await traders.farmer.open("/market-results?from=2026-01-01")
    assert (refused.status, "ask for at most 31" in refused.text) == (422, True)


async def test_a_trade_reads_in_each_sides_own_mw_until_it_fails_or_is_cancelled(
    live, traders, battery_page, matched
):
    farmer, seller = traders.farmer, traders.aggregator
    bought, sold = [await each.open(f"/trades?day={DAY}") for each in (farmer, seller)]
    assert "0.5 MW at £60.00/MW/h The seller moves 1 MW at £30.00/MW/h" in bought.text
    assert "1 MW at £30.00/MW/h" in sold.text
    assert "0.5 MW" not in sold.text

    await seller.open(battery_page)
    await seller.press("Declare it", start=f"{DAY}T14:10", end=f"{DAY}T14:20")
    await live.advance_to(one_oclock(DAY, 30))
    observed = {"time": one_oclock(DAY, 30), "constraint_id": "C1", "size_kw": 3030}
    await live.market.post(GATEWAY, "/v1/anm/observations", AS_DNO, **observed)
    await live.catch_up()
    await live.advance_to(one_oclock(DAY, 33))
    page = await seller.open("/failures")
    assert "Quarry battery Did not acknowledge" in page.text
    assert "In force" in page.text
    assert "None of your assets failed" in (await farmer.open("/failures")).text
    told = (await farmer.open("/notifications")).text
    assert "A seller is not delivering for Top field" in told
    assert "Quarry" not in told

    await live.advance_to(one_oclock(DAY, 60))
    page = await farmer.open(f"/trades?day={DAY}")
    assert "Cancelled The seller was declared unavailable" in page.text
