"""What may be offered, and what is held back at the gate."""

from collections import Counter
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest

from gridswap.market.headroom import curtailable_part_w, room_w
from gridswap.market.relief import MOVEMENT
from gridswap_auction.rules.typical_price import typical_price
from gridswap_auction.trading.rules.gate_closure import close_gate, quote_of
from gridswap_auction.trading.rules.opportunities import invited, opportunities
from gridswap_auction.trading.rules.order_book import OrderBook
from gridswap_contracts.values import Asset, Span
from gridswap_contracts.vocabulary import Activity, ContractType
from tests.harness.market import (
    DAY,
    DEMAND,
    FLEXIBLE,
    ISSUED,
    NOON,
    at,
    bid,
    buyer,
    bystander,
    constraint,
    market_of,
    offer,
    seller,
    trades_of,
)

DEMAND_UP = Activity.DEMAND_TURN_UP
PAIR = buyer("B"), seller("S")


def codes(market, *orders):
    book = OrderBook()
    return [book.submit(market, order, ISSUED)[0].code for order in orders]


def result_of_s(market):
    results = close_gate(market, [bid("B", 50), offer("S", 5)]).results
    return next(each for each in results if each.order.contract_id == "S")


def owned(market, owners, **details):
    assets = {key: Asset(key, key, owner, owner, **details) for key, owner in owners.items()}
    return replace(market, assets=assets)


def shown(market):
    return {
        each.contract_id: each
        for each in opportunities(market, market.outlook.forecast("C1", NOON))
    }


@pytest.mark.parametrize("baselines", [{"S": 1}, {}])
def test_a_site_has_one_headroom_over_its_contracts_and_constraints(baselines):
    sites = seller("S"), seller("S2", kind=FLEXIBLE, resource_id="S", mic_kw=0)
    market = market_of(sites, constraint("S"), constraint("S", name="C2"), baselines=baselines)
    first, amended = offer("S", 5, mw=0.6), offer("S", 5, mw=0.5, id="less")
    second = offer("S2", 5, mw=0.5, on="C2")
    assert codes(market, first, second, amended, second) == [None, "over_capacity", None, None]


def test_with_no_baseline_an_offer_must_fit_the_export_and_import_capacities():
    market = market_of([seller("S", 5000, FLEXIBLE, mec_kw=50, mic_kw=100)])
    offers = (offer("S", 5, mw=mw, to=DEMAND_UP) for mw in (0.2, 0.15))
    assert codes(market, *offers) == ["over_capacity", None]


@pytest.mark.parametrize("curtailable", [buyer, bystander])
@pytest.mark.parametrize(
    ("baseline", "mw", "code"),
    [
        (1, 0.5, "already_curtailable"),
        (0, 0.5, None),
        (None, 0.5, None),
        (None, 0.55, "already_curtailable"),
    ],
)
def test_a_move_that_only_cuts_curtailable_output_is_refused_under_any_label(
    curtailable, baseline, mw, code
):
    sites = curtailable("PV"), seller("S", kind=FLEXIBLE, resource_id="PV", mic_kw=500)
    market = market_of(
        sites, constraint(["PV"]), baselines={} if baseline is None else {"PV": baseline}
    )
    assert codes(market, offer("S", 5, mw=mw, to=DEMAND_UP)) == [code]


@pytest.mark.parametrize("factor", [0, -0.3])
def test_a_site_whose_factor_is_not_above_0_cannot_trade_on_the_constraint(factor):
    market = market_of(PAIR, factors={"B": factor, "S": factor})
    assert codes(market, bid("B", 50), offer("S", 5)) == ["no_constraint"] * 2
    assert shown(market) == {}


@pytest.mark.parametrize(
    ("kw", "factor", "status"),
    [(-500, 1, "unmatched"), (500, -0.2, "unmatched"), (-500, -1, "matched"), (-500, 0, "matched")],
)
def test_an_offer_whose_move_would_load_another_constraint_is_not_matched(kw, factor, status):
    constraints = constraint("BS"), constraint("S", kw, name="C2")
    market = market_of(PAIR, *constraints, factors={("C2", "S"): factor})
    result = result_of_s(market)
    assert result.status == status
    assert ("would worsen constraint C2" in result.explanation) == (status == "unmatched")
    assert ("S" in shown(market)) == (status == "matched")
    assert ("S" in invited(market, [market.outlook.forecast("C1", NOON)])[DAY]) == (
        status == "matched"
    )


@pytest.mark.parametrize(("start", "status"), [(29, "unmatched"), (30, "matched")])
def test_a_seller_that_is_out_for_any_part_of_the_period_is_not_matched(start, status):
    market = owned(market_of(PAIR), {"B": "b", "S": "s"}, unavailable=(Span(at(start), at(90)),))
    assert result_of_s(market).status == status


def test_only_with_safeguards_does_an_offer_need_a_baseline_at_the_gate():
    assert result_of_s(market_of(PAIR)).status == "matched"
    assert result_of_s(market_of(PAIR, safeguards=True, baselines={"S": 1})).status == "matched"
    without = result_of_s(market_of(PAIR, safeguards=True))
    assert (without.status, "no baseline" in without.explanation) == ("unmatched", True)


def test_a_suspension_drops_open_offers_at_the_gate_but_leaves_bids_alone():
    market = replace(market_of(PAIR), suspended={"B", "S"})
    assert result_of_s(market).code == "suspended"
    assert codes(market, bid("B", 50)) == [None]
    assert list(shown(market)) == ["B"]


