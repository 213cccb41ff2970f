"""Networks small enough to work out on paper. A half hour of 1 MW is 0.5 MWh."""

from decimal import Decimal
from fractions import Fraction

import pytest

from gridswap_tools.study.verdict import Verdict
from tests.unit.tools.study.networks import curtailable, firm, limit

PUBLISHED = [
    *(curtailable(name, 1, bid) for name, bid in {"A": 35, "B": 50, "C": 60}.items()),
    *(firm(name, 1, offer) for name, offer in {"D": 55, "E": 40, "F": 30}.items()),
]
WHOLE_OUTPUT = 'bids = "whole_output"'
TWO_DAYS = [1, *[0] * 47, 1]


def test_the_published_example_of_matching_a(play):
    outcome = play(PUBLISHED, [limit(3)])
    assert outcome.curtailed("lifo") == {"A": 0.5, "B": 0.5, "C": 0.5}
    assert outcome.curtailed("trading_A_D") == {"A": 0.5, "E": 0.5, "F": 0.5}
    assert outcome.by_site("trading_A_D", "paid_gbp") == {"B": 25, "C": 25}
    assert outcome.by_site("trading_A_D", "bought_mwh") == {"B": 0.5, "C": 0.5}


@pytest.mark.parametrize(
    ("design", "received"),
    [
        ("trading_A_D", {"E": 25, "F": 25}),
        ("trading_B1_D", {"E": 25, "F": 30}),
        ("trading_B2_D", {"E": 20, "F": 15}),
        ("price_ranked", {"A": 17.5, "E": 20, "F": 15}),
    ],
)
def test_each_design_pays_by_its_own_rule(play, design, received):
    assert play(PUBLISHED, [limit(3)]).by_site(design, "received_gbp") == received


def test_the_operator_pays_only_under_price_ranking(play):
    results = play(PUBLISHED, [limit(3)]).results
    paying = {name: its.operator_pays_gbp for name, its in results.items() if its.operator_pays_gbp}
    assert paying == {"price_ranked": Decimal("52.50")}


def test_optimal_matching_uses_the_seller_that_greedy_matching_strands(play):
    sites = [
        curtailable("A", 1, 100, availability_price=10),
        curtailable("B", 1, 90),
        firm("E", 1, 10),
        firm("F", 1, 20, availability_price=5),
    ]
    outcome = play(sites, [limit(2)])
    assert outcome.curtailed("trading_B2_D") == {"B": 0.5, "E": 0.5}
    assert outcome.curtailed("trading_optimal_D") == {"E": 0.5, "F": 0.5}


def test_the_last_to_connect_goes_first_whatever_the_files_order(play):
    sites = [
        curtailable("old", 1, 50, connected="2015-01-01"),
        curtailable("new", 1, 50, connected="01/02/2024"),
    ]
    assert play(sites, [limit(1)]).curtailed("lifo") == {"new": 0.5}


def test_the_index_passes_the_next_days_curtailment_to_another_site(play):
    outcome = play([curtailable("A", 1, 50), curtailable("B", 1, 80)], [limit(1)], output=TWO_DAYS)
    assert outcome.curtailed("lifo") == {"A": 1}
    assert outcome.curtailed("index") == {"A": 0.5, "B": 0.5}
    for history in outcome.results["index"].tally.indices.values():
        assert [index for _, index in history] == [10, 10 - Fraction(50, 8760)]


def test_a_weak_sellers_extra_mwh_pass_no_curtailment_to_a_site_that_never_trades(play):
    sites = [
        curtailable("bystander", 1, 80, trades="no", curtailment_index="9.996"),
        curtailable("buyer", 1, 50),
        firm("seller", 1, 10, sensitivity="0.5"),
    ]
    # On its own the buyer moves 0.5 MW, which leaves it first on the second day. Trading, it is
    # credited with the same, and not with the 1 MW that its seller moves instead.
    outcome = play(sites, [limit(2)], output=TWO_DAYS)
    assert outcome.curtailed("index") == {"buyer": 0.5}
    assert outcome.curtailed("trading_B1_D") == {"seller": 1}
    assert outcome.by_site("trading_B1_D", "bought_mwh") == {"buyer": 0.5}


