"""An aggregator with 200 assets and 9,600 open orders can find, export and withdraw its own."""

import csv
from decimal import Decimal

import pyotp
import pytest
from pydantic_core import to_jsonable_python

from gridswap.failures import FailedError
from gridswap.market.calendar import periods_of
from gridswap_contracts.topics import AUCTION, SETTLEMENT, VERIFICATION
from gridswap_contracts.vocabulary import Design
from tests.harness.market import DAY, bid, offer
from tests.integration.portal import fleet
from tests.integration.portal.fleet import BATTERIES, OPEN_DAY, SOLD_PERIODS


@pytest.fixture(scope="module")
def live_options():
    return {"requests_per_minute": 10**6}


async def submit(live, orders):
    answer = await live.market.post(AUCTION, "/v1/orders", orders=to_jsonable_python(orders))
    assert {each["status"] for each in answer["results"]} == {"open"}, answer["results"][0]


def offers_in(periods):
    return [
        offer(key, 20, 2, period=start, id=f"{start:%d-%H%M}")
        for key in BATTERIES
        for start in periods
    ]


@pytest.fixture(scope="module")
async def farmer(live, new_browser, operator):
    browser = new_browser()
    await fleet.enrol(live, browser, "Invented Wind Farm", {"WIND": "Top field"})
    return browser


@pytest.fixture(scope="module")
async def aggregator(live, new_browser, farmer):
    browser = new_browser()
    browser.asset_ids = await fleet.enrol(live, browser, "Invented Aggregator", BATTERIES)
    await fleet.forecast(live, [*SOLD_PERIODS, *periods_of(OPEN_DAY)])
    bids = [bid("WIND", 30, 2, 200, period=start, id=f"{start:%H%M}") for start in SOLD_PERIODS]
    await submit(live, [*bids, *offers_in(SOLD_PERIODS)])
    await fleet.call_everyone(live)
    await submit(live, offers_in(periods_of(OPEN_DAY)))
    return browser


@pytest.fixture
async def asked_for_a_code(newcomer, new_browser):
    await newcomer.open("/second-factor")
    secret = (await newcomer.press("Start")).by_id["secret"].replace(" ", "")
    await newcomer.press("Turn it on", code=pyotp.TOTP(secret).now())
    browser = new_browser()
    await browser.log_in(newcomer.email)
    return browser


def rows_of(page):
    return list(csv.DictReader(page.html.splitlines()))


async def test_no_page_is_longer_than_three_screens_and_axe_reports_nothing(
    live, aggregator, operator, dno, asked_for_a_code
):
    terms = {"contract_id": "BAT-001", "side": "offer", "all_in_price": 20, "availability_price": 2}
    standing = await live.market.post(AUCTION, "/v1/standing-orders", aggregator.caller, **terms)
    ids = {
        "standing_order_id": standing["standing_order_id"],
        "asset_id": aggregator.asset_ids[0],
        "organisation_id": aggregator.caller.organisation_id,
    }
    trade = (await live.market.listed(VERIFICATION, "/v1/trades", day=DAY))[0]["trade"]
    needed = {
        "/reserve/units/qualification": "?unit=BAT-001",
        "/constraints/live": "?constraint_id=C1",
        "/disputes/new": f"?day={DAY}&trade_id={trade['trade_id']}",
    }
    pages = [path.format(**ids) + needed.get(path, "") for path in fleet.page_paths(Design.TRADING)]
    one_asset = [f"/{page}?resource_id=BAT-001" for page in ("orders", "trades", "events")]
    own = [*one_asset, f"/orders?day={DAY}", f"/metering?day={DAY}"]
    own += ["/opportunities?contract_id=BAT-001&constraint_id=C1"]
    operators = [f"/operator/market?day={DAY}&show={show}" for show in ("orders", "trades")]

    shown, faults = await fleet.walk(
        live,
        {
            "aggregator": (aggregator, pages + own),
            "operator": (operator, pages + operators),
            "dno": (dno, pages),
            "visitor": (asked_for_a_code, ["/login/code"]),
        },
    )

    assert not faults, "\n".join(faults)
    assert {*pages, *own, *operators} - shown == set()


async def test_orders_have_one_row_to_an_asset_and_totals_for_every_page(aggregator):
    page = await aggregator.open("/orders")
    assert "All 200 assets 4,800 MWh 9,600 orders £20.00/MW/h" in page.text
    assert "=Quarry <b>100%</b> BAT-200 24 MWh 48 orders" in page.text
    assert "1 to 12 of 200 assets" in page.text
    assert page.text.index("BAT-002") < page.text.index("BAT-010")

    page = await aggregator.follow("Invented battery 1")
    assert "1 to 8 of 48 orders" in page.text
    assert page.offers("Withdraw all 48 orders")


@pytest.mark.parametrize("path", ["/orders", "/assets"])
async def test_a_visitor_can_ask_for_longer_pages_and_keeps_them(aggregator, path):
    await aggregator.open(path)
    first = await aggregator.follow("Show 100 to a page")
    second = await aggregator.follow("Next page")

    shown = [{key for key in BATTERIES if key in page.text} for page in (first, second)]
    assert list(map(len, shown)) == [100, 100]
    assert shown[0] | shown[1] == BATTERIES.keys()


