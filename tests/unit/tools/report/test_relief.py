"""With sensitivity factors, the report's queues and charts count relief."""

import shutil
from decimal import Decimal

import pytest

from gridswap_contracts.vocabulary import Side
from gridswap_tools.clearing.trading import clear
from gridswap_tools.report.figures.market import MarketFigures
from gridswap_tools.scenario.folder import read_scenario
from tests.harness.scenarios import CASES


@pytest.fixture
def market(tmp_path):
    """BAT's 1 MW at £50 stands in for 0.6 MW of WIND, rounded down to its step."""
    folder = shutil.copytree(CASES / "sensitivity-ignored", tmp_path / "day")
    factors = "constraint_id,resource_id,factor\nC1,BAT,0.5\nC1,WIND,0.8\nC1,NEIGHBOUR,-0.2"
    (folder / "sensitivities.csv").write_text(factors)
    scenario = read_scenario(folder)
    return MarketFigures(scenario, clear(scenario), auction_only=True)


def test_volumes_are_told_apart_by_whose_they_are(market):
    assert (market.traded_w, market.bought_w, market.relief_w) == (1_000_000, 600_000, 500_000)


def test_curves_are_in_relief_and_its_price(market):
    [auction] = market.busiest_auctions().shown
    assert auction.curve(Side.BID) == [(Decimal("0.8"), 125)]
    assert auction.curve(Side.OFFER) == [(Decimal("0.5"), 100)]


def test_a_queue_counts_relief_and_leaves_out_a_site_that_cannot_help(market):
    [reordering] = market.reorderings().shown
    after = [(place.resource_id, place.value_w) for place in reordering.after.places]
    assert after == [("BAT", 500_000), ("WIND", 320_000), ("WIND", 480_000)]
    assert (reordering.after.sold_w, reordering.after.curtailed_w) == (500_000, 500_000)
