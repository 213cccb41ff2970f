"""The live constraint pages and market monitoring, through one invented afternoon.

The tests run in order. WIND buys from BAT, which obeys, and from HYDRO, whose receiver answers 500.
"""

import pytest
from playwright.async_api import expect
from prometheus_client.parser import text_string_to_metric_families
from pydantic_core import to_jsonable_python

from gridswap_contracts.anm import ConstraintObserved, SensitivitiesIssued, SensitivityRow
from gridswap_contracts.topics import AUCTION, DISPATCH, GATEWAY, PERFORMANCE
from tests.harness.chromium import chromium
from tests.harness.market import (
    ISSUED,
    NOON,
    at,
    bid,
    constraint,
    look_ahead,
    merit_order,
    offer,
)
from tests.harness.receiver import Receiver
from tests.integration.portal import traders
from tests.integration.portal.browser import PASSWORD
from tests.integration.portal.traders import EVERYONE, SITES, send_to_market

PERIODS = NOON, at(30), at(60)
PAGE = "/constraints/live?constraint_id=C1"
ODD_NAME = "Feeder 7/<b>east</b>"


@pytest.fixture(scope="module")
def live_options():
    market_toml = "safeguards = true\nobservation_lifetime_minutes = 120"
    return {"market_toml": market_toml, "webhook_allowed_networks": "127.0.0.1"}


@pytest.fixture(scope="module", autouse=True)
async def owner(live, new_browser, operator):
    """Owns the buyer and both sellers, so that every trade is between related parties."""
    browser, market = new_browser(), live.market
    caller = await traders.enrol(live, browser, "Invented Estate")
    await traders.apply(live, caller)
    await traders.approve(live, caller)
    for site in SITES[1:]:
        asset = await traders.register(live, caller, site["resource_id"], site["resource_name"])
        await traders.approve_asset(live, asset)
    forecasts = [constraint(EVERYONE, 5000, period) for period in PERIODS]
    half = SensitivityRow(constraint_id="C1", resource_id="HYDRO", factor="0.5")
    await send_to_market(live, "merit-orders", merit_order(SITES))
    await send_to_market(live, "look-aheads", look_ahead(*forecasts))
    await send_to_market(live, "sensitivities", SensitivitiesIssued(timestamp=ISSUED, rows=[half]))
    baselines = [
        {"resource_id": name, "period_start": period, "mw": mw}
        for period in PERIODS
        for name, mw in (("BAT", 2), ("HYDRO", 1))
    ]
    await market.post(PERFORMANCE, "/v1/baselines", baselines=baselines)
    await live.catch_up()
    orders = [
        order
        for n, period in enumerate(PERIODS)
        for order in (
            bid("WIND", 200, mw=1.5, period=period, id=f"w{n}"),
            offer("BAT", 20, period=period, id=f"b{n}"),
            offer("HYDRO", 20, period=period, id=f"h{n}"),
        )
    ]
    await market.post(AUCTION, "/v1/orders", orders=to_jsonable_python(orders))
    async with Receiver.listening() as sound, Receiver.listening() as broken:
        await market.post(DISPATCH, "/v1/webhooks", resource_id="BAT", url=sound.url)
        await market.post(DISPATCH, "/v1/webhooks", resource_id="HYDRO", url=broken.url)
        broken.usual_answer = 500
        await live.advance_to(NOON)
        yield browser


async def observe(live, time, kw, constraint_id="C1"):
    await live.advance_to(time)
    seen = ConstraintObserved(time=time, constraint_id=constraint_id, size_kw=kw)
    await send_to_market(live, "observations", seen)


async def gauges(live, browser, service, name):
    async with browser.http.get(f"{live.urls[service]}/metrics") as answer:
        families = text_string_to_metric_families(await answer.text())
    [family] = (each for each in families if each.name == f"gridswap_{name}")
    return {sample.labels.get("constraint"): sample.value for sample in family.samples}


async def test_a_constraint_that_was_never_observed_is_not_shown_as_clear(dno):
    assert "C1 Not observed Never Unknown Unknown" in (await dno.open("/constraints")).text
    assert (await dno.follow("C1")).by_id["shortfall"] == "Unknown"
    assert (await dno.open("/constraints/live?constraint_id=C9")).status == 404


async def test_relief_is_mw_times_factor_and_a_missing_acknowledgement_shows(live, dno):
    await observe(live, NOON, 4000)
    await live.advance_to(at(0, 40))
    page = await dno.open(PAGE)
    assert page.by_id["shortfall"] == "0 MW"
    assert "Needed 4 MW Excess generation Instructed 1.5 MW From 2 sellers" in page.text
    assert "Acknowledged 1 MW 0.5 MW short of instructed" in page.text
    assert "No reading yet for 1.5 MW Left to the ANM 2.5 MW" in page.text
    assert "Last observation of this constraint 40 s ago" in page.text
    assert "Last message from the ANM 40 s ago" in page.text


async def test_the_board_and_the_seller_see_the_last_answer(operator, owner):
    for browser, path in ((operator, "/operator/dispatch"), (owner, "/webhooks")):
        assert (
            "2 failures in a row Answered 500 16 Jun, 13:00:30" in (await browser.open(path)).text
        )
    assert (await owner.open(PAGE)).status == 403


