from collections import Counter
from decimal import Decimal
from fractions import Fraction
from math import ceil
from random import Random

import pytest

from gridswap.market.network import Factors
from gridswap.market.relief import cover
from gridswap_anm_gateway.rules import merit_order_rows
from gridswap_contracts.safeguards import SensitivityFactor
from gridswap_contracts.values import Asset
from gridswap_contracts.vocabulary import MeritModel, Role
from gridswap_trade_verification.rules.conditions import Conditions
from gridswap_trade_verification.rules.fallback import draw_list, newly_returned
from tests.harness.agreed import failure, shown, trade
from tests.harness.market import (
    NOON,
    buyer,
    bystander,
    constraint,
    look_ahead,
    master_of,
    outlook_of,
    seller,
)

SITES = buyer("A"), buyer("B"), bystander("N"), seller("S"), seller("T")
TRADES = trade("A", "S"), trade("B", "T")


def drawn(*failures, model="D", sites=SITES, trades=TRADES, forecast=(), **more):
    outlook = outlook_of(look_ahead(constraint("ABNST"), *forecast))
    conditions = Conditions(NOON, master_of(sites), outlook, started=True, **more)
    return draw_list(trades, MeritModel(model), conditions, failures)


@pytest.mark.parametrize(
    ("model", "gives_kw", "rows"),
    [
        ("D", 400, "S*:400 T*:1000 A:600 N:1000 A*:400 B*:1000 S:600"),
        ("D", 0, "S*:0 T*:1000 A:1000 N:1000 B*:1000 S:1000"),
        ("A", 400, "S*:400 A:600 T*:1000 N:1000 A*:400 B*:1000 S:600"),
        ("B", 400, "S*:400 A*:1000 T*:1000 B*:1000 N:1000 S:600"),
        ("C", 0, "S*:0 T*:1000 A:1000 B*:1000 N:1000 S:1000"),
    ],
)
def test_a_failed_seller_counts_for_what_it_gives_and_may_be_instructed_in_full(
    model, gives_kw, rows
):
    revised = drawn(failure("S", gives_kw), model=model)
    assert shown(revised.rows) == rows
    assert [row.sale.sold_w for row in revised.rows if row.sale] == [10**6, None]
    assert revised.covered_w == {"A-S": gives_kw * 1000}


@pytest.mark.parametrize(
    ("model", "rows"),
    [
        ("A", "S*:400 T*:1000 A:600 N:1000 A*:400 B*:1000 S:600"),
        ("B", "S*:400 T*:1000 A*:1000 B*:1000 N:1000 S:600"),
    ],
)
def test_with_safeguards_every_seller_is_reached_before_a_returned_buyer(model, rows):
    assert shown(drawn(failure("S", 400), model=model, safeguards=True).rows) == rows
    assert drawn(model=model, safeguards=True) == drawn(model=model)


def test_a_seller_weakened_after_the_start_covers_only_part_of_its_buyer():
    weaker = Factors([SensitivityFactor("C1", "S", Decimal("0.4"))])
    revised = drawn(factors=weaker, safeguards=True)
    assert shown(revised.rows) == "S*:1000 T*:1000 A:600 N:1000 A*:400 B*:1000"
    assert revised.covered_w == {"A-S": 400_000}
    assert drawn(factors=weaker) == drawn()


def test_the_anm_gets_no_row_for_a_seller_that_gives_nothing():
    sent = merit_order_rows(drawn(failure("S", 0)).rows)
    assert [(row.order, row.contract_id) for row in sent] == list(enumerate("TANBS", 1))


@pytest.mark.parametrize(
    "harmless", [failure("S", 0, lifted=True), failure("S", 1000), failure("X", 0)]
)
def test_a_failure_that_takes_nothing_away_leaves_the_list_alone(harmless):
    assert drawn(harmless) == drawn()


@pytest.mark.parametrize(
    "change",
    [
        {"sites": [*SITES[:3], seller("S", registered=False), SITES[4]]},
        {"sites": [*SITES[:3], seller("S", mec_kw=999), SITES[4]]},
        {"assets": {"S": Asset("S", "S", "S", "S", qualified=False)}},
        {"baselines_w": {"S": 0}},
        {"factors": Factors([SensitivityFactor("C1", "S", Decimal("-0.1"))])},
        {"forecast": [constraint("S", -500, name="C2")]},
    ],
)
def test_a_seller_that_can_no_longer_sell_counts_for_nothing(change):
    assert shown(drawn(**change).rows) == shown(drawn(failure("S", 0)).rows)


@pytest.mark.parametrize(
    ("sites", "rows"),
    [
        ([*SITES[:3], SITES[4]], "T*:1000 A:1000 N:1000 B*:1000"),
        (SITES[1:], "T*:1000 N:1000 B*:1000 S:1000"),
        ([buyer("A", 300), *SITES[1:]], "S*:1000 T*:1000 N:1000 A*:300 B*:1000"),
        ([*SITES[:3], seller("S", 300), SITES[4]], "S*:0 T*:1000 A:1000 N:1000 B*:1000 S:300"),
    ],
)
def test_a_running_periods_list_follows_contracts_that_shrink_or_leave(sites, rows):
    assert shown(drawn(sites=sites).rows) == rows


def test_buyers_are_told_only_when_their_cover_falls():
    assert newly_returned(TRADES, {}, {"A-S": 4}) == TRADES[:1]
    assert newly_returned(TRADES, {"A-S": 4}, {"A-S": 0}) == TRADES[:1]
    assert newly_returned(TRADES, {"A-S": 4}, {"A-S": 4}) == ()
    assert newly_returned(TRADES, {"A-S": 4}, {}) == ()


def curtailed_w(rows, factor, size_w):
    counted = (row for row in rows if row.sale or row.contract.role is not Role.SELLER)
    queue = ((r.contract.contract_id, r.value_w, factor[r.contract.contract_id]) for r in counted)
    return dict(cover(queue, size_w))


@pytest.mark.parametrize("model", "ABCD")
def test_no_contract_gains_or_loses_and_no_bystander_is_curtailed_more(model):
    for draw in map(Random, range(60)):
        sites = [*map(buyer, "ABC"), *map(bystander, "MN"), *(seller(s, 9000) for s in "ST")]
        draw.shuffle(sites)
        master = master_of(sites)
        factor = {name: Fraction(draw.randint(1, 7), 7) for name in master.by_id}
        trades = [
            trade(b, s, ceil(kw * factor[b] / factor[s]), kw)
            for b in "ABC"
            for s in "ST"
            if (kw := draw.choice((0, 70, 210, 333)))
        ]
        failures = [failure(s, draw.choice((0, 1, draw.randint(1, 900)))) for s in "ST"]
        rows = drawn(*failures, model=model, sites=sites, trades=trades).rows

        held_w = Counter()
        for row in rows:
            held_w[row.contract.contract_id] += row.value_w
        assert held_w == {each.contract_id: each.value_w for each in master.contracts}
        for each in failures:
            own = (row for row in rows if row.sale and row.contract.resource_id == each.resource_id)
            assert sum(row.value_w for row in own) <= each.gives_w
        for size_w in range(1, 5_000_000, 199_999):
            before, after = (curtailed_w(each, factor, size_w) for each in (master.rows, rows))
            assert all(after.get(name, 0) <= before.get(name, 0) for name in "MN")
