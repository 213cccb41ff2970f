from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridswap.market.rulebook import Rulebook
from gridswap_auction.price_ranked.rules.checks import MAX_STACK
from gridswap_auction.price_ranked.rules.offer_book import OfferBook
from gridswap_auction.rules.notice import first_open_period
from gridswap_contracts.values import Asset
from gridswap_contracts.vocabulary import Activity
from tests.harness.market import FLEXIBLE, at, buyer, bystander, master_of, seller
from tests.harness.offers import priced

RULES = Rulebook(design="price_ranked")
MASTER = master_of(
    [
        buyer("W", 2000),
        seller("BAT", 1000, FLEXIBLE),
        bystander("N"),
        buyer("TWO", 1000),
        seller("TWO", 500, FLEXIBLE, contract_id="TWO-FLEX"),
    ]
)
EARLY = at(-600)


@pytest.fixture
def book():
    return OfferBook(RULES)


def submit(book, offer, now=EARLY, assets=None):
    return book.versions[book.submit(MASTER, assets, offer, now)]


def prices_in(book, *minutes):
    return [[offer.price for offer in book.binding(at(each))] for each in minutes]


@pytest.mark.parametrize(
    ("notice", "now", "opens"),
    [(60, at(-60), 0), (60, at(-60, 1), 30), (45, at(-45), 0), (0, at(-6), 0), (0, at(-5), 30)],
)
def test_notice_must_run_before_a_period_starts_and_a_final_ranking_stands(notice, now, opens):
    assert first_open_period(Rulebook(notice_minutes=notice), now) == at(opens)


def test_a_late_offer_binds_only_once_notice_has_run(book):
    result = submit(book, priced("W", 40, end=120), now=at(-10))
    assert (result.status, result.binds_from, result.binds_until) == ("open", at(60), at(120))
    assert "only from 2026-06-16T13:00:00Z" in result.explanation


def test_an_offer_with_no_period_left_is_refused(book):
    assert submit(book, priced("W", 40), now=at(-59)).code == "gate_closed"


def test_the_old_terms_bind_until_a_change_takes_effect(book):
    submit(book, priced("W", 40, 2, end=120))
    submit(book, priced("W", 90, 2, end=150), now=at(0))
    assert prices_in(book, 0, 30, 60, 120, 150) == [[40], [40], [90], [90], []]
    assert [version.status for version in book.versions] == ["replaced", "open"]


@pytest.mark.parametrize("change", [priced("W", 40, 0, end=120), priced("W", 40, end=30), None])
def test_an_offer_cannot_be_ended_sooner_than_notice_allows(book, change):
    submit(book, priced("W", 40, end=120))
    submit(book, change, now=at(0)) if change else book.withdraw("W", "w", at(0))
    assert prices_in(book, 0, 30, 60) == [[40], [40], []]


def test_a_refused_change_leaves_the_offer_as_it_was(book):
    submit(book, priced("W", 40))
    assert submit(book, priced("W", 40, 3)).code == "over_capacity"
    assert book.binding(at(0)) == [priced("W", 40)]


def test_the_same_terms_again_change_nothing(book):
    assert submit(book, priced("W", 40)) == submit(book, priced("W", 40), now=at(-1))
    assert len(book.versions) == 1


def test_a_withdrawal_sent_twice_changes_nothing(book):
    submit(book, priced("W", 40))
    assert submit(book, priced("W", 40, 0)) == submit(book, priced("W", 40, 0), now=at(-1))
    assert [version.status for version in book.versions] == ["withdrawn"]


def test_two_versions_never_overlap_though_notice_is_shortened(book):
    submit(book, priced("W", 40, end=120))
    book.withdraw("W", "w", at(0))
    shorter = OfferBook(Rulebook(notice_minutes=10), book.versions)
    submit(shorter, priced("W", 50, end=120), now=at(1))
    assert prices_in(shorter, 0, 30) == [[40], [50]]


