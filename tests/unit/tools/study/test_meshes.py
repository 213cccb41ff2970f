"""Constraints that overlap, with factors of either sign."""

import pytest

from tests.unit.tools.study.networks import curtailable, firm, limit


def test_a_constraint_that_later_curtailment_loads_is_relieved_again(play):
    """North is settled first, at its limit. Only a site that loads it can relieve south."""
    sites = [
        curtailable("N", 10, 50, constraint_id="north"),
        curtailable("S", 10, 50, constraint_id="south"),
    ]
    factors = [("north", "S", -0.2), ("south", "N", -0.1)]
    outcome = play(sites, [limit(6, "north"), limit(4, "south")], factors=factors)
    # N - 0.2 S = 6 and S - 0.1 N = 4 leave N at 6.939 MW and S at 4.694 MW.
    for design, result in outcome.results.items():
        assert result.shortfall_mwh == 0
        assert outcome.curtailed(design) == pytest.approx({"N": 1.5306, "S": 2.6531}, abs=0.002)


def test_twin_circuits_are_relieved_once(play):
    sites = [curtailable("A", 10, 50, sensitivity=0.5)]
    outcome = play(sites, [limit(4), limit(4, "twin")], factors=[("twin", "A", 0.5)])
    assert outcome.curtailed("lifo") == outcome.curtailed("price_ranked") == {"A": 1}


def test_a_seller_that_covers_in_full_can_still_remove_a_bystanders_shelter(play):
    """To cover the spur, S gives north more than B did. That spares N, whose cut sheltered M."""
    sites = [
        curtailable("B", 2, 100, constraint_id="north", sensitivity=0.5),
        curtailable("M", 5, 50, constraint_id="south", trades="no"),
        curtailable("N", 5, 50, constraint_id="north", trades="no"),
        firm("S", 10, 10, constraint_id="north"),
    ]
    limits = [limit(14, "north"), limit(9, "south"), limit(6, "spur")]
    factors = [("south", "N", 1), ("spur", "B", 1), ("spur", "S", 0.5)]
    outcome = play(sites, limits, factors=factors, settings="safeguards = true")
    assert outcome.curtailed("index") == {"B": 1, "N": 0.5}
    assert outcome.by_site("trading_B2_D", "free_ride_mwh") == {"N": 0.5}
    assert outcome.by_site("trading_B2_D", "harm_mwh") == {"M": 0.5}
