from dataclasses import replace
from datetime import timedelta

import pytest

from gridswap_auction.trading.rules.gate_closure import close_gate
from gridswap_auction.trading.rules.order_book import OrderBook
from gridswap_contracts.values import Asset
from gridswap_contracts.vocabulary import Activity, RefusalCode
from gridswap_tools.clearing.trading import clear
from gridswap_tools.scenario.inputs import Scenario, Submission
from tests.harness.market import (
    DEMAND,
    FLEXIBLE,
    GATE,
    ISSUED,
    at,
    bid,
    buyer,
    constraint,
    look_ahead,
    market_of,
    merit_order,
    offer,
    seller,
)

UP, DEMAND_UP = Activity.GENERATION_TURN_UP, Activity.DEMAND_TURN_UP
DEMAND_DOWN = Activity.DEMAND_TURN_DOWN
SITES = [
    buyer("wind"),
    buyer("load", kind=DEMAND),
    buyer("new", registered=False),
    buyer("far"),
    buyer("reactive", units="kVAr"),
    buyer("hybrid"),
    seller("hybrid-flex", kind=FLEXIBLE, resource_id="hybrid"),
    seller("chp"),
    seller("failed"),
    seller("cold", kind=DEMAND),
    seller("battery", kind=FLEXIBLE),
]
NEAR = sorted({site["resource_id"] for site in SITES} - {"far"})
CONSTRAINTS = constraint(NEAR), constraint(NEAR, name="C2"), constraint(NEAR, -3000, name="IMPORT")
MARKET = replace(market_of(SITES, *CONSTRAINTS), suspended={"failed"})


def submit(*orders, market=MARKET, now=ISSUED):
    """The results of the last order."""
    book = OrderBook()
    return [book.submit(market, order, now) for order in orders][-1]


REFUSALS = [
    ("unknown_contract", "nobody is not in the merit order", [bid("nobody", 50)]),
    ("not_registered", "new is not registered", [bid("new", 50)]),
    ("no_constraint", "no kW constraint C9", [bid("wind", 50, on="C9")]),
    ("no_constraint", "at 2026-06-16T12:30:00Z", [bid("wind", 50, period=at(30))]),
    ("no_constraint", "does not list far", [bid("far", 50)]),
    ("suspended", "failed is suspended", [offer("failed", 5)]),
    ("wrong_side", "chp is Seller", [bid("chp", 50)]),
    ("wrong_side", "takes a Seller contract", [offer("wind", 50)]),
    ("wrong_side", "type ConstrainedGeneration", [bid("load", 50)]),
    ("wrong_side", "type ConstrainedDemand", [bid("wind", 50, on="IMPORT")]),
    ("wrong_side", "in kVAr", [bid("reactive", 50)]),
    ("wrong_activity", "does not relieve excess generation", [offer("chp", 50, to=UP)]),
    ("wrong_activity", "does not relieve excess demand", [offer("chp", 50, on="IMPORT")]),
    ("wrong_activity", "does not fit", [offer("chp", 50, to=DEMAND_UP)]),
    ("wrong_activity", "must name its activity", [offer("chp", 50, to=None)]),
    ("already_curtailable", "unpaid, under hybrid", [offer("hybrid-flex", 50)]),
    ("bad_volume", "above 0", [bid("wind", 50, mw=0)]),
    ("bad_volume", "above 0", [bid("wind", 50, mw=-1)]),
    ("bad_volume", "0.07 MW is not a multiple", [bid("wind", 50, mw=0.07)]),
    ("bad_volume", "not a multiple", [bid("wind", 50, mw="0.0500000000000000001")]),
    ("bad_volume", "multiple of the 0.05 MW block", [bid("wind", 50, step=0.02)]),
    ("bad_volume", "positive multiple", [bid("wind", 50, step=0)]),
    ("bad_volume", "its 0.3 MW step", [bid("wind", 50, step=0.3)]),
    ("bad_price", "all-in price must lie", [bid("wind", -1)]),
    ("bad_price", "all-in price must lie", [bid("wind", 10**12)]),
    ("bad_price", "whole pence, unlike 50.001", [bid("wind", 50.001)]),
    ("bad_price", "not at 51", [bid("wind", 50, 51)]),
    ("bad_price", "not at -1", [bid("wind", 50, -1)]),
    ("over_capacity", "above its Value of 1 MW", [bid("wind", 50, mw=1.05)]),
    ("over_capacity", "above its Value of 1 MW", [bid("wind", 50, mw=10**12)]),
    ("over_capacity", "1.2 MW", [bid("wind", 50, mw=0.6), bid("wind", 50, mw=0.6, on="C2")]),
    ("conflicting_order", "a bid", [bid("hybrid", 50), offer("hybrid-flex", 5, to=DEMAND_UP)]),
    (
        "conflicting_order",
        "an offer of Generation Turn-down",
        [offer("battery", 5, mw=0.5), offer("battery", 5, mw=0.5, to=UP, on="IMPORT")],
    ),
]


@pytest.mark.parametrize(("code", "words", "orders"), REFUSALS)
def test_an_order_that_breaks_a_rule_is_refused_with_a_code_and_a_sentence(code, words, orders):
    [result] = submit(*orders)
    assert (result.status, result.code) == ("refused", code)
    assert words in result.explanation