@pytest.mark.parametrize(
    ("offer", "code"),
    [
        (priced("X", 40), "unknown_contract"),
        (priced("N", 40), "not_registered"),
        (priced("W", 40, to=Activity.DEMAND_TURN_UP), "wrong_activity"),
        (priced("W", 40, start=30), "bad_time"),
        (priced("W", 40, 0), "bad_volume"),
        (priced("W", 40, "0.0000005"), "bad_volume"),
        (priced("W", "40.001"), "bad_price"),
        (priced("W", -1), "bad_price"),
        (priced("W", 40, "2.000001"), "over_capacity"),
    ],
)
def test_an_offer_that_breaks_a_rule_is_refused_with_its_code(book, offer, code):
    result = submit(book, offer)
    assert (result.status, result.code, result.binds_from) == ("refused", code, None)


def test_an_asset_must_be_qualified_and_offer_whole_steps(book):
    asset = Asset("W", "W", "org", "Org", step_w=300_000)
    assert submit(book, priced("W", 40), assets={}).code == "not_registered"
    lapsed = {"W": replace(asset, qualified=False)}
    assert submit(book, priced("W", 40), assets=lapsed).code == "not_registered"
    assert submit(book, priced("W", 40), assets={"W": asset}).code == "bad_volume"
    assert submit(book, priced("W", 40, 0.9), assets={"W": asset}).status == "open"


def test_a_stack_may_not_exceed_the_value_in_any_period(book):
    submit(book, priced("W", 40, 1.5, id="a", start=60, end=90))
    refused = submit(book, priced("W", 80, 1, id="b", end=120))
    assert refused.explanation.startswith("At 2026-06-16T13:00:00Z, W has 0.5 MW of its Value")
    assert submit(book, priced("W", 80, 1, id="b", end=60)).status == "open"


def test_a_battery_may_offer_its_whole_value_each_way(book):
    charge, discharge = Activity.DEMAND_TURN_UP, Activity.GENERATION_TURN_UP
    assert submit(book, priced("BAT", 5, id="in", to=charge)).status == "open"
    assert submit(book, priced("BAT", 90, id="out", to=discharge)).status == "open"
    assert submit(book, priced("BAT", 9, 0.1, id="more")).code == "over_capacity"


def test_a_resource_has_the_value_of_the_contracts_that_fit(book):
    charge = Activity.DEMAND_TURN_UP
    assert submit(book, priced("TWO", 5, 0.6, to=charge)).code == "over_capacity"
    assert submit(book, priced("TWO", 5, 1.2, id="down")).status == "open"
    assert submit(book, priced("TWO", 5, 0.4, to=charge)).code == "over_capacity"
    assert submit(book, priced("TWO", 5, 0.3, to=charge)).status == "open"


def test_a_stack_has_a_limited_number_of_offers(book):
    results = [submit(book, priced("W", n, 0.001, id=str(n))) for n in range(MAX_STACK + 1)]
    assert [result.code for result in results] == [None] * MAX_STACK + ["over_capacity"]


actions = st.tuples(
    st.integers(0, 40),
    st.sampled_from("abc"),
    st.integers(0, 4),
    st.integers(0, 6),
    st.integers(1, 6),
)


@given(st.lists(actions, max_size=12))
def test_nothing_changes_within_notice_and_no_stack_exceeds_the_value(script):
    book, minute = OfferBook(RULES), -90
    periods = [at(30 * n) for n in range(12)]
    for price, (wait, offer_id, halves, first, length) in enumerate(script):
        minute += wait
        before = {start: book.binding(start) for start in periods if start < at(minute + 60)}
        times = {"start": 30 * first, "end": 30 * (first + length)}
        submit(book, priced("W", price, halves / 2, id=offer_id, **times), now=at(minute))
        assert before == {start: book.binding(start) for start in before}
        for stack in map(book.binding, periods):
            assert sum(offer.volume_mw for offer in stack) <= 2
            assert len({offer.offer_id for offer in stack}) == len(stack)
