"""From the ranking to the payment, by the rules alone."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from gridswap.market.effective import effective_price, effective_w
from gridswap.market.rulebook import Rulebook
from gridswap_anm_gateway.rules import rank_rows, trades_report
from gridswap_auction.price_ranked.rules.ranking import Conditions, fit_in_messages, rank, trades_of
from gridswap_contracts.anm import RankingIssued
from gridswap_contracts.events import TradesSettled
from gridswap_contracts.message import MAX_MESSAGE_BYTES
from gridswap_contracts.values import Asset, Engagement, Instruction, Share
from gridswap_contracts.vocabulary import Activity, InstructionSource
from gridswap_dispatch.rules.calls import Call
from gridswap_dispatch.rules.holds import Hold, held_calls
from gridswap_dispatch.rules.sellers import sellers_in
from gridswap_performance_verification.rules.delivery import Evidence, measure
from gridswap_performance_verification.rules.readings import Series
from gridswap_settlement.rules.payments import settle
from gridswap_settlement.rules.ranked_offers import costs
from gridswap_settlement.rules.terms import Terms
from tests.harness.market import (
    DEMAND,
    FLEXIBLE,
    NOON,
    TURN_DOWN,
    at,
    buyer,
    bystander,
    constraint,
    factors_of,
    look_ahead,
    master_of,
    outlook_of,
    seller,
)
from tests.harness.offers import priced
from tests.harness.walking import ranked_calls

SITES = [bystander("N"), buyer("X", 3000), seller("Y", 2000), seller("BAT", 1000, FLEXIBLE)]
EVERYONE = "N", "X", "Y", "BAT"
EXAMPLE = priced("X", 40, 2), priced("Y", 60, 1.5)


def ranked(*offers, constraints=(), sites=SITES, assets=None, **factors):
    forecasts = outlook_of(look_ahead(*constraints or [constraint(EVERYONE)])).forecasts
    conditions = Conditions(master_of(sites), factors_of(factors), assets=assets)
    return rank(conditions, forecasts, offers).rankings


def order_of(ranking):
    return [row.offer.offer_id if row.offer else row.resource_id for row in ranking.rows]


def called_kw(ranking, kw, held=()):
    found = ranked_calls([ranking], kw * 1000, held=held)
    return {call.contract_id: Fraction(call.volume_w, 1000) for call in found}


def test_offers_go_by_effective_price_and_what_was_not_offered_follows_in_master_order():
    [ranking] = ranked(*EXAMPLE, X=0.5)
    assert order_of(ranking) == ["y", "x", "N", "X"]
    assert [(effective_price(row), effective_w(row)) for row in ranking.rows] == [
        (60, 1_500_000),
        (80, 1_000_000),
        (None, 1_000_000),
        (None, 500_000),
    ]


def test_with_no_offers_the_ranking_is_the_master_list():
    assert order_of(*ranked()) == ["N", "X"]


def test_prices_are_compared_exactly_then_by_master_order_then_by_id():
    # 10 / 0.3 is 33.33..., which rounds to Y's price.
    assert order_of(*ranked(priced("X", 10), priced("Y", 33.33), X=0.3))[:2] == ["y", "x"]
    tied = priced("Y", 30, id="a"), priced("X", 9, id="c"), priced("X", 9, id="b")
    assert order_of(*ranked(*tied, X=0.3))[:3] == ["b", "c", "a"]


def test_effective_prices_that_differ_only_in_the_last_decimal_of_a_factor_are_told_apart():
    assert order_of(*ranked(priced("X", 0.01), priced("Y", 0.01), X="0." + "9" * 24))[0] == "y"


def test_what_cannot_help_is_left_out():
    wrong_way = priced("BAT", 1, to=Activity.GENERATION_TURN_UP)
    assert order_of(*ranked(*EXAMPLE, wrong_way, X=0)) == ["y", "N"]
    assert order_of(*ranked(*EXAMPLE, constraints=[constraint("NX")])) == ["x", "N", "X"]
    assert ranked(*EXAMPLE, constraints=[constraint("NX", units="kVAr")]) == ()


def test_a_resource_between_opposed_constraints_is_ranked_for_neither():
    offers = priced("BAT", 5, id="in"), priced("BAT", 9, id="out", to=Activity.GENERATION_TURN_UP)
    both = constraint(["BAT"], 100), constraint(["BAT"], -200, name="C2")
    assert list(map(order_of, ranked(*offers, constraints=both))) == [[], []]


def test_a_value_that_has_shrunk_cuts_the_dearest_offer():
    offers = priced("X", 90, 2, id="off"), priced("X", 40, 1, id="down")
    [ranking] = ranked(*offers, sites=[buyer("X", 1500)])
    assert [(row.offer.offer_id, row.volume_w) for row in ranking.rows] == [
        ("down", 1_000_000),
        ("off", 500_000),
    ]


def test_an_asset_that_lost_its_approval_is_curtailed_unpaid():
    assets = {"X": Asset("X", "X", "o", "O", qualified=False), "Y": Asset("Y", "Y", "o", "O")}
    [ranking] = ranked(*EXAMPLE, assets=assets)
    assert (order_of(ranking), ranking.rows[-1].volume_w) == (["y", "N", "X"], 3_000_000)


@pytest.mark.parametrize(
    ("kw", "expected"),
    [
        (9000, {"Y": 1500, "X": 2000}),
        (2000, {"Y": 1500, "X": 1000}),
        (1500, {"Y": 1500}),
        (700, {"Y": 700}),
        (-700, {}),
    ],
)
def test_the_walk_covers_the_size_in_effective_volume_and_releases_the_dearest_first(kw, expected):
    assert called_kw(*ranked(*EXAMPLE, X=0.5), kw) == expected


def test_a_call_is_rounded_up_to_the_assets_step():
    stepped = {"X": Asset("X", "X", "o", "O", step_w=500_000)}
    whole = {"X": Asset("X", "X", "o", "O", all_or_nothing=True)}
    assert called_kw(*ranked(*EXAMPLE, assets=stepped, X=0.5), 300) == {"X": 1000}
    assert called_kw(*ranked(*EXAMPLE, assets=whole, X=0.5), 300) == {"X": 2000}


def test_what_the_operator_holds_counts_at_its_factor():
    held = [Call("X", "X", TURN_DOWN, 2_000_000)]
    assert called_kw(*ranked(*EXAMPLE, X=0.5), 1200, held) == {"X": 2000, "Y": 200}


def test_a_hold_keeps_each_contract_of_an_instruction_that_has_two_activities():
    sites = [seller("R", contract_id="K1"), seller("R", 1000, DEMAND, contract_id="K2")]
    offers = priced("R", 40, id="g"), priced("R", 50, id="d", to=Activity.DEMAND_TURN_UP)
    sellers = sellers_in((), ranked(*offers, constraints=[constraint("R")], sites=sites))
    holds = [Hold(contract, TURN_DOWN, 1_000_000, at(30)) for contract in sellers]
    assert [call.volume_w for call in held_calls(holds, sellers)] == [1_000_000, 1_000_000]


def test_rankings_that_are_said_to_fit_do_fit_every_message_that_follows_from_them():
    [ranking] = ranked(priced("X", 999_999.99, 2.999999), X="0." + "3" * 24)
    row = ranking.rows[0]

    def with_offers(count):
        own = (replace(row.offer, offer_id=f"{n:0128}") for n in range(count))
        return (replace(ranking, rows=tuple(replace(row, offer=offer) for offer in own)),)

    assert not fit_in_messages(NOON, with_offers(20_000))
    rankings = with_offers(17_000)
    assert fit_in_messages(NOON, rankings)
    paid = settle(trades_of(NOON, rankings), delivery_of([], []), Terms.of(Rulebook()))
    settled = TradesSettled(period_start=NOON, revision=1, complete=True, settlements=paid)
    issued = RankingIssued(period=NOON, revision=1, timestamp=NOON, rows=rank_rows(rankings))
    assert all(len(each.model_dump_json()) < MAX_MESSAGE_BYTES for each in (settled, issued))


def test_under_two_constraints_what_the_inner_one_calls_counts_for_the_outer():
    outer, inner = ranked(*EXAMPLE, constraints=[constraint("XY"), constraint("Y", name="C2")])
    found = ranked_calls([outer, inner], 2_200_000, 700_000)
    assert [(c.contract_id, c.volume_w, c.constraint_id) for c in found] == [
        ("X", 1_500_000, "C1"),
        ("Y", 700_000, "C2"),
    ]
    assert [trade.seller.order_id for trade in trades_of(NOON, [outer, inner])] == ["x", "y"]


@given(
    st.lists(st.tuples(st.integers(0, 99), st.integers(1, 1000), st.integers(1, 100)), min_size=1),
    st.integers(1, 5000),
)
def test_the_walk_buys_just_enough_relief_and_none_dearer_than_it_must(terms, kw):
    names = [f"R{n}" for n in range(len(terms))]
    factor = {name: Decimal(each[2]) / 100 for name, each in zip(names, terms, strict=True)}
    offers = [priced(name, t[0], t[1] / 1000) for name, t in zip(names, terms, strict=True)]
    sites = list(map(seller, names))
    [ranking] = ranked(*offers, constraints=[constraint(names)], sites=sites, **factor)
    moved = called_kw(ranking, kw)

    relief = sum(each * Fraction(factor[name]) for name, each in moved.items())
    needed = min(kw, sum(o.volume_mw * 1000 * factor[o.resource_id] for o in offers))
    assert 0 <= relief - Fraction(needed) < Fraction(1, 1000)
    cost = {o.resource_id: Fraction(o.price) / Fraction(factor[o.resource_id]) for o in offers}
    spare = [o.resource_id for o in offers if moved.get(o.resource_id, 0) < o.volume_mw * 1000]
    assert all(cost[used] <= cost[left] for used in moved for left in spare)


STACK = trades_of(NOON, ranked(priced("X", 90, 1, id="dear"), priced("X", 40, 1, id="cheap")))


def delivery_of(told, metered_mw, engagements=()):
    """X has a baseline of 2 MW. `told` holds minutes, with the MW and constraint from then on."""
    instructions = [
        Instruction(
            str(n),
            "X",
            n,
            at(minute),
            TURN_DOWN,
            (Share("X", int(mw * 10**6), on),),
            at(30),
            InstructionSource.AUTOMATIC,
        )
        for n, (minute, mw, on) in enumerate(told)
    ]
    watts = [int(mw * 10**6) for mw in metered_mw]
    readings = [Series("X", NOON, 30 // len(watts), watts)] if watts else []
    evidence = Evidence(NOON, STACK, instructions, engagements, 2_000_000, readings, 3_000_000)
    return measure(evidence, past_data_deadline=False)


def paid(delivery):
    return [each.utilisation_gbp for each in settle(STACK, delivery, Terms.of(Rulebook()))]


@pytest.mark.parametrize(
    ("told", "metered_mw", "cheap_and_dear"),
    [
        ([(0, 2, "C1")], [0], [20, 45]),
        ([(0, 2, "C1")], [0.5], [20, 22.5]),
        ([(0, 2, "C1")], [1.5], [10, 0]),
        ([(0, 0.5, "C1")], [0], [10, 0]),
        # What was delivered in one interval cannot make up for another.
        ([(0, 2, "C1")], [0, 2], [10, 22.5]),
        ([(15, 2, "C1")], [1.25], [10, 11.25]),
        ([], [], [0, 0]),
        ([(0, 1, "C1")], [], [None, 0]),
    ],
)
def test_each_offer_is_paid_its_own_price_and_the_cheaper_delivers_first(
    told, metered_mw, cheap_and_dear
):
    assert paid(delivery_of(told, metered_mw)) == cheap_and_dear


def test_the_anms_own_curtailment_later_in_the_day_does_not_undo_a_call():
    later = [Engagement("X", "X", at(200), 500_000)]
    assert paid(delivery_of([(0, 2, "C1")], [0], later)) == [20, 45]
    assert paid(delivery_of([], [1], [Engagement("X", "X", NOON, 500_000)])) == [10, 0]


def test_a_payment_is_split_among_constraints_without_losing_a_penny():
    delivery = delivery_of([(0, 1, "C1"), (10, 1, "C2"), (20, 1, "C3")], [1])
    cheap, dear = settle(STACK, delivery, Terms.of(Rulebook()))
    split = [(c.constraint_id, str(c.cost_gbp)) for c in costs([cheap, dear], {"X": delivery})]
    assert split == [("C1", "6.67"), ("C2", "6.66"), ("C3", "6.67")]
    awarded = replace(dear, utilisation_gbp=Decimal(7))
    assert list(costs([awarded], {"X": delivery})) == [("C1", 0, 7)]


def test_the_trades_report_leaves_out_a_resource_that_was_not_called():
    assert trades_report(settle(STACK, delivery_of([], []), Terms.of(Rulebook()))) == ()
    [row] = trades_report(settle(STACK, delivery_of([(0, 1, "C1")], [2]), Terms.of(Rulebook())))
    assert (row.buyer_resource_id, row.delivered_mwh) == ("network_operator", 0)


def test_the_standard_method_of_payment_is_refused():
    with pytest.raises(ValidationError, match="pays for the energy moved"):
        Rulebook(design="price_ranked", payment="ena")
