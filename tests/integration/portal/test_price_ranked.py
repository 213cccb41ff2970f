"""Price-ranked curtailment, on its demo. The clock reads 10:00 on 15 June, in summer time.

The tests share the market, so each keeps to days of its own. The last moves the clock.
"""

import csv
import re
from decimal import Decimal

import pytest

from gridswap.errors import ConflictError
from gridswap.failures import FailedError
from gridswap.market.calendar import MINUTE
from gridswap_contracts import topics
from gridswap_contracts.topics import AUCTION, DISPATCH, REGISTRY, SETTLEMENT, SIMULATOR
from gridswap_simulator.actions import enrolment
from gridswap_simulator.rules.network import MIDDAY
from tests.harness.chromium import chromium
from tests.integration.portal.browser import PASSWORD

YESTERDAY, TODAY, TOMORROW = "2026-06-14", "2026-06-15", "2026-06-16"
WIND, BATTERY = "INVENTED-CURLEW", "INVENTED-BATTERY"
TURN_DOWN = "Generation Turn-down"


@pytest.fixture(scope="module")
def live_options():
    return {"demo": True, "market_toml": 'design = "price_ranked"', "requests_per_minute": 10**6}


async def joined(live, new_browser, role):
    browser = new_browser()
    await browser.join(live.links[role])
    return browser


@pytest.fixture(scope="module")
async def farmer(live, new_browser):
    return await joined(live, new_browser, "generator")


@pytest.fixture(scope="module")
async def aggregator(live, new_browser):
    return await joined(live, new_browser, "aggregator")


async def owner_of(live, resource_id):
    assets = await live.market.listed(REGISTRY, "/v1/assets")
    (asset,) = (each for each in assets if each["details"]["reference"] == resource_id)
    return enrolment.as_participant(asset["organisation_id"])


async def offers_on(live, day):
    found = await live.market.listed(AUCTION, "/v1/offers", day=day)
    return [each for each in found if each["offer"]["resource_id"] == WIND]


async def make_offer(farmer, day, **typed):
    terms = {"resource_id": WIND, "activity": TURN_DOWN, "volume_1": 1, "price_1": 30}
    await farmer.open("/offers/new")
    return await farmer.press(
        "Make the offer", **terms | {"start": f"{day}T15:00", "end": f"{day}T16:00"} | typed
    )


async def test_the_demo_offers_is_called_delivers_and_parks_nothing(live):
    market = live.market
    instructions = await market.listed(DISPATCH, "/v1/instructions", day=YESTERDAY)
    assert {each["status"] for each in instructions} == {"Acknowledged"}
    settled = await market.listed(SETTLEMENT, "/v1/settlements", day=YESTERDAY)
    assert {each["status"] for each in settled} == {"settled"}
    paid = [each["trade"] for each in settled if Decimal(each["utilisation_gbp"])]
    # Switching took the battery off the constraint for the second hour.
    battery = [t["period_start"] for t in paid if t["seller"]["resource_id"] == BATTERY]
    assert battery == [f"{YESTERDAY}T11:00:00Z", f"{YESTERDAY}T11:30:00Z"]
    assert WIND in {trade["seller"]["resource_id"] for trade in paid}
    assert len(await market.listed(SETTLEMENT, "/v1/disputes", status="open")) == 1
    for service in topics.WITH_ROUTES:
        assert await market.listed(service, f"/v1/parked-messages/{service}") == []


async def test_a_trial_of_trading_is_neither_listed_nor_started(live):
    listed = (await live.market.get(SIMULATOR, "/v1/simulation"))["trials"]
    assert "two_part_prices" not in [trial["name"] for trial in listed]
    with pytest.raises(ConflictError, match="Choose one of utilisation_only, topology_change"):
        await live.start_trial("two_part_prices")


async def test_every_page_in_every_menu_opens_and_none_speaks_of_trading(
    farmer, operator, dno, newcomer, new_browser
):
    trading_words = re.compile(r"\b(gate|bids?|buyers?|owed?|opportunit\w+|MW/h)\b", re.IGNORECASE)
    assert not trading_words.findall((await new_browser().open("/")).text)
    for browser in (farmer, operator, dno, newcomer):
        menu = (await browser.open("/")).links.values()
        assert "/rankings" in menu
        assert not {"/orders", "/trades", "/operator/market", "/dno/traded-lists"} & set(menu)
        for path in {path for path in menu if not path.startswith(("#", "/reserve", "/openapi"))}:
            page = await browser.open(path, params={"day": YESTERDAY})
            assert page.status == 200, path
            # The sample contract covers both designs.
            assert path == "/organisation" or not trading_words.findall(page.text), path
    assert (await farmer.open(f"/trades?day={YESTERDAY}")).url.path_qs == f"/calls?day={YESTERDAY}"
    assert "has not qualified yet" in (await newcomer.open("/offers/new")).text


