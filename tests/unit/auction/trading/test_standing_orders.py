from dataclasses import replace
from datetime import date
from decimal import Decimal
from random import Random

import pytest

from gridswap.market.calendar import periods_of
from gridswap_auction.trading.rules.gate_closure import close_gate
from gridswap_auction.trading.rules.standing_orders import plan_day, unplaced
from gridswap_contracts.standing_orders import StandingOrder
from gridswap_contracts.vocabulary import Activity, OrderStatus
from tests.harness.market import (
    DAY,
    DEMAND,
    FLEXIBLE,
    ISSUED,
    at,
    bid,
    buyer,
    constraint,
    market_of,
    offer,
    seller,
)
from tests.unit.auction.trading.test_opportunities import drawn_market

SITES = buyer("B"), seller("S")


def standing(contract, number=1, **terms):
    usual = {"side": "bid" if contract == "B" else "offer", "all_in_price": 100, "status": "active"}
    ids = {"standing_order_id": number, "contract_id": contract, "resource_id": contract}
    return StandingOrder(**ids | usual | terms, availability_price=0, changed_at=ISSUED)


def placed(market, *orders, by_hand=(), withdrawn=(), day=DAY):
    return [each.order for each in plan_day(market, day, orders, by_hand, withdrawn) if each.order]


def volumes(orders):
    return [(order.constraint_id, float(order.volume_mw)) for order in orders]


@pytest.mark.parametrize(
    ("terms", "mw"),
    [
        ({}, 0.6),
        ({"volume_rule": "maximum"}, 1),
        ({"volume_mw": "0.8"}, 0.8),
        ({"volume_mw": 5}, 1),
        ({"volume_mw": "0.8", "volume_rule": "forecast"}, 0.6),
    ],
)
def test_a_bids_volume_follows_its_rule(terms, mw):
    market = market_of(SITES, constraint("BS", 600))
    assert volumes(placed(market, standing("B", **terms))) == [("C1", mw)]


def test_a_sellers_activity_comes_from_its_contract_and_baseline():
    sites = seller("D", kind=DEMAND), seller("F", kind=FLEXIBLE)
    market = market_of(sites, baselines={"F": 0})
    made = placed(market, standing("D"), standing("F", 2))
    assert [order.activity for order in made] == [Activity.DEMAND_TURN_UP] * 2


def test_orders_by_hand_come_first_and_constraints_share_one_headroom():
    market = market_of(SITES, constraint("BS", 500), constraint("BS", 900, name="C2"))
    assert volumes(placed(market, standing("S"))) == [("C2", 1)]
    assert volumes(placed(market, standing("B"))) == [("C2", 0.9)]
    by_hand = [offer("S", 5, mw=0.3, on="C2")]
    assert volumes(placed(market, standing("S"), by_hand=by_hand)) == [("C1", 0.7)]
    assert volumes(placed(market, standing("B"), withdrawn=[bid("B", 5, on="C2")])) == [("C1", 0.5)]


def test_the_newer_of_two_applies_where_they_overlap():
    market = market_of(SITES, constraint("BS"), constraint("BS", period=at(30)))
    newer = standing("B", 2, all_in_price=7, start_time="13:30")
    made = placed(market, newer, standing("B"))
    assert [(order.period_start, order.all_in_price) for order in made] == [
        (at(), 100),
        (at(30), 7),
    ]


@pytest.mark.parametrize(
    ("day", "terms", "periods"),
    [
        (date(2026, 10, 25), {"start_time": "01:00", "end_time": "02:00"}, 4),
        (date(2027, 3, 28), {"start_time": "01:00", "end_time": "02:00"}, 0),
        (date(2026, 10, 25), {"days": ["sun"]}, 50),
        (DAY, {"start_time": "23:00", "end_time": "00:30"}, 3),
        (DAY, {"days": ["mon"]}, 0),
        (DAY, {"first_day": DAY, "last_day": DAY}, 48),
        (DAY, {"first_day": "2026-06-17"}, 0),
        (DAY, {"status": "paused"}, 0),
    ],
)
def test_days_and_hours_are_londons(day, terms, periods):
    market = market_of(SITES, *(constraint("BS", period=start) for start in periods_of(day)))
    assert len({o.order_id for o in placed(market, standing("B", **terms), day=day)}) == periods


def test_a_spending_limit_leaves_room_for_payments_to_be_rounded_up():
    market = market_of(SITES, *(constraint("BS", period=at(30 * n)) for n in range(3)))
    made = placed(market, standing("B", daily_limit_gbp=75))
    assert Decimal(69) < sum(o.volume_mw * 50 + Decimal("0.01") for o in made) <= 75


def test_a_failure_has_a_reason_but_having_no_constraint_is_no_failure():
    def reasons(market, order):
        return [each.explanation for each in unplaced(plan_day(market, DAY, [order], []))]

    market = market_of(SITES)
    assert "suspended" in reasons(replace(market, suspended={"S"}), standing("S"))[0]
    assert "no baseline" in reasons(market_of(SITES, safeguards=True), standing("S"))[0]
    assert "no longer" in reasons(market, standing("B", resource_id="S"))[0]
    assert reasons(market_of(SITES, constraint("S")), standing("B")) == []
    assert reasons(market_of(SITES, constraint("BS", -500)), standing("B")) == []


@pytest.mark.parametrize("seed", range(20))
def test_what_is_placed_passes_the_gates_checks_and_keeps_within_its_limit(seed):
    market, limit = drawn_market(seed), Decimal(Random(seed).randint(100, 3000)) / 1000
    orders = [
        standing(key, n, side="bid" if each.role == "Buyer" else "offer", daily_limit_mwh=limit)
        for n, (key, each) in enumerate(market.master.by_id.items())
    ]
    made = placed(market, *orders)
    assert made
    assert OrderStatus.REFUSED not in {result.status for result in close_gate(market, made).results}
    for each in orders:
        own = [order for order in made if order.contract_id == each.contract_id]
        assert own == placed(market, each)
        assert sum(order.volume_mw for order in own) / 2 <= limit


def test_a_contracts_former_holder_cannot_displace_the_present_one():
    formers = standing("B", 2, resource_id="S")
    assert volumes(placed(market_of(SITES), standing("B"), formers)) == [("C1", 1)]
