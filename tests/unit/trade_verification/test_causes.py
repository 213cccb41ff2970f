from dataclasses import replace
from decimal import Decimal
from random import Random

import pytest

from gridswap.market.network import Factors
from gridswap_contracts.values import Asset, Span
from gridswap_contracts.vocabulary import Activity
from gridswap_trade_verification.rules.conditions import Conditions
from gridswap_trade_verification.rules.verdict import verify
from tests.harness.agreed import agreement, factors_on, trade
from tests.harness.market import (
    DEMAND,
    FLEXIBLE,
    NOON,
    at,
    buyer,
    bystander,
    constraint,
    look_ahead,
    master_of,
    outlook_of,
    seller,
)

SITES = buyer("A"), buyer("B"), seller("S"), seller("T")
ONE, HALVES = [trade("A", "S")], [trade("A", "S", 500), trade("B", "S", 500)]


def known(sites=SITES, *others, factors=(), **more):
    outlook = outlook_of(look_ahead(constraint("ABST"), *others))
    return Conditions(NOON, master_of(sites), outlook, Factors(factors), **more)


def gone(trades, conditions):
    verified = verify(agreement(*trades), conditions)
    return {each.trade.trade_id: each.cause or each.reason for each in verified.cancellations}


def asset(name, **details):
    return {name: Asset(name, name, name, name, **details)}


def test_a_missing_asset_or_baseline_cancels_nothing():
    assert gone(ONE, known()) == {}


@pytest.mark.parametrize(
    "conditions",
    [
        known([buyer("A"), seller("S", registered=False)]),
        known([buyer("A", registered=False), seller("S")]),
        known([buyer("A"), buyer("S")]),
        known([bystander("A", registered=True), seller("S")]),
        known([buyer("A", kind=DEMAND), seller("S")]),
        known(assets=asset("A", qualified=False)),
        known(assets=asset("S", qualified=False)),
    ],
)
def test_a_party_needs_its_registration_role_and_approval(conditions):
    assert gone(ONE, conditions) == {"A-S": "not_qualified"}


@pytest.mark.parametrize(
    "conditions",
    [
        known([*SITES[:2], seller("S", 900, mec_kw=1000)]),
        known([*SITES[:2], seller("S", mec_kw=900)]),
        known(baselines_w={"S": 999_999}),
        known(assets=asset("S", energy_mwh=Decimal("0.25"))),
        known(assets=asset("S", energy_mwh=Decimal("0.75")), earlier_sales={"S": {at(-30): 10**6}}),
    ],
)
def test_a_seller_keeps_the_first_made_trades_for_which_it_has_the_capacity(conditions):
    assert gone(HALVES, conditions) == {"B-S": "capacity"}


def test_a_run_may_be_as_long_as_its_limit_and_no_longer():
    hour = asset("S", max_run_minutes=60)
    assert gone(ONE, known(assets=hour, earlier_sales={"S": {at(-30): 1}})) == {}
    longer = {"S": {at(-60): 1, at(-30): 1}}
    assert gone(ONE, known(assets=hour, earlier_sales=longer)) == {"A-S": "capacity"}


def test_a_seller_too_slow_for_its_whole_run_is_cancelled():
    slow = {"assets": asset("S", response_minutes=60), "safeguards": True}
    before, after = {"S": {at(-30): 1}}, {"S": {at(30): 1}}
    assert gone(ONE, known(**slow, earlier_sales=before)) == {"A-S": "capacity"}
    assert gone(ONE, known(**slow, later_sales=after)) == {"A-S": "capacity"}
    assert gone(ONE, known(**slow, earlier_sales=before, later_sales=after)) == {}
    assert gone(ONE, known(assets=slow["assets"])) == {}


def test_two_contracts_of_one_site_share_its_room():
    sites = [*SITES[:3], seller("S", contract_id="S2")]
    trades = trade("A", "S"), trade("B", "S2")
    assert gone(trades, known(sites, baselines_w={"S": 10**6})) == {"B-S2": "capacity"}


def test_a_new_baseline_can_make_a_move_already_curtailable():
    sites = [buyer("A"), seller("S", kind=FLEXIBLE), buyer("S", contract_id="S2")]
    charge = [trade("A", "S", to=Activity.DEMAND_TURN_UP)]
    assert gone(charge, known(sites, baselines_w={"S": 0})) == {}
    assert gone(charge, known(sites, baselines_w={"S": 300_000})) == {"A-S": "capacity"}