async def test_each_page_is_only_for_its_roles(farmer, operator, dno):
    for browser, paths in (
        (farmer, ("/constraint-costs", "/constraint-costs.csv", "/sensitivities/file")),
        (operator, ("/offers/new", "/offers/file", "/calls", "/sensitivities/file")),
        (dno, ("/offers", "/offers/new", "/calls")),
    ):
        assert {(await browser.open(path)).status for path in paths} == {403}


async def test_a_participant_never_sees_or_touches_anothers_offers_factors_or_prices(
    live, farmer, aggregator
):
    market, stranger = live.market, await owner_of(live, WIND)
    marks = (BATTERY, "Kiln Lane", "46.00", "51.11")
    for service, path, query in (
        (AUCTION, "/v1/offers", {"day": YESTERDAY}),
        (AUCTION, "/v1/rankings", {"day": YESTERDAY}),
        (AUCTION, "/v1/sensitivities", {}),
        (SETTLEMENT, "/v1/settlements", {"day": YESTERDAY}),
    ):
        assert BATTERY in str(await market.listed(service, path, **query))
        seen = str(await market.listed(service, path, stranger, **query))
        assert set(re.findall(r"INVENTED-[A-Z]+", seen)) - {MIDDAY.constraint_id} == {WIND}
    for path in ("/offers", "/rankings", "/sensitivities", "/sensitivities/factors.csv", "/calls"):
        own, other = [await each.open(f"{path}?day={YESTERDAY}") for each in (aggregator, farmer)]
        assert any(mark in own.html for mark in marks), path
        assert not any(mark in other.html for mark in marks), path

    before = await market.listed(AUCTION, "/v1/offers", day=TOMORROW)
    (offer,) = (each["offer"] for each in before if each["offer"]["resource_id"] == BATTERY)
    names = {"resource_id": BATTERY, "offer_id": offer["offer_id"]}
    assert (await farmer.open("/offers/change", params=names)).status == 404
    with pytest.raises(FailedError, match="refused POST"):
        await market.post(AUCTION, "/v1/offers", stranger, offers=[offer | {"price": 1}])
    with pytest.raises(FailedError, match="no offer"):
        await market.post(AUCTION, "/v1/offer-withdrawals", stranger, **names)
    assert await market.listed(AUCTION, "/v1/offers", day=TOMORROW) == before


@pytest.mark.parametrize(
    ("typed", "field", "why"),
    [
        ({"volume_2": "1.5", "price_2": 60}, "volume_2", "At 20 Jun, 15:00, INVENTED-CURLEW has 1"),
        ({"price_3": 60}, "volume_3", "Fill this in"),
        ({"volume_1": 0}, "volume_1", "Enter more than 0"),
        ({"price_1": "30.005"}, "price_1", "whole pence"),
        ({"activity": "Demand Turn-up"}, "activity", "Choose another activity"),
        ({"start": "2026-06-20T15:10"}, "start", "on the hour or the half hour"),
        ({"start": "2026-06-20T17:00"}, "end", "The end, 20 Jun, 16:00, is not after"),
        ({"end": "2027-03-28T01:30"}, "end", "The clocks go forward"),
        ({"end": "9999-12-31T23:30"}, "end", "Enter a year"),
        ({"start": f"{TODAY}T10:00", "end": f"{TODAY}T11:00"}, "end", "before 15 Jun, 11:00"),
    ],
)
async def test_a_refusal_is_explained_beside_its_field_and_none_of_the_stack_is_made(
    live, farmer, typed, field, why
):
    page = await make_offer(farmer, "2026-06-20", **typed)
    assert why in page.beside(field)
    assert await offers_on(live, "2026-06-20") == []


async def test_offers_are_stacked_changed_and_withdrawn_in_london_time(live, farmer):
    day = "2026-06-21"
    page = await make_offer(farmer, day, volume_2="0.5", price_2=70)
    assert "Saved 2 offers, from 21 Jun, 15:00" in page.text
    assert "No baseline" in (await farmer.open(f"/offers?day={day}")).text
    await farmer.follow("Change the offer at £70.00/MWh from 21 Jun, 15:00")
    await farmer.press("Save the change", price_1=65)
    await farmer.open(f"/offers?day={day}")
    assert "The offer is withdrawn." in (await farmer.press("Withdraw the offer at £30.00")).text
    assert [
        (each["offer"]["start"], each["offer"]["price"], each["status"])
        for each in await offers_on(live, day)
    ] == [
        (f"{day}T14:00:00Z", "30", "withdrawn"),
        (f"{day}T14:00:00Z", "70", "replaced"),
        (f"{day}T14:00:00Z", "65", "open"),
    ]


