"""When constraints bind together, a bystander can lose relief that it had from another's cut.

The rulebook promises a seller's cover on each constraint alone, and these are its limits.
"""

from decimal import Decimal

import pytest

from tests.harness.market import bid, buyer, bystander, offer, seller
from tests.harness.offers import priced
from tests.unit.principles.chain import Period
from tests.unit.principles.model import Grid, curtail
from tests.unit.principles.worlds import World, invent

MW = 1_000_000


def before_and_after(period, observed_w):
    """Returns what is curtailed under the master list, and once the sellers have been called."""
    grid, moved_w = period.grid, period.moved_w(observed_w)
    # In these examples, what a ranking leaves to the ANM is the whole master list.
    rows = grid.master_rows() if period.world.ranked else period.revised(observed_w)
    forced = [row for row in rows if not row.sold]
    return curtail(grid, grid.master_rows(), observed_w), curtail(grid, forced, observed_w, moved_w)


def period_of(sites, members, orders, factors=(), **settings):
    members = {name: set(own) for name, own in members.items()}
    grid = Grid(sites, members, dict.fromkeys(members, MW), dict(factors), {"S": MW})
    return Period(World(0, settings | {"safeguards": True}, orders, grid, grid, grid))


@pytest.mark.parametrize("model", "AD")
def test_a_seller_spent_on_an_inner_constraint_shifts_curtailment_between_bystanders(model):
    period = period_of(
        [buyer("B"), bystander("M"), bystander("N"), seller("S")],
        {"C1": "NS", "C2": "BMNS"},
        [bid("B", 100, on="C2"), offer("S", 50, on="C2")],
        merit_model=model,
    )
    before, after = before_and_after(period, {"C1": MW, "C2": 2 * MW})
    assert (before, after) == ({"N": MW, "B": MW}, {"M": MW})


@pytest.mark.parametrize("model", "AB")
def test_a_bystander_above_a_weak_buyer_loses_the_relief_that_its_deep_cut_gave(model):
    period = period_of(
        [bystander("M"), buyer("B"), seller("S")],
        {"C1": "BS", "C2": "MBS"},
        [bid("B", 100), offer("S", 50)],
        {("C1", "B"): Decimal("0.5")},
        merit_model=model,
    )
    before, after = before_and_after(period, {"C1": MW // 2, "C2": MW})
    assert (before, after) == ({"B": MW}, {"M": MW // 2})


def test_a_ranked_offer_can_spare_a_site_whose_cut_relieved_two_constraints():
    period = period_of(
        [bystander("M"), bystander("N"), seller("S")],
        {"C1": "NS", "C2": "MN"},
        [priced("S", 50)],
        design="price_ranked",
    )
    before, after = before_and_after(period, {"C1": MW, "C2": MW})
    assert (before, after) == ({"N": MW}, {"M": MW})


def test_a_buyer_goes_back_while_an_opposed_constraint_that_was_not_forecast_bars_its_seller():
    sites = [buyer("B"), bystander("M"), seller("S")]
    period = period_of(sites, {"C1": "BMS"}, [bid("B", 100), offer("S", 50)])
    period.grid.members["C2"] = {"S"}
    assert before_and_after(period, {"C1": MW, "C2": -MW}) == ({"B": MW}, {"B": MW})


def test_under_nested_constraints_with_every_factor_1_bystanders_together_lose_nothing():
    spared = 0
    for seed in range(80):
        period = Period(invent(seed, plain=True))
        traders = {party.resource_id for t in period.trades for party in (t.buyer, t.seller)}
        for observed_w in period.world.observations_w:
            before_w, after_w = (
                sum(watts for site, watts in curtailed_w.items() if site not in traders)
                for curtailed_w in before_and_after(period, observed_w)
            )
            assert after_w <= before_w, (seed, observed_w)
            spared += len(observed_w) > 1 and after_w < before_w
    assert spared > 20