def test_a_buyers_value_and_step_are_in_its_own_watts():
    sites, half = [buyer("A", 500), *SITES[1:]], factors_on(S=0.5, T=0.5)
    assert gone([trade("A", "S", 1000, 500)], known(sites, factors=half)) == {}

    first, second = trade("A", "S", 500, 250), trade("A", "T", 500, 250)
    whole = [replace(t, buyer=replace(t.buyer, step_w=500_000)) for t in (first, second)]
    lost = known(sites, factors=half, assets=asset("T", qualified=False))
    assert gone(whole, lost) == {"A-S": "indivisible", "A-T": "not_qualified"}


@pytest.mark.parametrize(
    ("factors", "stands"),
    [
        ({"S": 0.5}, True),
        ({"S": 0.25, "A": 0.5}, True),
        ({"S": 0.499999}, False),
        ({"S": 0}, False),
        ({"S": -1}, False),
        ({"A": -0.1}, False),
    ],
)
def test_the_seller_must_still_give_the_relief_that_the_buyer_takes_away(factors, stands):
    cancelled = gone([trade("A", "S", 1000, 500)], known(factors=factors_on(**factors)))
    assert cancelled == ({} if stands else {"A-S": "factor"})


def test_with_safeguards_the_seller_must_cover_every_constraint_of_its_buyer():
    inner = constraint("AB", name="C2")
    assert gone(ONE, known(SITES, inner)) == {}
    assert gone(ONE, known(SITES, inner, safeguards=True)) == {"A-S": "not_covered"}
    assert gone(ONE, known(SITES, constraint("A", -500, name="C2"), safeguards=True)) == {}

    both, weak = constraint("AS", name="C2"), factors_on("C2", S=0.9)
    assert gone(ONE, known(SITES, both, factors=weak, safeguards=True)) == {"A-S": "factor"}


def test_a_move_may_not_load_another_constraint():
    assert gone(ONE, known(SITES, constraint("S", -500, name="C2"))) == {"A-S": "harmful"}
    against = factors_on("C2", S=-0.2)
    assert gone(ONE, known(SITES, constraint("S", name="C2"), factors=against)) == {
        "A-S": "harmful"
    }


@pytest.mark.parametrize("started", [False, True])
@pytest.mark.parametrize(("span", "out"), [((29, 40), True), ((30, 40), False), ((-9, 0), False)])
def test_unavailability_in_any_part_of_the_period_cancels(started, span, out):
    away = asset("S", unavailable=(Span(*map(at, span)),))
    assert gone(ONE, known(assets=away, started=started)) == ({"A-S": "unavailable"} if out else {})


def test_nothing_else_cancels_once_the_period_has_started():
    assert gone(ONE, known([buyer("A")], factors=factors_on(S=0), started=True)) == {}


def test_a_check_leaves_only_sound_trades_and_brings_none_back():
    causes = set()
    for draw in map(Random, range(100)):
        trades = [
            trade(b, s, draw.choice((200, 400)), draw.choice((100, 200)))
            for b in "AB"
            for s in "ST"
        ]
        agreed, earlier = agreement(*trades), ()
        for _ in range(3):
            factor = {site: draw.choice((0.25, 0.5, 1, 1)) for site in "ABST"}
            baselines_w = {site: draw.choice((300_000, 10**6)) for site in "ST"}
            conditions = known(factors=factors_on(**factor), baselines_w=baselines_w)
            verified = verify(agreed, conditions, earlier)

            assert set(earlier) <= set(verified.cancellations)
            assert len(verified.trades) + len(verified.cancellations) == len(trades)
            assert verify(agreed, conditions, verified.cancellations) == verified
            for each in verified.trades:
                site = each.seller.resource_id
                taken = each.bought_w * factor[each.buyer.resource_id]
                assert each.volume_w * factor[site] >= taken
                sold = (t.volume_w for t in verified.trades if t.seller == each.seller)
                assert sum(sold) <= baselines_w[site]
            earlier = verified.cancellations
        causes |= {each.cause for each in earlier}
    assert causes == {"factor", "capacity"}
