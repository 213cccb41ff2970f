from collections import Counter
from dataclasses import replace
from decimal import Decimal
from itertools import count, groupby, pairwise
from random import Random

import pytest

from gridswap_auction.trading.rules import day_matching
from gridswap_auction.trading.rules.gate_closure import close_gate
from gridswap_auction.trading.rules.matching import match_books
from gridswap_auction.trading.rules.opportunities import opportunities
from gridswap_contracts.values import Asset
from gridswap_tools.clearing.trading import clear
from gridswap_tools.scenario.inputs import Registration, Scenario, Submission
from tests.harness.market import (
    ISSUED,
    NOON,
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

SITES = buyer("B", 9000), seller("S", mec_kw=4000), seller("S2", resource_id="S")
PERIODS = [at(30 * n) for n in range(8)]


def market_with(matching="B1", sold_w=None, **limits):
    forecasts = (constraint("BS", period=p, name=on) for p in PERIODS for on in ("C1", "C2"))
    assets = {"B": Asset("B", "B", "b", "b"), "S": Asset("S", "S", "s", "s", **limits)}
    market = market_of(SITES, *forecasts, matching=matching)
    return replace(market, assets=assets, sold_w={"S": sold_w or {}})


def pair(period, **terms):
    name = period.isoformat()
    return bid("B", 50, period=period, id=f"b{name}"), offer(
        "S", 5, period=period, id=name, **terms
    )


def sold(market, periods=PERIODS, **terms):
    orders = [order for period in periods for order in pair(period, **terms)]
    results = {each.order: each for each in close_gate(market, reversed(orders)).results}
    assert len(results) == len(orders)
    return [results[order] for order in orders[1::2]]


@pytest.mark.parametrize(
    ("limits", "kw"),
    [
        ({"max_run_minutes": 89}, [1000, 1000, 0, 1000, 1000, 0, 1000, 1000]),
        ({"max_run_minutes": 29}, [0] * 8),
        ({"max_run_minutes": 30, "recovery_minutes": 60}, [1000, 0, 0, 1000, 0, 0, 1000, 0]),
        ({"max_run_minutes": 30, "recovery_minutes": 61}, [1000, 0, 0, 0, 1000, 0, 0, 0]),
        ({"energy_mwh": Decimal("0.74")}, [1000, 450, 0, 1000, 450, 0, 1000, 450]),
        ({"recovery_minutes": 600}, [1000] * 8),
    ],
)
def test_a_run_ends_at_the_assets_limits_and_the_next_waits_for_its_recovery(limits, kw):
    assert [result.matched_w // 1000 for result in sold(market_with(**limits))] == kw


def test_an_offer_that_was_cut_is_told_by_which_limit():
    _, cut, dropped, *_ = sold(market_with(energy_mwh=Decimal("0.75")))
    assert (cut.status, dropped.status) == ("partly_matched", "unmatched")
    assert cut.explanation.startswith(
        "Only 0.5 MW of the 1 MW could be sold, as the asset has 0.75"
    )
    assert dropped.explanation == (
        "None of the 1 MW could be sold, as the asset has 0.75 MWh for one run."
    )


def slow_market(minutes, safeguards=True):
    market = market_with(response_minutes=minutes)
    return replace(
        market,
        rulebook=market.rulebook.model_copy(update={"safeguards": safeguards}),
        baselines_w={(name, period): 4 * 10**6 for name in "ST" for period in PERIODS},
    )


@pytest.mark.parametrize(
    ("minutes", "safeguards", "kw"),
    [
        (25, True, [1000, 1000, 1000]),
        (26, True, [0, 1000, 1000]),
        (55, True, [0, 1000, 1000]),
        (56, True, [0, 0, 0]),
        (56, False, [1000, 1000, 1000]),
    ],
)
def test_a_run_must_outlast_the_response_time_by_five_minutes(minutes, safeguards, kw):
    results = sold(slow_market(minutes, safeguards), [NOON, at(60), at(90)])
    assert [result.matched_w // 1000 for result in results] == kw


def test_a_bid_goes_to_the_next_offer_when_a_slow_seller_wins_too_short_a_run():
    slow = slow_market(45)
    both = market_of((*SITES, seller("T")), *(constraint("BST", period=p) for p in PERIODS))
    assets = {**slow.assets, "T": Asset("T", "T", "t", "t")}
    market = replace(slow, master=both.master, outlook=both.outlook, assets=assets)
    wanted, cheap = pair(NOON)
    unwanted, dear = pair(at(30))[1], offer("T", 20)
    results = {r.order: r for r in close_gate(market, [wanted, cheap, unwanted, dear]).results}
    assert [results[each].matched_w for each in (wanted, cheap, dear)] == [10**6, 0, 10**6]
    assert "too short for a response time of 45 minutes" in results[cheap].explanation


def test_an_all_or_nothing_offer_is_not_cut_to_fit():
    results = sold(market_with(energy_mwh=Decimal("0.75")), PERIODS[:2], step=1)
    assert [result.status for result in results] == ["matched", "unmatched"]


@pytest.mark.parametrize("other", [at(-30), at(30), at(-60), at(60)])
def test_what_was_sold_on_another_day_counts(other):
    market = market_with(max_run_minutes=30, recovery_minutes=60, sold_w={other: 50_000})
    assert [result.status for result in sold(market, [NOON])] == ["unmatched"]
    _, own, _ = opportunities(market, market.outlook.forecast("C1", NOON))
    assert own.largest_volume_mw == 0


def test_clear_carries_a_run_across_midnight():
    periods = [at(600 + 30 * n) for n in range(4)]  # From 23:00 in London.
    day = Scenario(
        "",
        market_with().rulebook,
        [merit_order(SITES)],
        [look_ahead(*(constraint("BS", period=period) for period in periods))],
        [Submission(order, ISSUED) for period in periods for order in pair(period)],
        registrations={"S": Registration("s", {"max_run_minutes": 90})},
    )
    assert [each.trade.period_start for each in clear(day).trades] == periods[:3]


def test_books_matched_in_turn_share_the_days_time(monkeypatch):
    now, shares = [0.0], []

    def use_it_all(books, rulebook, stopwatch):
        shares.append(float(rulebook.optimal_seconds_per_day))
        now[0] += shares[-1]
        return match_books(books, rulebook, stopwatch)

    monkeypatch.setattr(day_matching, "match_books", use_it_all)
    orders = [order for period in PERIODS[:3] for order in pair(period)]
    market = market_with("optimal", max_run_minutes=600)
    close_gate(market, [*orders, bid("B", 9, period=PERIODS[3])], stopwatch=lambda: now[0])
    assert shares == [7.5] * 4


@pytest.mark.parametrize("matching", ["A", "B1", "B2", "optimal"])
def test_no_run_breaks_a_limit_over_all_contracts_and_constraints(matching):
    all_runs = 0
    for draw in map(Random, range(15)):
        longest, recovery = draw.choice((30, 75, 120)), draw.choice((0, 30, 45))
        energy = Decimal(draw.randint(1, 30)) / 10
        market = market_with(
            matching, max_run_minutes=longest, recovery_minutes=recovery, energy_mwh=energy
        )
        ids, orders = map(str, count()), []
        for period, on in draw.sample([(p, on) for p in PERIODS for on in ("C1", "C2")], 12):
            orders.append(bid("B", 50, mw=draw.randint(1, 10) / 10, period=period, on=on))
            for name in "S", "S2":
                terms = {"mw": 0.5, "step": draw.choice((None, 0.25, 0.5)), "id": next(ids)}
                orders.append(offer(name, draw.randint(1, 9), period=period, on=on, **terms))
        sold_w = Counter()
        for period in close_gate(market, orders).periods:
            sold_w[period.start] = sum(trade.volume_w for trade in period.trades)
        runs = [[*run] for selling, run in groupby(PERIODS, sold_w.__contains__) if selling]
        for run in runs:
            assert 30 * len(run) <= longest
            assert sum(sold_w[period] for period in run) <= 2 * energy * 10**6
        for earlier, later in pairwise(runs):
            assert (later[0] - earlier[-1]).total_seconds() / 60 - 30 >= recovery
        all_runs += len(runs)
    assert all_runs > 15
