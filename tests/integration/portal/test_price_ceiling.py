"""Under price-ranking with safeguards, the portal queries a price that would not be ranked."""

import pytest

from gridswap_contracts.topics import AUCTION
from tests.harness.market import DAY
from tests.integration.portal.traders import forecast, open_trading

TERMS = {"resource_id": "BAT", "activity": "Demand Turn-up", "volume_1": 1}
TERMS |= {"start": f"{DAY}T13:00", "end": f"{DAY}T14:00"}


@pytest.fixture(scope="module")
def live_options():
    return {"market_toml": 'design = "price_ranked"\nsafeguards = true'}


@pytest.fixture(scope="module")
async def seller(live, new_browser):
    return (await open_trading(live, new_browser, *forecast(DAY))).aggregator


async def test_a_price_above_the_ceiling_is_sent_only_once_that_price_is_confirmed(live, seller):
    def tick():
        return seller.page.html.partition('name="prices_meant" value="')[2].partition('"')[0]

    assert (
        "An offer needs a baseline, or it is not ranked" in (await seller.open("/offers/new")).text
    )
    page = await seller.press("Make the offer", **TERMS, price_1=5000)
    assert "above the ceiling of £1,000.00/MWh" in page.beside("price_1")
    page = await seller.press("Make the offer", price_1=50000, prices_meant=tick())
    assert "£50,000.00/MWh is above the ceiling" in page.beside("price_1")
    assert await live.market.listed(AUCTION, "/v1/offers") == []
    assert "Saved 1 offer" in (await seller.press("Make the offer", prices_meant=tick())).text


async def test_a_files_preview_queries_a_price_above_the_ceiling(seller):
    await seller.open("/offers/file")
    row = f"BAT,Demand Turn-up,{DAY}T18:00Z,{DAY}T19:00Z,1001,1"
    file = f"resource_id,activity,start,end,price,volume_mw\n{row}".encode()
    preview = await seller.press("Preview", file=("offers.csv", file))
    assert "£1,001.00/MWh is above the ceiling" in preview.text
    assert "prices_meant" in preview.form_with("Save the offers")[0].names