def test_a_trade_is_flagged_when_one_organisation_owns_both_sides():
    market = market_of([buyer("B", 3000), *map(seller, "STU")])
    market = owned(market, {"B": "one", "S": "one", "T": "two", "U": "two"})
    trades = trades_of(market, bid("B", 50, mw=3), *(offer(name, 5) for name in "STU"))
    assert [trade.related_parties for trade in trades] == [True, False, False]


def test_the_queue_counts_relief_and_the_forecast_curtailment_is_in_the_owners_mw():
    sites = bystander("N", 4000), bystander("AGAINST", 9000), buyer("B", 8000)
    [own] = shown(market_of(sites, factors={"N": 0.5, "AGAINST": -1, "B": 0.25})).values()
    assert (own.factor, own.ahead_mw, own.queue_mw) == (Decimal("0.25"), 2, 4)
    assert (own.curtailable_mw, own.forecast_curtailment_mw) == (8, 4)


def test_a_quote_has_a_factor_for_each_constraint_that_could_change_its_rate():
    constraints = (
        constraint("BS"),
        constraint("B", name="INNER"),
        constraint("BSX", name="OUTER"),
        constraint("X", name="ELSEWHERE"),
    )

    def factors(**settings):
        market = market_of(PAIR, *constraints, **settings)
        return [quote_of(market, order).factors for order in (bid("B", 50), offer("S", 5))]

    assert factors() == [(1,), (1,)]
    assert factors(factors={"S": 0.5}) == [(1,), (Fraction(1, 2),)]
    assert factors(safeguards=True) == [(1, 1), (1, 0)]


def test_the_typical_price_needs_three_organisations():
    assert typical(["10", "20"]) is None
    assert typical(["10", "20"], ["30", "40"]) is None
    assert typical(["10", "45", "20"]) == 25


def test_the_typical_price_is_not_one_organisations_and_is_not_moved_by_a_slip():
    assert typical(["10", "999999", "20"]) is None
    assert typical(["20", "20", "20"]) is None
    assert typical(["1", "10", "999999", "20", "45"]) == 25
    assert typical(["10", "45", "20"], ["7"], ["1", "2", "6"], ["70", "80", "99"]) == 25


def typical(*days):
    return typical_price([[*map(Decimal, day)] for day in days])


def drawn_market(draw):
    """Four sites hold several contracts each, under constraints that overlap and oppose."""
    sites = [
        draw.choice((buyer, seller, seller, seller))(
            f"{name}{n}",
            100 * draw.randint(1, 20),
            draw.choice(list(ContractType)),
            resource_id=name,
            mec_kw=100 * draw.randint(0, 10),
            mic_kw=100 * draw.randint(0, 10),
        )
        for name in "PQRS"
        for n in range(3)
    ]
    sites += buyer("G", 50_000), buyer("D", 50_000, DEMAND)
    names = "C1", "C2", "C3"
    constraints = (
        constraint([*draw.sample("PQRS", 2), "G", "D"], draw.choice((900, 900, -900)), name=name)
        for name in names
    )
    return market_of(
        sites,
        *constraints,
        baselines={name: draw.randint(-10, 10) / 10 for name in draw.sample("PQRS", 2)},
        factors={(on, name): draw.choice((1, 1, 1, 0, -0.5)) for on in names for name in "PQRS"},
    )


def test_no_site_sells_a_move_that_it_cannot_make_or_that_worsens_a_constraint():
    traded = 0
    for draw in map(Random, range(60)):
        market, orders = drawn_market(draw), []
        for forecast in market.outlook.forecasts:
            on = forecast.constraint_id
            orders.append(bid("G" if forecast.size_w > 0 else "D", 90, mw=15, on=on))
            orders += (
                offer(held.contract_id, 5, mw=draw.randint(1, 8) / 10, to=to, on=on)
                for held in market.master.contracts
                for to in draw.sample(list(Activity), 2)
            )
        slots = {(order.contract_id, order.constraint_id, order.side): order for order in orders}
        sold_w = Counter()
        for trade in trades_of(market, *slots.values()):
            sold_w[trade.seller.resource_id, trade.activity] += trade.volume_w
        for (name, activity), volume_w in sold_w.items():
            held, baseline_w = market.master.held_by(name), market.baselines_w.get((name, NOON))
            assert volume_w <= room_w(held, activity, baseline_w)
            assert not curtailable_part_w(held, activity, volume_w, baseline_w)
            for each in market.outlook.forecasts:
                factor = market.factors.of(each.constraint_id, name)
                assert (
                    name not in each.resource_ids or MOVEMENT[activity] * factor * each.size_w <= 0
                )
        traded += len(sold_w)
    assert traded > 20


def test_an_opportunitys_largest_volume_is_the_most_that_would_be_taken():
    tried = 0
    for market in (drawn_market(Random(seed)) for seed in range(60)):
        for each in shown(market).values():
            if each.activities and (mw := each.largest_volume_mw):
                most, more = (
                    codes(market, offer(each.contract_id, 5, mw=volume, to=each.activities[0]))
                    for volume in (mw, mw + each.step_mw)
                )
                assert most == [None]
                assert more in (["over_capacity"], ["already_curtailable"])
                tried += 1
    assert tried > 20
