from decimal import Decimal

from gridswap_contracts.market_results import MarketResult
from gridswap_portal.pages.trading.recent_trades import Prices, summary_of
from tests.harness.market import NOON


def summary(*rows):
    return summary_of(
        [MarketResult("C1", NOON, *(each and Decimal(each) for each in row)) for row in rows]
    )


def test_a_withheld_price_counts_in_the_volume_and_in_no_mean():
    week = summary((1, 40, 2), (3, 60, None), (96, None, None))
    assert (week.volume_mwh, week.all_in) == (50, Prices(40, 55, 60))
    assert week.availability == Prices(2, 2, 2)


def test_the_suggested_availability_covers_every_recent_mean_but_never_passes_the_all_in():
    week = summary((9, 40, 2), (1, 60, "4.20"))
    assert week.suggested_availability == week.availability_within(Decimal(60)) == 5
    assert week.availability_within(Decimal(3)) == 3


def test_with_no_published_price_a_tenth_of_the_all_in_is_suggested():
    for week in (summary(), summary((1, None, None))):
        assert week.suggested_availability is None
        assert week.availability_within(Decimal("60.99")) == Decimal("6.09")