async def test_the_template_makes_offers_and_the_file_of_open_ones_withdraws_them(live, farmer):
    day = "2026-06-22"
    header, row = (await farmer.open("/offers/template.csv")).html.splitlines()
    assert f"{TODAY}T11:00+01:00,{TOMORROW}T00:00+01:00" in row
    row = row.replace(TODAY, day).replace(TOMORROW, "2026-06-23").replace(",,", ",55,", 1)
    await farmer.open("/offers/file")
    page = await farmer.press("Preview", file=("o.csv", f"{header}\n{row}\n{row}\n".encode()))
    assert "1 of 2 offers would be refused" in page.text
    assert await offers_on(live, day) == []
    assert "Saved 1 offer, from 22 Jun, 11:00. Refused 1" in (await farmer.press("Save the")).text

    lines = (await farmer.open("/offers/open.csv")).html.splitlines()
    (offer,) = (each for each in csv.DictReader(lines) if each["start"].startswith(day))
    ended = ",".join((offer | {"volume_mw": "0"}).values())
    await farmer.open("/offers/file")
    await farmer.press("Preview", file=("o.csv", f"{header}\n{ended}\n".encode()))
    assert "Withdrew 1" in (await farmer.press("Save the offers")).text
    assert {each["status"] for each in await offers_on(live, day)} == {"withdrawn", "refused"}


async def test_the_network_operator_replaces_the_factors_and_the_ranking_follows(live, dno):
    ranking = f"/rankings?day={TOMORROW}"
    assert "1. Kiln Lane Battery" in (await dno.open(ranking)).text
    factors = (await dno.open("/sensitivities/factors.csv")).html
    await dno.open("/sensitivities/file")
    refused = await dno.press("Preview", file=("f.csv", factors.replace("0.9\n", "9\n").encode()))
    assert refused.status == 422
    await dno.press("Preview", file=("f.csv", factors.replace("0.9\n", "0.25\n").encode()))
    await dno.press("Replace the factors")
    await live.catch_up()
    page = await dno.open(ranking)
    assert "1. Kiln Lane Battery" not in page.text
    assert "£184.00/MWh" in page.text
    assert "<svg" in page.html.partition("The supply curve")[2]


async def test_an_offer_made_in_a_browser_is_ranked_called_paid_and_disputed(live, farmer, dno):
    async def spent():
        (month,) = csv.DictReader((await dno.open("/constraint-costs.csv")).html.splitlines())
        return Decimal(month["cost_gbp"])

    spent_before = await spent()
    async with chromium(live.url) as person:
        owner = await person()
        await owner.follow("Log in")
        await owner.press("Log in", email=farmer.email, password=PASSWORD)
        await owner.follow("Make an offer")
        await owner.sees("takes effect from 15 Jun, 11:00")
        span = {"start": f"{TODAY}T10:30", "end": f"{TODAY}T13:00"}
        await owner.press("Make the offer", activity=TURN_DOWN, volume_1=2, price_1=20, **span)
        await owner.sees("Notice allows these terms only from 15 Jun, 11:00")

        await live.advance_to(await live.now() + MINUTE)
        await owner.follow("Rankings")
        noon = owner.page.locator("section").filter(has_text="12:00 to 12:30")
        rank, _, factor, effective, call = await noon.locator("td").all_inner_texts()
        assert (rank, factor.split()[0], effective) == ("1", "0.8", "£25.00/MWh")
        assert call.split() == ["2", "MW"]

        # At 11:01 it is too late for 12:00, but not for 12:30.
        await live.advance_to(await live.now() + 60 * MINUTE)
        await owner.follow("Offers")
        await owner.press("Withdraw the offer at £20.00")
        await owner.sees("it can still be called until 15 Jun, 12:30")

        await live.advance_to(await live.now() + 125 * MINUTE)
        await owner.follow("Calls and payments")
        payer = await owner_of(live, WIND)
        (call,) = await live.market.listed(SETTLEMENT, "/v1/settlements", payer, day=TODAY)
        # It was called for 1 MWh, and the invented site takes a minute to respond.
        assert Decimal(call["instructed_mwh"]) == 1
        assert 19 < Decimal(call["utilisation_gbp"]) < 20
        await owner.sees("12:00 · Curlew Ridge Wind", f"£{call['utilisation_gbp']}")
        await owner.page.locator("main").get_by_role("link", name="Dispute").click()
        await owner.press("Raise the dispute", reason="We turned down at once.")
        await owner.sees("has gone to the market operator")

    today = await live.market.listed(SETTLEMENT, "/v1/settlements", day=TODAY)
    total = spent_before + sum(Decimal(each["utilisation_gbp"]) for each in today)
    assert await spent() == total
    assert f"June 2026 £{total:,}" in (await dno.open("/constraint-costs")).text
