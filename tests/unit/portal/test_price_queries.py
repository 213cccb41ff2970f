from datetime import UTC, datetime
from decimal import Decimal

import pytest

from gridswap_contracts.curtailment_market import RecentPrices
from gridswap_contracts.price_ranked import Offer
from gridswap_contracts.vocabulary import Activity, Design
from gridswap_portal.pages.trading.price_queries import PriceGuide

NOON = datetime(2026, 6, 16, 12, tzinfo=UTC)


def query(price, typical=None, ceiling=None, factor=1):
    recent = RecentPrices(
        design=Design.PRICE_RANKED, days=7, typical_price=typical, price_ceiling=ceiling
    )
    offer = Offer("1", "BAT", Activity.DEMAND_TURN_UP, NOON, NOON, Decimal(price), Decimal(1))
    return PriceGuide(recent, {"BAT": Decimal(factor)}).of_offer(offer)


@pytest.mark.parametrize(("price", "typical"), [(180, 60), (20, 60), (10, 0), (0, 10), (9e6, None)])
def test_a_price_near_recent_ones_or_with_none_to_compare_is_not_queried(price, typical):
    assert query(price, typical) is None


def test_a_price_over_three_times_or_under_a_third_of_the_typical_one_is_queried():
    assert query(181, 60) == "£181.00/MWh is far above recent prices, which were about £60.00/MWh."
    assert "far below" in query(19, 60)


def test_an_effective_price_above_the_ceiling_is_queried_whatever_recent_prices_were():
    assert query(1000, 900, ceiling=1000) is None
    assert "above the ceiling of £1,000.00/MWh" in query(1001, 900, ceiling=1000)
    assert query(500, ceiling=1000, factor="0.5") is None
    assert "÷ a factor of 0.5 is above the ceiling" in query(501, ceiling=1000, factor="0.5")
