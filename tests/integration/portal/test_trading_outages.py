"""With dispatch, metering, settlement and the registry down, trading goes on."""

import pytest

from gridswap_contracts.topics import DISPATCH, PERFORMANCE, REGISTRY, SETTLEMENT
from tests.harness.market import DAY
from tests.integration.portal.traders import close_gate, forecast, open_trading, place


@pytest.fixture(scope="module")
async def seller(live, new_browser):
    traders = await open_trading(live, new_browser, *forecast(DAY))
    await place(traders.farmer, DAY, "WIND", all_in_price=60)
    await place(traders.aggregator, DAY, "BAT", all_in_price=40)
    await close_gate(live, DAY)
    for service in (DISPATCH, PERFORMANCE, SETTLEMENT, REGISTRY):
        await live.stop_http(service)
    return traders.aggregator


@pytest.mark.parametrize(
    ("path", "shown"),
    [
        ("/", ["Dispatch is down", "Metering is down", "there may be more", "not checked"]),
        ("/opportunities", ["Quarry battery", "We cannot check your webhooks"]),
        ("/orders", ["Matched 2 MW of 2 MW"]),
        ("/trades", ["Settlement is down", "BAT Sold", "Agreed"]),
        ("/webhooks", ["Dispatch is down"]),
        ("/instructions", ["Dispatch is down"]),
        ("/metering", ["Metering is down"]),
        ("/metering/weekly", ["Metering is down"]),
        ("/metering/readings", ["Metering is down"]),
        ("/events", ["Metering is down"]),
        ("/statements", ["Settlement is down"]),
        ("/disputes", ["Settlement is down"]),
    ],
)
async def test_the_part_that_is_down_says_so_and_the_rest_works(seller, path, shown):
    page = await seller.open(f"{path}?day={DAY}")

    assert [words for words in shown if words not in page.text] == []
