"""What must hold for any book, and a check against the rule done the slow and literal way."""

from collections import Counter
from dataclasses import replace
from math import lcm

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridswap_auction.trading.rules.gate_closure import close_gate
from gridswap_auction.trading.rules.matching import match
from gridswap_contracts.vocabulary import Side
from tests.harness.market import (
    bid,
    buyer,
    bystander,
    constraint,
    market_of,
    offer,
    seller,
)
from tests.unit.auction.trading.books import large_book

GREEDY = [
    {"matching": "A"},
    {"matching": "B1"},
    {"matching": "B1", "availability_price": "buyer_clear"},
    {"matching": "B2"},
]
OPTIMAL = [{"matching": "optimal"}, {"matching": "optimal", "availability_price": "buyer_clear"}]


@st.composite
def books(draw, constraints=("C1", "C2"), among=(*GREEDY, *OPTIMAL)):
    rules = draw(st.sampled_from(among)) | {"merit_model": draw(st.sampled_from("ABCD"))}
    sites, orders = [bystander("N1"), bystander("N2")], []
    for letter, make_site, make_order in (("B", buyer, bid), ("S", seller, offer)):
        for name in (f"{letter}{n}" for n in range(draw(st.integers(2, 6)))):
            total_kw = draw(st.sampled_from([0, 0, 130]))
            for on in constraints:
                step_kw = draw(st.sampled_from([50, 50, 100, 150, 250, 400]))
                kw = step_kw * draw(st.sampled_from([1, 1, 2, 3, 7]))
                all_in = draw(st.sampled_from([20, 40, 40, 55.55, 90, 90]))
                availability = 0 if rules["matching"] == "A" else draw(st.sampled_from([0, 5, 20]))
                terms = {"step": step_kw / 1000, "on": on, "id": f"{name}{on}"}
                orders.append(make_order(name, all_in, availability, kw / 1000, **terms))
                total_kw += kw
            sites.append(make_site(name, total_kw))
    sites = draw(st.permutations(sites))
    names = [site["resource_id"] for site in sites]
    return market_of(sites, *(constraint(names, name=on) for on in constraints), **rules), orders


def trades_in(clearing):
    return [trade for period in clearing.periods for trade in period.trades]


@given(books())
def test_no_order_trades_beyond_its_volume_or_its_prices_or_off_its_step(book):
    market, orders = book
    clearing, by_id = close_gate(market, orders), {order.order_id: order for order in orders}
    traded_w = Counter()
    for trade in trades_in(clearing):
        bought, sold = by_id[trade.buyer.order_id], by_id[trade.seller.order_id]
        all_in = trade.availability_price + trade.utilisation_price
        assert sold.all_in_price <= all_in <= bought.all_in_price
        assert sold.availability_price <= trade.availability_price <= bought.availability_price
        assert trade.utilisation_price >= 0
        assert trade.volume_w > 0
        traded_w.update({bought.order_id: trade.volume_w, sold.order_id: trade.volume_w})

    assert len({trade.trade_id for trade in trades_in(clearing)}) == len(trades_in(clearing))
    assert len(clearing.results) == len(orders)
    for result in clearing.results:
        order = result.order
        assert result.matched_w == traded_w[order.order_id] <= order.volume_mw * 10**6
        assert result.matched_w % (order.step_mw * 10**6) == 0
        assert result.status == "matched" or result.explanation.count(". ") >= 1


@given(books(), st.randoms())
def test_the_order_of_arrival_changes_nothing(book, random):
    market, orders = book
    first, second = (
        close_gate(market, orders),
        close_gate(market, random.sample(orders, len(orders))),
    )
    assert first.periods == second.periods
    assert set(first.results) == set(second.results)


