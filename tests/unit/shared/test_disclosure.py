"""Published prices are tested on trades that the real matching rules made."""

from collections import Counter
from dataclasses import replace
from decimal import Decimal
from random import Random

import pytest

from gridswap_trade_verification.rules.results import results_of
from tests.harness.market import at, bid, buyer, market_of, offer, seller, trades_of

BIDS = bid("A", 90, 20), bid("B", 80, 20), bid("C", 61, 20)
OFFERS = offer("S", 10, 1), offer("T", 20, 2), offer("U", 45, 6)


def cleared(orders, **settings):
    sites = [(buyer if o.side == "bid" else seller)(o.contract_id, 100_000) for o in orders]
    return trades_of(market_of(sites, **settings), *orders)


def published(*orders, owners=None, **settings):
    owners = {each.contract_id: each.contract_id for each in orders} | (owners or {})
    [result] = results_of(cleared(orders, **settings), owners)
    return result.all_in_price, result.availability_price


@pytest.mark.parametrize(("matching", "all_in"), [("B1", 77), ("optimal", 77), ("B2", 25)])
def test_three_organisations_on_each_side_give_mean_prices(matching, all_in):
    assert published(*BIDS, *OFFERS, matching=matching) == (all_in, 3)


@pytest.mark.parametrize("factors", [{}, {"A": 0.9, "B": 0.8, "C": 0.7}])
def test_the_lowest_bid_is_withheld_however_many_pay_it(factors):
    orders = bid("A", 90), bid("B", 70), bid("C", 51), *(offer(name, 5) for name in "STU")
    assert published(*orders, matching="A", factors=factors) == (None, None)


@pytest.mark.parametrize("owners", [{"B": "A"}, {"T": "S"}, {"S": "B"}])
def test_organisations_count_and_not_their_assets(owners):
    assert published(*BIDS, *OFFERS, owners=owners, matching="B1") == (None, None)


def test_an_asset_of_unknown_ownership_is_not_taken_for_a_third_organisation():
    [result] = results_of(cleared([*BIDS, *OFFERS], matching="B1"), {n: n for n in "ABCST"})
    assert (result.volume_mw, result.all_in_price, result.availability_price) == (3, None, None)


def test_a_seller_that_has_seen_two_of_three_bids_cannot_work_out_the_third():
    offers = offer("S", 10, 1, 0.5), offer("T", 20, 2), offer("U", 45, 3, 0.5), offer("V", 50, 4)
    assert published(*BIDS, *offers, matching="B1")[0] is None


def test_a_token_third_party_hides_nothing():
    bids = bid("A", 90, 20, 10), bid("B", 80, 20, 10), bid("C", 61, 20, 0.1)
    offers = offer("S", 10, 1, 10), offer("T", 20, 2, 10), offer("U", 45, 6, 0.1)
    assert published(*bids, *offers, matching="B1") == (None, None)


def test_the_only_seller_to_ask_for_availability_is_not_revealed():
    offers = offer("S", 10), offer("T", 20), offer("U", 45, 6)
    assert published(*BIDS, *offers, matching="B1") == (77, None)


def test_a_price_is_not_revealed_as_the_difference_of_the_other_two():
    offers = offer("S", 10, 10), offer("T", 15, 15), offer("U", 50, 12)
    assert published(*BIDS, *offers, matching="B2") == (25, None)


def all_in_prices(*periods, on=("C1", "C1", "C1"), minutes=(0, 30, 60)):
    """Returns what is published when each list of orders is matched in a period of its own."""
    trades = [
        replace(each, period_start=at(minutes[n]), constraint_id=on[n])
        for n, orders in enumerate(periods)
        for each in cleared(orders, matching="B1")
    ]
    owners = {each.contract_id: each.contract_id for orders in periods for each in orders}
    return [each.all_in_price for each in results_of(trades, owners)]


@pytest.mark.parametrize(
    "more",
    [
        # 4 x 72 - 3 x 77 would be D's bid.
        (bid("D", 57, 20), offer("V", 46, 7)),
        # D would subtract its own bid, and find E's.
        (bid("D", 57, 20), bid("E", 53, 20), offer("V", 46, 7), offer("W", 47, 8)),
    ],
)
def test_a_period_is_withheld_if_subtracting_an_earlier_one_would_reveal_a_bid(more):
    few, many = (*BIDS, *OFFERS), (*BIDS, *OFFERS, *more)
    assert all_in_prices(few, many, few) == [77, None, 77]
    first, second = all_in_prices(many, few)
    assert (first is not None, second) == (True, None)
    assert None not in all_in_prices(few, many, on=("C1", "C2"))


def test_a_buyer_whose_volume_alone_follows_the_constraint_is_not_revealed():
    def period(mw):
        return *BIDS, bid("D", 57, 20, mw), *OFFERS, offer("V", 46, 7, mw)

    assert all_in_prices(period(1), period(0.5), period(1.5)) == [72, None, None]


def test_periods_that_differ_by_three_organisations_a_side_are_both_published():
    more = (
        *(bid(n, p, 20) for n, p in zip("DEF", (57, 55, 53), strict=True)),
        *(offer(n, p, 7) for n, p in zip("VWX", (46, 47, 48), strict=True)),
    )
    assert all_in_prices((*BIDS, *OFFERS), (*BIDS, *OFFERS, *more)) == [77, 66]


@pytest.mark.parametrize(
    ("matching", "availability_price"),
    [("A", None), ("B1", None), ("B1", "buyer_clear"), ("B2", None)],
)
def test_nobody_can_subtract_its_way_to_one_organisations_price(matching, availability_price):
    draw, shown = Random(15), 0
    settings = {"availability_price": availability_price} if availability_price else {}
    for _ in range(150):
        two_part = matching != "A"
        orders = [
            make(f"{make.__name__}{n}", price, two_part * draw.choice(asked), draw.randint(1, 4))
            for make, prices, asked in ((bid, range(60, 99), [9]), (offer, range(9, 60), range(9)))
            for n, price in enumerate(draw.sample(prices, draw.randint(1, 8)))
        ]
        owners = {each.contract_id: str(draw.randrange(9)) for each in orders}
        trades = cleared(orders, matching=matching, **settings)
        [result] = results_of(trades, owners)
        for mean, price in (
            (result.all_in_price, lambda t: t.availability_price + t.utilisation_price),
            (result.availability_price, lambda t: t.availability_price),
        ):
            if mean is None:
                continue
            shown += 1
            exact = sum(price(t) * t.volume_w for t in trades) / sum(t.volume_w for t in trades)
            assert abs(mean - exact) <= Decimal("0.005")
            rows = [(owners[t.buyer.resource_id], owners[t.seller.resource_id], t) for t in trades]
            for reader in {"an outsider", *owners.values()}:
                unseen = [row for row in rows if reader not in row[:2]]
                for key in (lambda r: r[0], lambda r: r[1], lambda r, price=price: price(r[2])):
                    volumes = Counter()
                    for row in unseen:
                        volumes[key(row)] += row[2].volume_w
                    assert 10 * max(volumes.values(), default=0) <= 9 * volumes.total()
    assert shown == 0 if matching == "A" else shown > 20
