from datetime import timedelta

import pytest

from gridswap.market.traded_list import traded_list
from gridswap_auction.trading.rules.spared import Observed, Row, sizes_by_minute, spared_wmin
from gridswap_contracts.vocabulary import MeritModel
from tests.harness.market import (
    NOON,
    at,
    bid,
    buyer,
    bystander,
    market_of,
    offer,
    seller,
    trades_of,
)

SITES = [bystander("AHEAD", 2000), buyer("B", 1000), bystander("BEHIND", 1000), seller("S", 2000)]
HOUR = timedelta(hours=1)


def spared_kw(sizes_kw, model=MeritModel.D, factors=None, **other_constraints):
    """B buys 1 MW from S, and the constraints keep one size for the whole period."""
    market = market_of(SITES, factors=factors)
    trades = trades_of(market, bid("B", 100), offer("S", 10, mw=2))
    rows = traded_list(market.master, trades, model)
    spared = spared_wmin(
        ["B"],
        [Row(each, each.value_w) for each in market.master.contracts],
        [Row(each.contract, each.value_w, each.sale and each.sale.activity) for each in rows],
        {"C1": [each["resource_id"] for each in SITES], **other_constraints},
        market.factors,
        [{name: kw * 1000 for name, kw in sizes_kw.items()}] * 30,
    )
    return spared["B"] / 30_000 if spared else None


@pytest.mark.parametrize("model", MeritModel)
@pytest.mark.parametrize(
    ("size_kw", "kept_kw"), [(0, 0), (2000, 0), (2400, 400), (3000, 1000), (9000, 0), (-3000, 0)]
)
def test_a_buyer_keeps_only_what_it_would_have_lost_and_did_not(model, size_kw, kept_kw):
    assert spared_kw({"C1": size_kw}, model) == kept_kw


def test_energy_kept_is_in_the_buyers_own_watts():
    assert spared_kw({"C1": 2250}, factors={"B": "0.5"}) == 500


def test_a_buyer_that_another_constraint_curtails_anyway_keeps_less():
    assert spared_kw({"C1": 3000, "C2": 700}, C2=["B"]) == 300


def test_nothing_is_said_of_a_buyer_whose_constraint_was_not_observed():
    assert spared_kw({"C2": 700}, C2=["AHEAD"]) is None


def test_an_observation_counts_from_its_first_whole_minute_until_it_lapses_or_is_replaced():
    seen = [Observed("C1", at(20, 1), 7), Observed("C1", at(-50), 5), Observed("C1", at(28), 0)]
    sizes = [each.get("C1") for each in sizes_by_minute(NOON, seen, HOUR)]

    assert sizes == [5] * 10 + [None] * 11 + [7] * 7 + [0] * 2
