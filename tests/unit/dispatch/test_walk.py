from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import pytest

from gridswap.market.network import Factors
from gridswap_contracts.safeguards import SensitivityFactor
from gridswap_contracts.values import Asset, ListRow, Sale, Span
from gridswap_contracts.vocabulary import InstructionSource
from gridswap_dispatch.rules.calls import Call, Cover
from gridswap_dispatch.rules.instructions import LastInstruction, next_instruction
from gridswap_dispatch.rules.limits import Ability
from gridswap_dispatch.rules.plan import Plan
from gridswap_dispatch.rules.sites import Sites
from tests.harness.market import NOON, TURN_DOWN, at, buyer, master_of, seller
from tests.harness.walking import wanted

MW = 1_000_000
MASTER = master_of([*map(seller, "STU"), buyer("B")])
SALE = Sale("C1", TURN_DOWN, 50_000)
ROWS = [ListRow(each, MW, True, SALE) for each in MASTER.contracts[:3]] + [MASTER.rows[3]]
ASSET = Asset("S", "S", "org", "Org")


def kw(plan, *needs, **others):
    return {c.contract_id: c.volume_w // 1000 for c in wanted(plan, *needs, **others).calls}


def slow(minutes):
    return Ability(response=timedelta(minutes=minutes))


def test_rows_count_by_their_factors_and_the_shortfall_is_what_nobody_covers():
    halves = Factors(SensitivityFactor("C1", each, Decimal("0.5")) for each in "SB")
    plan = Plan(ROWS, factors=halves)
    assert kw(plan, (MW, "STB")) == {"S": 1000, "T": 500}
    assert wanted(plan, (3 * MW, "STB")).covers == {"C1": Cover(3 * MW, 1_500_000, 500_000, MW)}


def test_what_the_anm_curtails_for_an_inner_constraint_counts_for_the_outer():
    assert kw(Plan(ROWS), (MW, "STB"), (600_000, "B")) == {"S": 400}


def test_a_seller_that_would_load_another_constraint_is_passed_over_even_if_held():
    held = [Call("S", "S", TURN_DOWN, MW)]
    assert kw(Plan(ROWS), (MW, "STB"), (-1, "S"), held=held) == {"T": 1000}


@pytest.mark.parametrize(
    "news",
    [
        {"assets": {"S": replace(ASSET, qualified=False)}},
        {"assets": {"S": replace(ASSET, unavailable=(Span(at(29), at(40)),))}},
        {"master": master_of([seller("S", registered=False), seller("T")])},
        {"master": master_of([buyer("S"), seller("T")])},
        {"master": master_of([seller("S", mec_kw=0), seller("T")])},
        {"master": master_of([seller("S", value=0), seller("T")])},
        {"master": master_of([seller("T")])},
        {"baselines_w": {"S": 49_999}},
    ],
)
def test_a_seller_that_may_no_longer_move_is_passed_over(news):
    assert kw(Plan(ROWS, sites=Sites(NOON, **news)), (MW, "ST")) == {"T": 1000}


def test_a_failed_seller_is_still_instructed_but_counts_only_for_what_it_gives():
    revised = [replace(ROWS[0], value_w=300_000, sale=replace(SALE, sold_w=MW)), *ROWS[1:]]
    for rows in ROWS, revised:
        found = kw(Plan(rows), (MW, "ST"), abilities={"S": Ability(gives_w=300_000)})
        assert found == {"S": 1000, "T": 700}


def test_a_slow_seller_is_covered_only_by_those_that_would_arrive_sooner():
    abilities = {"S": slow(10), "T": slow(10)}
    assert kw(Plan(ROWS), (MW, "STU"), abilities=abilities) == {"S": 1000, "U": 1000}
    abilities["T"] = slow(2)
    assert kw(Plan(ROWS), (MW, "STU"), abilities=abilities) == dict.fromkeys("STU", 1000)


def test_a_run_that_is_kept_on_counts_as_relief_unless_it_would_do_harm():
    kept = {"abilities": {"T": Ability(must_run=True)}, "running": [Call("T", "T", TURN_DOWN, MW)]}
    assert kw(Plan(ROWS), **kept) == kw(Plan(ROWS), (500_000, "ST"), **kept) == {"T": 1000}
    assert kw(Plan(ROWS), (500_000, "ST"), (-1, "T"), **kept) == {"S": 500}


def test_a_constraint_is_charged_for_a_call_only_while_the_call_relieves_it():
    def given(last, asked_by, *relieves):
        calls = [Call("S", "S", TURN_DOWN, MW, asked_by, frozenset(relieves))]
        previous = last and LastInstruction(last, last.max_stop_time)
        return next_instruction(previous, calls, {}, NOON, InstructionSource.AUTOMATIC)

    first = given(None, "C1", "C1")
    assert given(first, "C2", "C1", "C2") is None
    assert given(first, "C2", "C2").shares[0].constraint_id == "C2"