def test_a_site_above_the_buyer_rides_free_when_the_seller_goes_to_the_top(play):
    sites = [curtailable("A", 1, 35, trades="no"), curtailable("B", 1, 50), firm("F", 1, 30)]
    outcome = play(sites, [limit(2)], settings=WHOLE_OUTPUT)
    assert outcome.by_site("trading_B1_D", "free_ride_gbp") == {"A": 17.5}
    assert outcome.by_site("trading_B1_D", "net_cost_gbp") == {"B": 25, "F": -10}
    assert outcome.by_site("trading_B1_A", "free_ride_gbp") == {}


def test_a_buyer_that_keeps_its_place_pays_to_spare_the_site_below_it(play):
    sites = [curtailable("A", 1, 50), curtailable("B", 1, 20), firm("F", 1, 30)]
    outcome = play(sites, [limit(1)])
    assert outcome.curtailed("trading_B1_B") == {"A": 0.5, "F": 0.5}
    assert outcome.by_site("trading_B1_B", "free_ride_mwh") == {"B": 0.5}
    assert outcome.by_site("trading_B1_A", "free_ride_mwh") == {}


@pytest.mark.parametrize(("cost", "moved"), [(30, {"A": 0.5}), (25, {"F": 1})])
def test_a_seller_with_half_the_effect_moves_twice_as_far_or_does_not_trade(play, cost, moved):
    sites = [
        curtailable("A", 1, 50),
        curtailable("B", 1, 80, trades="no"),
        firm("F", 2, cost, sensitivity="0.5"),
    ]
    outcome = play(sites, [limit(2)])
    for design in "trading_A_D", "trading_B1_D", "trading_optimal_D":
        assert outcome.curtailed(design) == moved
        assert outcome.by_site(design, "harm_gbp") == {}


@pytest.mark.parametrize(("safeguards", "harm_gbp"), [("false", {"B": 40}), ("true", {})])
def test_with_safeguards_a_buyer_cannot_escape_a_constraint_at_a_bystanders_cost(
    play, safeguards, harm_gbp
):
    sites = [
        curtailable("A", 1, 50, constraint_id="east"),
        curtailable("B", 1, 80, trades="no", constraint_id="west"),
        firm("F", 1, 30, constraint_id="east"),
    ]
    outcome = play(
        sites,
        [limit(1, "east"), limit(1, "west")],
        factors=[("west", "A", 1)],
        settings=f"safeguards = {safeguards}",
    )
    assert outcome.by_site("trading_B1_D", "harm_gbp") == harm_gbp
    losses = outcome.figures.non_trader_losses(outcome.results["trading_B1_D"])
    assert {site.site_id: gbp for site, gbp in losses.items()} == harm_gbp


def test_a_site_with_a_negative_factor_is_not_moved_for_that_constraint(play):
    sites = [
        curtailable("against", 1, 20, sensitivity="-0.5"),
        curtailable("A", 2, 50),
        firm("F", 1, 1, sensitivity="-0.5"),
    ]
    outcome = play(sites, [limit("0.5")])
    assert all(outcome.curtailed(design) == {"A": 0.25} for design in outcome.results)


def test_no_seller_is_bought_whose_move_would_load_another_overloaded_constraint(play):
    sites = [
        curtailable("A", 1, 50),
        firm("F", 1, 10),
        curtailable("B", 3, 50, constraint_id="other"),
    ]
    outcome = play(sites, [limit(1), limit(1, "other")], factors=[("other", "F", -1)])
    assert all(outcome.curtailed(design) == {"A": 0.5, "B": 0.5} for design in outcome.results)


@pytest.mark.parametrize(
    ("settings", "paid"),
    [
        ("", {"X": 300}),
        ("safeguards = true", {}),
        ("safeguards = true\nprice_ceiling = 1200", {"X": 300}),
    ],
)
def test_with_safeguards_no_relief_is_bought_above_the_price_ceiling(play, settings, paid):
    outcome = play([curtailable("X", 2, 600, sensitivity="0.5")], [limit("0.5")], settings=settings)
    assert outcome.curtailed("price_ranked") == {"X": 0.5}
    assert outcome.by_site("price_ranked", "received_gbp") == paid