def test_every_code_is_tried():
    assert {code for code, _, _ in REFUSALS} | {"gate_closed", "bad_time"} == set(RefusalCode)


@pytest.mark.parametrize(
    "order",
    [
        bid("wind", 0),
        bid("wind", 50, 50, step=1),
        bid("load", 50, on="IMPORT"),
        offer("cold", 5, to=DEMAND_UP),
        offer("cold", 5, to=DEMAND_DOWN, on="IMPORT"),
        offer("chp", 5, to=UP, on="IMPORT"),
        offer("hybrid-flex", 5, to=DEMAND_UP),
        offer("hybrid-flex", 5, to=DEMAND_DOWN, on="IMPORT"),
    ],
)
def test_a_valid_order_opens(order):
    assert [result.status for result in submit(order)] == ["open"]


def test_an_order_at_the_very_moment_of_gate_closure_is_too_late():
    assert submit(bid("wind", 50), now=GATE)[0].code == "gate_closed"
    assert submit(bid("wind", 50), now=GATE - timedelta(microseconds=1))[0].status == "open"


def test_matching_a_takes_no_availability_price():
    market = market_of(SITES, *CONSTRAINTS, matching="A")
    assert submit(bid("wind", 50, 1), market=market)[0].code == "bad_price"


@pytest.mark.parametrize(
    ("activity", "on", "baseline", "room"),
    [
        (Activity.GENERATION_TURN_DOWN, "C1", 0.4, 0.4),
        (DEMAND_UP, "C1", -1.7, 0.3),
        (UP, "IMPORT", 0.75, 0.25),
        (DEMAND_DOWN, "IMPORT", -0.2, 0.2),
    ],
)
def test_an_offer_may_use_only_what_its_baseline_leaves(activity, on, baseline, room):
    market = market_of(SITES, *CONSTRAINTS, baselines={"battery": baseline})
    fits, too_much = (
        submit(offer("battery", 5, mw=round(mw, 2), to=activity, on=on), market=market)[0]
        for mw in (room, room + 0.05)
    )
    assert (fits.status, too_much.code) == ("open", "over_capacity")


def test_a_later_order_replaces_the_earlier_and_frees_its_capacity():
    new, old = submit(bid("wind", 50, id="first"), bid("wind", 60, id="second"))
    assert (new.status, old.status, old.order.order_id) == ("open", "replaced", "first")


def test_a_refused_order_replaces_nothing():
    book, first = OrderBook(), bid("wind", 50, id="first")
    book.submit(MARKET, first, ISSUED)
    book.submit(MARKET, bid("wind", -1, id="second"), ISSUED)
    assert first in book


def test_at_gate_closure_orders_are_checked_again_and_the_older_one_stays():
    shrunk = market_of([buyer("wind", 600), seller("chp")], *CONSTRAINTS)
    orders = bid("wind", 50, mw=0.5), bid("wind", 50, mw=0.5, on="C2", id="later"), offer("cold", 5)
    results = {r.order.order_id: r for r in close_gate(shrunk, orders).results}
    assert {key: r.code for key, r in results.items()} == {
        "wind": None,
        "later": "over_capacity",
        "cold": "unknown_contract",
    }
    assert results["later"].explanation.startswith("At gate closure: ")


@pytest.mark.parametrize(("kw_at_the_gate", "status"), [(None, "unmatched"), (600, "refused")])
def test_clear_checks_an_order_again_if_a_list_came_after_it(kw_at_the_gate, status):
    lists = [merit_order([buyer("wind")])]
    if kw_at_the_gate:
        lists.append(merit_order([buyer("wind", kw_at_the_gate)], GATE))
    placed = Submission(bid("wind", 50), ISSUED)
    day = Scenario("", MARKET.rulebook, lists, [look_ahead(constraint(["wind"]))], [placed])
    assert [result.status for result in clear(day).orders] == [status]


def test_a_day_that_was_matched_stays_closed_if_the_gate_is_moved_later():
    closed = replace(MARKET, closed_at={at().date(): ISSUED})
    assert submit(bid("wind", 50), market=closed)[0].code == "gate_closed"


def test_a_closure_delayed_into_the_delivery_day_trades_no_period_that_has_started():
    clearing = close_gate(MARKET, [bid("wind", 50), offer("chp", 5)], now=at(0))
    assert clearing.periods == []
    assert {result.explanation[:20] for result in clearing.results} == {"Matching was delayed"}


@pytest.mark.parametrize(
    ("limits", "step", "matched_kw"),
    [
        ({"step_w": 120_000}, None, 600),
        ({"step_w": 120_000}, 0.05, None),
        ({"all_or_nothing": True}, None, 0),
        ({"all_or_nothing": True}, 0.6, None),
    ],
)
def test_an_offer_keeps_to_the_steps_in_which_its_asset_can_be_dispatched(limits, step, matched_kw):
    assets = {name: Asset(name, name, name, name, **limits) for name in ("B", "S")}
    market = replace(market_of([buyer("B"), seller("S", 2000)]), assets=assets)
    results = close_gate(market, [bid("B", 50, mw=0.95), offer("S", 5, mw=1.2, step=step)]).results
    [sold] = (result for result in results if result.order.contract_id == "S")
    assert (None if sold.code == "bad_volume" else sold.matched_w // 1000) == matched_kw