@pytest.mark.parametrize(
    ("words", "found"),
    [("BATTERY bat-19", "All 10 assets"), ("100%", "of 48 orders"), ("_", "Nothing matches")],
)
async def test_a_search_takes_each_word_as_plain_text_in_any_case(aggregator, words, found):
    assert found in (await aggregator.open("/orders", params={"q": words})).text


@pytest.mark.parametrize("export", [f"/orders/export.csv?day={OPEN_DAY}&", "/assets.csv?"])
@pytest.mark.parametrize(("words", "keys"), [("Battery 7", {"BAT-007"}), ("bat-.*", set())])
async def test_a_number_is_searched_for_whole_and_a_pattern_is_only_text(
    aggregator, export, words, keys
):
    file = await aggregator.open(f"{export}q={words}")
    assert (file.status, {key for key in BATTERIES if key in file.html}) == (200, keys)


async def test_an_export_holds_every_match_of_its_search_and_days(aggregator):
    await aggregator.open(f"/orders?from={DAY}&to={OPEN_DAY}&q=bat-19")
    rows = rows_of(await aggregator.follow("Export (CSV)"))

    assert len(rows) == 10 * (2 + 48)
    assert {row["resource_id"] for row in rows} == {f"BAT-19{n}" for n in range(10)}
    assert sum(Decimal(row["matched_mw"]) for row in rows) == 10 * 2


async def test_trades_sum_to_what_settlement_pays_and_never_name_the_buyer(live, aggregator):
    page = await aggregator.open(f"/trades?from={DAY}&to={OPEN_DAY}")
    assert "All 200 assets 200 MWh sold 400 trades £200.00 earned" in page.text
    lines = await live.market.listed(
        SETTLEMENT, "/v1/statement-lines", aggregator.caller, month=f"{DAY:%Y-%m}"
    )
    assert sum(Decimal(line["amount_gbp"]) for line in lines) == 200

    trades = await aggregator.open(page.links["Export (CSV)"])
    payments = await aggregator.open(page.links["Export the payments (CSV)"])
    assert len(rows_of(trades)) == 400
    assert sum(Decimal(row["availability_gbp"]) for row in rows_of(payments)) == 200
    assert "WIND" not in trades.html + payments.html
    assert "All 200 assets £0.00 £200.00 due to you" in (await aggregator.open("/statements")).text


async def test_a_search_finds_no_counterparty(farmer, aggregator):
    assert "Nothing matches" in (await farmer.open("/trades?q=battery")).text
    assert "You have no trades" in (await farmer.open("/trades?resource_id=BAT-001")).text


@pytest.mark.parametrize("path", ["/instructions", "/events"])
async def test_instructions_and_events_are_summed_and_exported_alike(aggregator, path):
    assert "All 200 assets" in (await aggregator.open(path)).text
    rows = rows_of(await aggregator.follow("Export (CSV)"))
    assert {row["resource_id"] for row in rows} == BATTERIES.keys()


@pytest.mark.parametrize(
    ("days", "fault"),
    [
        ({}, "give `day`"),
        ({"from": DAY}, "give both"),
        ({"day": DAY, "from": DAY, "to": DAY}, "give either"),
        ({"from": OPEN_DAY, "to": DAY}, "is before"),
        ({"from": "2026-06-01", "to": "2026-07-02"}, "at most 31 days"),
    ],
)
async def test_the_api_refuses_days_that_make_no_range(live, days, fault):
    with pytest.raises(FailedError, match=fault):
        await live.market.listed(AUCTION, "/v1/orders", **days)


async def test_a_page_takes_blank_or_reversed_days_and_says_when_it_shortens_them(aggregator):
    assert "9,600 orders" in (await aggregator.open("/orders?q=&from=&to=")).text
    assert "10,000 orders" in (await aggregator.open(f"/orders?from={OPEN_DAY}&to={DAY}")).text
    page = await aggregator.open("/orders?from=2026-06-01&to=2026-12-31")
    assert "so it stops at Wednesday 1 July 2026" in page.text


async def test_withdrawing_all_takes_only_what_its_confirmation_named(live, aggregator):
    await aggregator.open("/orders?q=bat-19")
    asked = await aggregator.press("Withdraw all 480 orders")
    assert "all the open orders of 10 assets" in asked.text
    assert "9,600 orders" in (await aggregator.open("/orders")).text

    await submit(live, [offer("BAT-190", 25, period=periods_of(OPEN_DAY)[0], id="amended")])
    page = await aggregator.press("Withdraw 480 orders", on=asked)

    assert "Withdrew 479 orders. Left open, as placed since you asked: 1." in page.text
    assert "£25.00/MW/h" in page.text
    assert "All 191 assets 4,560.5 MWh 9,121 orders" in (await aggregator.open("/orders")).text
