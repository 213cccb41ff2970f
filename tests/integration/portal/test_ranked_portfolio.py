"""The pages that only price-ranking has, for an aggregator with 200 assets."""

import csv

import pytest

from gridswap_contracts.topics import AUCTION
from gridswap_contracts.vocabulary import Design
from tests.harness.market import DAY, TURN_DOWN, at
from tests.integration.portal import fleet
from tests.integration.portal.fleet import BATTERIES, SOLD_PERIODS


@pytest.fixture(scope="module")
def live_options():
    return {"market_toml": 'design = "price_ranked"', "requests_per_minute": 10**6}


@pytest.fixture(scope="module")
async def aggregator(live, new_browser, operator):
    browser = new_browser()
    await fleet.enrol(live, browser, "Invented Aggregator", BATTERIES)
    await fleet.forecast(live, SOLD_PERIODS)
    terms = {"offer_id": "noon", "activity": TURN_DOWN, "start": at(), "end": at(60), "price": 20}
    offers = [terms | {"resource_id": key, "volume_mw": 1} for key in BATTERIES]
    await live.market.post(AUCTION, "/v1/offers", offers=offers)
    await live.advance_to(at(35))
    return browser


async def test_no_page_is_longer_than_three_screens_and_axe_reports_nothing(
    live, aggregator, operator
):
    paths = set(fleet.page_paths(Design.PRICE_RANKED)) - set(fleet.page_paths(Design.TRADING))
    needed = {"/offers/change": "?resource_id=BAT-001&offer_id=noon"}
    pages = ["/", *(path + needed.get(path, "") for path in sorted(paths))]

    shown, faults = await fleet.walk(
        live, {"ranked-aggregator": (aggregator, pages), "ranked-operator": (operator, pages)}
    )

    assert not faults, "\n".join(faults)
    assert shown == set(pages)


async def test_offers_have_one_row_to_an_asset_and_export_what_matches(aggregator):
    assert "All 200 assets 200 £20.00/MWh" in (await aggregator.open("/offers")).text
    await aggregator.open(f"/offers?q=bat-19&day={DAY}")
    rows = csv.DictReader((await aggregator.follow("Export (CSV)")).html.splitlines())
    assert [row["resource_id"] for row in rows] == [f"BAT-19{n}" for n in range(10)]