@given(books())
def test_a_traded_list_keeps_each_contracts_kw_and_the_order_of_the_rest(book):
    market, orders = book
    for period in close_gate(market, orders).periods:
        listed_w = Counter()
        for row in period.rows:
            assert row.value_w > 0
            listed_w[row.contract] += row.value_w
        assert listed_w == {contract: contract.value_w for contract in market.master.contracts}
        rest = [market.master.position[r.contract.contract_id] for r in period.rows if not r.traded]
        assert rest == sorted(set(rest))
        sold_w = sum(row.value_w for row in period.rows if row.sale)
        assert sold_w == sum(trade.volume_w for trade in period.trades)


@given(books(constraints=("C1",), among=OPTIMAL))
def test_optimal_never_gains_less_than_b1_and_keeps_b1s_trades_unless_it_does_better(book):
    market, orders = book
    price = {order.order_id: order.all_in_price for order in orders}

    def gain_and_volume(trades):
        gains = (t.volume_w * (price[t.buyer.order_id] - price[t.seller.order_id]) for t in trades)
        return sum(gains), sum(trade.volume_w for trade in trades)

    under_b1 = replace(market, rulebook=market.rulebook.matched_by("B1"))
    optimal, b1 = (trades_in(close_gate(each, orders)) for each in (market, under_b1))
    assert optimal == b1 or gain_and_volume(optimal) > gain_and_volume(b1)


@pytest.mark.parametrize("matching", ["A", "B1", "B2"])
@pytest.mark.parametrize("all_or_nothing", [0.25, 0.9])
def test_greedy_matching_of_a_larger_book_agrees_with_the_literal_rule(matching, all_or_nothing):
    bids, offers = large_book(1, 100, all_or_nothing=all_or_nothing, two_part=matching != "A")
    position = {quote.order.contract_id: quote.position for quote in bids + offers}
    literal = match_literally([quote.order for quote in bids + offers], position, matching)
    made = match(bids, offers, matching)
    assert [((m.bid.order, m.offer.order), m.volume_w // 1000) for m in made] == [*literal.items()]


@settings(max_examples=400)
@given(books(constraints=("C1",), among=GREEDY))
def test_matching_agrees_with_starting_again_from_scratch_at_every_step(book):
    market, orders = book
    made = trades_in(close_gate(market, orders))
    literal = match_literally(orders, market.master.position, market.rulebook.matching)
    assert [(t.buyer.order_id, t.seller.order_id, t.volume_w // 1000) for t in made] == [
        (bought.order_id, sold.order_id, kw) for (bought, sold), kw in literal.items()
    ]


def match_literally(orders, position, matching):
    def rank(o):
        if o.side is Side.BID:
            return -o.all_in_price, 0, position[o.contract_id]
        prices = (o.availability_price, o.all_in_price)
        return *(prices if matching == "B1" else prices[::-1]), position[o.contract_id]

    in_turn = sorted(orders, key=rank)
    qualifying = [
        (b, o)
        for b in in_turn
        for o in in_turn
        if (b.side, o.side) == (Side.BID, Side.OFFER)
        and o.all_in_price <= b.all_in_price
        and o.availability_price <= b.availability_price
    ]
    volume = {o: int(o.volume_mw * 1000) for o in orders}
    step = {o: int(o.step_mw * 1000) for o in orders}
    limit = dict(volume)
    while True:
        made, total = {}, Counter()
        for pair in qualifying:
            if kw := min(limit[o] - total[o] for o in pair):
                made[pair] = kw
                total.update(dict.fromkeys(pair, kw))
        off_step = [o for pair in made for o in pair if total[o] % step[o]]
        if not off_step:
            break
        limit[off_step[-1]] = total[off_step[-1]] // step[off_step[-1]] * step[off_step[-1]]

    for pair in qualifying:
        unit = lcm(*(step[o] for o in pair))
        kw = min(volume[o] - total[o] for o in pair) // unit * unit
        crossed = any(
            o.all_in_price > b.all_in_price for b, _ in [*made, pair] for _, o in [*made, pair]
        )
        if kw and not (matching == "A" and crossed):
            made[pair] = made.get(pair, 0) + kw
            total.update(dict.fromkeys(pair, kw))
    return made