def test_price_ranking_ranks_by_the_price_of_relief(play):
    sites = [curtailable("X", 2, 40, sensitivity="0.5"), curtailable("Y", "1.5", 60)]
    outcome = play(sites, [limit("0.5")])
    assert outcome.by_site("price_ranked", "received_gbp") == {"X": 20, "Y": 45}


def test_relief_of_an_inner_constraint_counts_towards_the_outer(play):
    sites = [curtailable("outside", 4, 100), curtailable("inside", 4, 50, constraint_id="spur")]
    outcome = play(sites, [limit(5), limit(2, "spur", within="C")])
    assert outcome.curtailed("lifo") == {"inside": 1, "outside": 0.5}
    spur, lifo = outcome.constraints["spur"], outcome.results["lifo"]
    assert lifo.by_constraint[spur].cost_gbp == 50
    # Without the spur's limit, the dearer site would have had to give all 3 MW.
    assert outcome.figures.saved_if_lifted(spur) == -50 * 17520


def test_excess_demand_is_relieved_by_a_generator_that_turns_up(play):
    sites = [
        curtailable("depot", 3, 400, type="demand"),
        firm("engine", 1, "", profile="", turn_up_cost_per_mwh=150),
    ]
    outcome = play(sites, [limit("", import_limit_mw=1)])
    assert outcome.curtailed("lifo") == {"depot": 1}
    assert outcome.curtailed("trading_B2_D") == {"depot": 0.5}
    assert outcome.by_site("trading_B2_D", "turned_up_mwh") == {"engine": 0.5}


@pytest.mark.parametrize("design", ["trading_B1_D", "price_ranked"])
def test_a_battery_sells_only_its_daily_energy(play, design):
    battery = firm("battery", 1, "", type="storage", profile="", turn_up_cost_per_mwh=10)
    sites = [curtailable("solar", 2, 90), battery | {"daily_mwh": "0.75"}]
    outcome = play(sites, [limit(1)], output=[1, 1, 1, *[0] * 45, 1])
    assert outcome.by_site(design, "turned_up_mwh") == {"battery": 1.25}
    assert outcome.curtailed(design) == {"solar": 0.75}


def test_relief_never_overloads_an_inner_constraint_the_other_way(play):
    pump = firm("pump", 5, "", type="demand", profile="", turn_up_cost_per_mwh=10)
    sites = [curtailable("solar", 4, 90), pump | {"constraint_id": "spur"}]
    outcome = play(sites, [limit(1), limit("", "spur", within="C", import_limit_mw=1)])
    for design in "trading_B1_D", "price_ranked":
        assert outcome.by_site(design, "turned_up_mwh") == {"pump": 0.5}
        assert outcome.results[design].shortfall_mwh == 0


def test_a_shortfall_is_reported_and_no_design_is_charged_for_covering_it(play):
    sites = [curtailable("A", 1, 50), firm("F", 5, 30, flexible_mw=2)]
    outcome = play(sites, [limit(1)])
    assert {its.shortfall_mwh for its in outcome.results.values()} == {2}
    assert outcome.strain("C").shortfall_after_offers_w == 2_000_000
    assert "could cover 50% of it" in next(Verdict(outcome.figures).cautions())


@pytest.mark.parametrize(
    ("sites", "answer"),
    [
        ([curtailable("A", 1, 50)], "No limit is ever passed"),
        ([firm("F", 2, 50)], "No curtailable site can relieve"),
        ([curtailable("A", 1, 50), firm("F", 1, 30)], "A market would help"),
        ([curtailable("A", 1, 50), firm("F", 1, 70)], "A market would not help"),
        ([curtailable("A", 1, 50), curtailable("B", 1, 30)], "Trading would not help here, but"),
    ],
)
def test_the_answer_follows_from_the_costs(play, sites, answer):
    assert Verdict(play(sites, [limit(1)]).figures).answer.startswith(answer)