async def test_a_failed_seller_and_a_low_reading_show(live, dno):
    await live.advance_to(at(10))
    series = {"resource_id": "BAT", "start": NOON, "interval_minutes": 5, "mw": [1.4, 1.2]}
    await live.market.post(PERFORMANCE, "/v1/readings", series=[series])
    await live.advance_to(at(11))
    page = await dno.open(PAGE)
    assert "Failed: Mill hydro" in page.text
    assert "Metered 0.8 MW 0.2 MW short of instructed No reading yet for 0.5 MW" in page.text
    # The battery has steadily given four fifths of its instruction, and counts for that.
    assert "Instructed 1.5 MW From 2 sellers, counted as 0.8 MW" in page.text
    assert "Left to the ANM 3.2 MW" in page.text


async def test_the_page_refreshes_in_place_and_never_looks_live_when_it_is_not(live, operator):
    async with chromium(live.url) as new_person:
        person = await new_person()
        page = person.page
        await page.set_viewport_size({"width": 390, "height": 600})
        await page.goto("/login")
        await person.press("Log in", email=operator.email, password=PASSWORD)
        await page.goto(PAGE)
        figures, warning = page.locator("#constraint"), page.get_by_role("alert")
        await page.get_by_role("link", name="dispatch board").focus()
        await page.evaluate("scrollTo(0, 300)")

        await observe(live, at(12), 7000)
        await expect(page.locator("#shortfall")).to_have_text("1.2 MW", timeout=30_000)
        assert await page.evaluate("scrollY") == 300
        await expect(page.get_by_role("link", name="dispatch board")).to_be_focused()

        # What a proxy sends when the portal is away, and then a request that gets no answer.
        for fault in (lambda route: route.fulfill(body="Back soon"), lambda _: None):
            await expect(figures).to_contain_class("fresh", timeout=30_000)
            await expect(warning).to_have_count(0)
            await page.route("**/constraints/live?*", fault)
            await expect(warning).to_contain_text("not up to date", timeout=30_000)
            await expect(warning).to_be_in_viewport()
            await expect(figures).not_to_contain_class("fresh")
            await page.unroute_all(behavior="ignoreErrors")


async def test_the_shortfall_is_a_metric_and_leads_the_list(live, dno):
    await observe(live, at(13), 0, ODD_NAME)
    assert "C1 Short 1 min ago 16 Jun, 13:12 7 MW 1.2 MW" in (await dno.open("/constraints")).text
    assert "No seller stands behind" in (await dno.follow(ODD_NAME)).text
    shortfalls = await gauges(live, dno, DISPATCH, "constraint_shortfall_watts")
    assert shortfalls == {"C1": 1_200_000, ODD_NAME: 0}


async def test_the_operator_lifts_a_failure_once(operator):
    one_tab, another = [await operator.open("/operator/monitoring") for _ in range(2)]
    assert "Did not acknowledge 1 MW 0 MW In force" in one_tab.by_id["failures"]
    assert "Invented Estate 16 Jun, 13:00 C1 WIND BAT 1 MW" in one_tab.by_id["related"]
    lifted = await operator.press("Lift the failure of HYDRO", on=one_tab)
    assert "Mill hydro counts in full again." in lifted.text
    assert (await operator.press("Lift the failure of HYDRO", on=another)).status == 409
    july = await operator.open("/operator/monitoring?month=2026-07")
    assert "No seller failed" in july.text
    assert "No related-party trades" in july.text


async def test_the_operator_lifts_a_suspension(live, operator):
    for minute in (16, 22):
        await observe(live, at(minute), 0)
        await observe(live, at(minute + 2), 4000)
        await live.advance_to(at(minute + 4))
        if minute == 16:
            await operator.open("/operator/monitoring")
            await operator.press("Lift the failure of HYDRO")
    july = await operator.open("/operator/monitoring?month=2026-07")
    assert "In force" in july.by_id["suspensions"]
    refused = await operator.press("Lift the suspension of HYDRO", resource_id="T1/A")
    assert "T1/A has never been suspended" in refused.text
    await operator.open("/operator/monitoring?month=2026-07")
    lifted = await operator.press("Lift the suspension of HYDRO")
    assert "Mill hydro may offer again." in lifted.text
    assert "No suspensions" in lifted.text
    assert "Lifted" in (await operator.open("/operator/monitoring")).by_id["suspensions"]


async def test_a_silent_feed_is_said_to_be_so_and_a_lapsed_one_is_unknown(live, dno):
    await live.advance_to(at(55))
    assert "The feed is silent" in (await dno.open(PAGE)).text
    ages = await gauges(live, dno, DISPATCH, "binding_observation_age_seconds")
    assert ages == {"C1": 1860, ODD_NAME: 0}
    assert await gauges(live, dno, GATEWAY, "anm_last_message_age_seconds") == {None: 1860}
    await live.advance_to(at(24 + 120))
    page = await dno.open(PAGE)
    assert (page.by_id["shortfall"], "Observation lapsed" in page.text) == ("Unknown", True)


async def test_the_figures_stay_when_the_gateway_is_down(live, dno):
    await live.stop_http(GATEWAY)
    assert "Last message from the ANM Unknown" in (await dno.open(PAGE)).text
