"""Which offers a ranking leaves out, and what their owners are told."""

from collections import Counter
from dataclasses import replace
from random import Random

import pytest

from gridswap.market.headroom import net_room_w
from gridswap.market.relief import MOVEMENT, direction_of, relieves
from gridswap.market.rulebook import Rulebook
from gridswap_auction.price_ranked.rules.offer_book import OfferBook
from gridswap_auction.price_ranked.rules.ranking import Conditions, rank, trades_of
from gridswap_contracts.values import Asset, Span
from gridswap_contracts.vocabulary import Activity
from tests.harness.market import (
    FLEXIBLE,
    ISSUED,
    NOON,
    at,
    buyer,
    constraint,
    market_of,
    seller,
)
from tests.harness.offers import priced

DEMAND_UP = Activity.DEMAND_TURN_UP
SITES = [seller("S", 2000, FLEXIBLE, mec_kw=1000, mic_kw=500)]
OUT = Asset("S", "S", "s", "s", unavailable=(Span(at(10), at(11)),))


def drawn(market, *offers, **others):
    given = market.master, market.factors, market.rulebook
    conditions = Conditions(*given, baselines_w=market.baselines_w, **others)
    return rank(conditions, market.outlook.forecasts, offers)


def kw_of(ranking):
    return [(row.offer and row.offer.offer_id, row.volume_w // 1000) for row in ranking.rows]


@pytest.mark.parametrize(
    ("market", "others", "words"),
    [
        (market_of(SITES, factors={"S": 0}), {}, "factor is 0"),
        (market_of(SITES, factors={"S": -0.4}), {}, "factor is -0.4"),
        (market_of(SITES, constraint("S"), constraint("S", -1, name="C2")), {}, "constraint C2"),
        (market_of(SITES), {"assets": {"S": OUT}}, "unavailable"),
        (market_of(SITES), {"assets": {}}, "not a qualified asset"),
        (market_of(SITES), {"suspended": {"S"}}, "suspended"),
        (market_of(SITES, safeguards=True), {}, "no baseline"),
        (
            market_of(SITES, safeguards=True, baselines={"S": 1}, factors={"S": 0.499}),
            {},
            "ceiling",
        ),
        (market_of(SITES, baselines={"S": 0}), {}, "A baseline of 0 MW leaves room for 0 MW"),
    ],
)
def test_an_offer_that_may_not_be_called_is_left_out_with_the_reason(market, others, words):
    rankings, [left_out] = drawn(market, priced("S", 500, 1), **others)
    assert not any(ranking.rows for ranking in rankings)
    assert (left_out.constraint_id, left_out.offer_id, left_out.unranked_mw) == ("C1", "s", 1)
    assert words in left_out.explanation


@pytest.mark.parametrize(("safeguards", "price"), [(True, 500), (False, 1_000_000)])
def test_the_ceiling_admits_its_own_price_and_holds_only_with_safeguards(safeguards, price):
    market = market_of(SITES, safeguards=safeguards, baselines={"S": 1}, factors={"S": 0.5})
    [ranking], unranked = drawn(market, priced("S", price, 1))
    assert (kw_of(ranking), unranked) == ([("s", 1000)], ())


@pytest.mark.parametrize(
    ("baselines", "kw"), [({"S": 0.6}, [600, 500]), ({"S": -0.2}, [300]), ({}, [1000, 500])]
)
def test_a_stack_is_capped_at_the_sites_one_headroom_and_the_dearest_is_cut(baselines, kw):
    offers = priced("S", 9, 1, id="import", to=DEMAND_UP), priced("S", 5, 1, id="down")
    [ranking], unranked = drawn(market_of(SITES, baselines=baselines), *offers)
    assert [volume for _, volume in kw_of(ranking)] == kw
    assert sum(each.unranked_mw for each in unranked) * 1000 == 2000 - sum(kw)


@pytest.mark.parametrize(("baseline", "unpaid_kw"), [(1, 200), (0.3, 700), (0, 1000)])
def test_an_offer_comes_out_of_curtailable_volume_by_what_it_does_to_net_export(
    baseline, unpaid_kw
):
    sites = buyer("PV"), seller("BAT", kind=FLEXIBLE, resource_id="PV")
    market = market_of(sites, constraint(["PV"]), baselines={"PV": baseline})
    [ranking], _ = drawn(market, priced("PV", 5, 0.8, to=DEMAND_UP))
    assert kw_of(ranking) == [("pv", 800), (None, unpaid_kw)]


def test_a_trade_names_the_other_constraints_that_ranked_its_offer():
    constraints = (constraint("S", kw, name=f"C{kw}") for kw in (1, 3, 2, 4))
    market = market_of(SITES, *constraints, factors={("C4", "S"): 0})
    [trade] = trades_of(NOON, drawn(market, priced("S", 5, 1)).rankings)
    assert (trade.constraint_id, trade.ranked_on) == ("C3", ("C1", "C2"))


def test_a_suspended_asset_cannot_offer_but_can_withdraw():
    book, master, first = OfferBook(Rulebook()), market_of(SITES).master, priced("S", 5, 1)
    book.submit(master, None, first, ISSUED)
    for offer in priced("S", 6, 1, id="new"), replace(first, volume_mw=0):
        book.submit(master, None, offer, ISSUED, {"S"})
    assert [(v.status, v.code) for v in book.versions] == [
        ("withdrawn", None),
        ("refused", "suspended"),
    ]


def test_every_helpful_offer_is_ranked_or_explained_and_none_that_is_ranked_does_harm():
    ranked = 0
    for draw in map(Random, range(80)):
        names, constraints = "PQRS", ("C1", "C2", "C3")
        market = market_of(
            [seller(name, 2000, FLEXIBLE, mec_kw=900, mic_kw=600) for name in names],
            *(constraint(draw.sample(names, 2), draw.choice((9, -9)), name=c) for c in constraints),
            baselines={name: draw.randint(-6, 9) / 10 for name in draw.sample(names, 3)},
            factors={(c, n): draw.choice((1, 0.5, 0, -0.5)) for c in constraints for n in names},
            safeguards=draw.random() < 0.5,
        )
        offers = [
            priced(name, draw.randint(0, 900), draw.randint(1, 9) / 10, id=f"{name}{n}", to=to)
            for name in names
            for n, to in enumerate(draw.choices(list(Activity), k=4))
        ]
        rankings, unranked = drawn(market, *offers)
        for forecast, ranking in zip(market.outlook.forecasts, rankings, strict=True):
            told_w, moved_w = Counter(), Counter()
            for each in unranked:
                if each.constraint_id == ranking.constraint_id:
                    told_w[each.offer_id] += each.unranked_mw * 10**6
            for row in ranking.rows:
                told_w[row.offer.offer_id] += row.volume_w
                moved_w[row.resource_id, MOVEMENT[row.offer.activity]] += row.volume_w
                assert not market.rulebook.safeguards or row.offer.price <= 1000 * row.factor
            assert told_w == {
                each.offer_id: each.volume_mw * 10**6
                for each in offers
                if each.resource_id in forecast.resource_ids
                and relieves(each.activity, direction_of(forecast.size_w))
            }
            for (name, movement), volume_w in moved_w.items():
                baseline_w = market.baselines_w.get((name, NOON))
                assert volume_w <= net_room_w(market.master.held_by(name), movement, baseline_w)
                for other in market.outlook.forecasts:
                    factor = market.factors.of(other.constraint_id, name)
                    assert name not in other.resource_ids or movement * factor * other.size_w <= 0
            ranked += len(moved_w)
    assert ranked > 40
