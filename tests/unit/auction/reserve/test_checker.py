"""The checker on results that are written out by hand, with no solver."""

from collections import Counter
from dataclasses import replace
from decimal import Decimal
from random import Random

import pytest

from gridswap_auction.reserve.checker import Rule, check
from gridswap_auction.reserve.rules.book import Book, Market, Outcome, market_of
from gridswap_contracts.reserve import (
    Execution,
    MarketOutcome,
    OrderOutcome,
    OrderType,
    Rejection,
)
from tests.unit.auction.reserve.books import (
    SERVICE_OF,
    TODAY,
    basket,
    buy,
    child,
    parent,
    substitute,
    window,
)
from tests.unit.auction.reserve.results import book_of, nothing


class Sheet:
    """A book and its result. A price is 0 until it is written in."""

    def __init__(self, *entries):
        self.book = book_of(*entries)
        self.sells = {o.order_id: (each, o) for each in self.book.baskets for o in each.orders}
        self.buys = {order.order_id: order for order in self.book.buy_orders}
        self.sold, self.bought, self.prices, self.volumes = {}, {}, {}, {}

    def take(self, order_id, ratio=1, code=None, *, status=None, **executed):
        ratio = Decimal(str(ratio))
        if order := self.buys.get(order_id):
            side, mw = self.bought, {order.product: order.mw}
        else:
            side, mw = self.sold, self.sells[order_id][1].mw
        by_ratio = {0: Execution.REJECTED, 1: Execution.EXECUTED}
        side[order_id] = OrderOutcome(
            ratio,
            status or by_ratio.get(ratio, Execution.PARTIALLY_EXECUTED),
            {product: round(n * ratio) for product, n in mw.items()} | executed,
            code and Rejection(code),
        )
        return self

    def tell(self, order_id, code):
        return self.change(order_id, reason=code and Rejection(code))

    def change(self, order_id, **changes):
        side = self.bought if order_id in self.buys else self.sold
        side[order_id] = replace(side[order_id], **changes)
        return self

    def price(self, price, product="PQR", at=0):
        self.prices[Market(product, *window(product, at))] = Decimal(str(price))
        return self

    def volume(self, mw, product="PQR", at=0):
        self.volumes[Market(product, *window(product, at))] = mw
        return self

    @property
    def outcome(self):
        sold = Counter(dict.fromkeys([*map(market_of, self.buys.values()), *self.prices], 0))
        for order_id, (each, order) in self.sells.items():
            executed = self.sold[order_id].executed_mw if order_id in self.sold else {}
            for product in order.mw:
                sold[Market(product, each.start, each.end)] += executed.get(product, 0)
        markets = {
            market: MarketOutcome(
                SERVICE_OF[market.product],
                *market,
                self.volumes.get(market, mw),
                self.prices.get(market, Decimal(0)),
            )
            for market, mw in sold.items()
        }
        return Outcome(self.sold, self.bought, markets)

    def violations(self):
        return check(self.book, self.outcome, TODAY)


def valid():
    """Every kind of order and link, each kind in a half hour of its own."""
    loop, dear_loop = {"unit": "B", "loop_id": "L"}, {"unit": "D", "loop_id": "dear"}
    flexible = {"unit": "F", "flexible_group_id": "F", "minimum_windows": 2}
    sheet = Sheet(
        basket(parent(10, "p", PQR=10), child(20, "c", PQR=25), id="main", unit="A"),
        basket(parent(15, "rival", PQR=10), child(15, "orphan", PQR=4), id="rival", unit="A"),
        basket(parent(1, "long", DCL=5), id="long", unit="A"),
        basket(parent(30, "dear", PQR=5), child(25, "dear child", PQR=5)),
        basket(parent(5, "large", PQR=99)),
        basket(nothing("PQR", id="idle"), child(21, "idle child", PQR=5)),
        basket(parent(19, "cheap in loop", PQR=1), **dear_loop),
        basket(parent(90, "dear in loop", PQR=1), at=1, **dear_loop),
        buy(16, 50, id="b"),
        buy(5, 15, id="low"),
        basket(parent(10, "l1", PQR=10), id="l1", at=1, **loop),
        basket(parent(10, "l2", PQR=10), id="l2", at=2, **loop),
        buy(10, 4, id="b1", at=1),
        buy(10, 50, id="b2", at=2),
        *(basket(parent(5, f"f{at}", PQR=3), id=f"f{at}", at=at, **flexible) for at in (3, 4)),
        buy(3, 50, id="j1", at=3, joined_family="J"),
        buy(3, 50, id="j2", at=4, joined_family="J"),
        basket(
            nothing("PQR", id="zero"),
            substitute(2, "s1", PQR=10),
            substitute(3, "s2", NQR=7),
            id="mix",
            at=5,
        ),
        buy(10, 50, id="u1", at=5, substitutable_family="S"),
        buy(7, 50, "NQR", id="u2", at=5, substitutable_family="S"),
    )
    for order_id in ("p", "b", "l1", "l2", "b1", "b2", "f3", "f4", "j1", "j2", "zero"):
        sheet.take(order_id)
    rejected = {"rival": 13, "orphan": 22, "long": 11, "dear": 11, "dear child": 21, "large": 14}
    rejected |= {"idle": 11, "idle child": 21, "cheap in loop": 12, "dear in loop": 11, "low": 31}
    for order_id, code in rejected.items():
        sheet.take(order_id, 0, code)
    sheet.take("c", "0.239999987482624", 24)
    sheet.take("s1", 0.6, 23).take("s2", 0.4, 23, NQR=2)
    sheet.take("u1", 0.6, 32).take("u2", 0.4, 32, NQR=2)
    sheet.price(20).price(4, at=1).price(16, at=2).price(5, at=3).price(5, at=4)
    return sheet.price(2, at=5).price(3, "NQR", at=5)


def test_a_valid_result_passes():
    assert valid().violations() == []


REJECTED, EXECUTED = Execution.REJECTED, Execution.EXECUTED
PQR = "market PQR 2026-11-09 23:00 to 23:30 UTC"
DCL = "market DCL 2026-11-09 23:00 to 03:00 UTC"

TAMPERING = [
    (lambda s: s.sold.pop("dear"), "sell order dear", Rule.ENTRIES),
    (lambda s: s.bought.pop("low"), "buy order low", Rule.ENTRIES),
    (lambda s: s.sold.update(ghost=s.sold["p"]), "sell order ghost", Rule.ENTRIES),
    (lambda s: s.bought.update(ghost=s.bought["b"]), "buy order ghost", Rule.ENTRIES),
    (lambda s: s.change("p", executed_mw={}), "sell order p", Rule.ENTRIES),
    (lambda s: s.take("p", NQR=1), "sell order p", Rule.ENTRIES),
    (lambda s: s.change("p", ratio=Decimal("NaN")), "sell order p", Rule.ENTRIES),
    (lambda s: s.price("Infinity"), PQR, Rule.ENTRIES),
    (lambda s: s.price(5, "NSR"), PQR.replace("PQR", "NSR"), Rule.ENTRIES),
    (lambda s: s.take("c", 1.00001), "sell order c", Rule.RATIO),
    (lambda s: s.take("dear", -0.00001, 11), "sell order dear", Rule.RATIO),
    (lambda s: s.take("b", 1.5), "buy order b", Rule.RATIO),
    (lambda s: s.take("p", 0.99999), "sell order p", Rule.WHOLE_PARENT),
    (lambda s: s.take("l2", 0, 14), "loop L", Rule.LOOP),
    (lambda s: s.take("orphan"), "sell order orphan", Rule.CHILD_NEEDS_PARENT),
    (lambda s: s.take("zero", 0, 14), "sell order s1", Rule.CHILD_NEEDS_PARENT),
    (lambda s: s.take("s1", 0.60001, 23), "basket mix", Rule.SUBSTITUTES),
    (lambda s: s.take("u1", 0.60001, 32), "substitutable family S", Rule.SUBSTITUTES),
    (lambda s: s.take("j1", 0.99999, 33), "joined family J", Rule.JOINED),
    (lambda s: s.take("rival"), "basket rival", Rule.OVERLAP),
    (lambda s: s.take("long"), "basket long", Rule.OVERLAP),
    (lambda s: s.take("f4", 0, 14), "flexible group F", Rule.FLEXIBLE_RUN),
    (lambda s: s.take("c", 0.2401, 24), PQR, Rule.BALANCE),
    (lambda s: s.take("b", PQR=17), PQR, Rule.BALANCE),
    (lambda s: s.take("c", 0.24, 24, PQR=7).take("b", PQR=17), "sell order c", Rule.ROUNDING),
    (lambda s: s.take("p", PQR=9).take("b", PQR=15), "sell order p", Rule.ROUNDING),
    (lambda s: s.take("s2", 0.4, 23, NQR=3), "sell order s2", Rule.ROUNDING),
    (lambda s: s.take("s1", 0.6, 23, PQR=5), "sell order s1", Rule.ROUNDING),
    (lambda s: s.take("dear", 0, 11, PQR=1), "sell order dear", Rule.ROUNDING),
    (lambda s: s.take("b", PQR=15).take("low", 0, 31, PQR=1), "buy order low", Rule.ROUNDING),
    (lambda s: s.take("b", PQR=15).take("low", 0, 31, PQR=1), "buy order b", Rule.ROUNDING),
    (lambda s: s.volume(17), PQR, Rule.CLEARED_VOLUME),
    (lambda s: s.price(19.99), "sell order c", Rule.CHILD_SURPLUS),
    (lambda s: s.price(2.99, "NQR", at=5).price(9, at=5), "sell order s2", Rule.CHILD_SURPLUS),
    (lambda s: s.price(13.74), "basket main", Rule.SURPLUS),
    (lambda s: s.price(15.99, at=2), "loop L", Rule.SURPLUS),
    (lambda s: s.price(4.99, at=3), "flexible group F", Rule.SURPLUS),
    (lambda s: s.price(4.01, at=1).price(15.99, at=2), "buy order b1", Rule.BUY_LIMIT),
    (lambda s: s.price(1000), PQR, Rule.PRICE_LIMITS),
    (lambda s: s.price(-0.01), PQR, Rule.PRICE_LIMITS),
    (lambda s: s.price(20.001), PQR, Rule.WHOLE_PENCE),
    (lambda s: s.price(0.01, "DCL"), DCL, Rule.NO_VOLUME),
    (lambda s: s.price(20.01), PQR, Rule.LEAST_COST),
    (lambda s: s.price(16.02, at=2), "market PQR 2026-11-10 00:00 to 00:30 UTC", Rule.LEAST_COST),
    (lambda s: s.change("p", status=REJECTED), "sell order p", Rule.STATUS),
    (lambda s: s.change("c", status=EXECUTED), "sell order c", Rule.STATUS),
    (lambda s: s.change("low", status=Execution.PARTIALLY_EXECUTED), "buy order low", Rule.STATUS),
    (lambda s: s.take("idle"), "sell order idle", Rule.STATUS),
]


@pytest.mark.parametrize(
    ("tamper", "subject", "rule"), TAMPERING, ids=[f"{r.name} {s}" for _, s, r in TAMPERING]
)
def test_tampering_is_caught_and_placed(tamper, subject, rule):
    tamper(sheet := valid())
    assert (subject, rule) in [(each.subject, each.rule) for each in sheet.violations()]


@pytest.mark.parametrize(
    ("order_id", "true"),
    [
        ("p", {None}),
        ("rival", {13, 14}),
        ("dear", {11}),
        ("large", {14}),
        ("cheap in loop", {12, 14}),
        ("dear in loop", {11}),
        ("c", {21, 24}),
        ("orphan", {22}),
        ("dear child", {21}),
        ("idle child", {21}),
        ("s1", {21, 23, 24}),
        ("b", {None}),
        ("low", {31}),
        ("u1", {32, 33}),
    ],
)
def test_only_a_true_reason_passes(order_id, true):
    verdicts = {code: valid().tell(order_id, code).violations() for code in (None, *Rejection)}
    assert {code for code, found in verdicts.items() if not found} == true
    for code, found in verdicts.items():
        assert {each.rule for each in found} <= {Rule.REASON if code else Rule.HAS_A_REASON}


def test_a_market_that_is_left_out_is_caught():
    sheet = valid()
    markets = {key: each for key, each in sheet.outcome.markets.items() if key.product != "DCL"}
    violations = check(sheet.book, replace(sheet.outcome, markets=markets), TODAY)
    assert [(each.subject, each.rule) for each in violations] == [(DCL, Rule.ENTRIES)]


def test_a_violation_is_one_line_with_the_place_the_rule_and_the_figures():
    assert [str(each) for each in valid().price(15.99, at=2).volume(17).violations()] == [
        f"{PQR}: the cleared volume is the MW executed, "
        "but it is given as 17 MW and sellers execute 16 MW",
        "loop L: an accepted basket or family makes no loss, but its surplus is -£0.05",
    ]


def test_a_listed_market_in_which_nobody_ordered_passes():
    assert valid().price(0, "NSR").violations() == []


def test_noise_around_0_and_1_passes():
    sheet = valid().take("p", "0.99999999", status=EXECUTED)
    sheet.take("b", "1.00000002", status=EXECUTED).take("orphan", "3E-9", 22, status=REJECTED)
    assert sheet.take("low", "-1E-9", 31, status=REJECTED).violations() == []


def one_child(kind, mw, ratio, executed):
    sheet = Sheet(basket(nothing("PQR", id="p"), kind(5, "c", PQR=mw)), buy(mw, 9, id="b"))
    sheet.take("p").take("c", ratio, 24, PQR=executed).take("b", ratio, 33, PQR=executed)
    return sheet.price(5)


@pytest.mark.parametrize(
    ("kind", "ratio", "valid_mw"),
    [
        (child, "0.239999987482624", {6}),
        (child, "0.259999987", {6, 7}),
        (child, "0.26", {6, 7}),
        (child, "0.2599", {6}),
        (child, "0.2601", {7}),
        (substitute, "0.239999987482624", {5, 6}),
        (substitute, "0.240000012", {5, 6}),
        (substitute, "0.24", {6}),
        (substitute, "0.2399", {5}),
        (substitute, "0.2799", {6}),
    ],
)
def test_either_neighbour_passes_only_within_the_noise_of_a_boundary(kind, ratio, valid_mw):
    assert {mw for mw in range(26) if not one_child(kind, 25, ratio, mw).violations()} == valid_mw


def test_the_noise_of_many_large_orders_cannot_hide_a_megawatt():
    children = [child(5, f"c{n}", PQR=100_000) for n in range(10)]
    buys = [buy(100_000, 9, id=f"b{n}") for n in range(10)]
    sheet = Sheet(basket(nothing("PQR", id="p"), *children), *buys).take("p").price(5)
    for n in range(10):
        sheet.take(f"c{n}", "0.499999", 24).take(f"b{n}", "0.499998", 33)
    assert [each.rule for each in sheet.violations()] == [Rule.BALANCE]


@pytest.mark.parametrize(("asked", "rules"), [(100, []), (100.01, [Rule.SURPLUS])])
def test_the_noise_in_a_childs_surplus_cannot_hide_a_penny_on_one_megawatt(asked, rules):
    sheet = Sheet(
        basket(parent(asked, "p", NQR=1), child(0, "c", PQR=100_000)),
        buy(1, 999, "PQR", id="b1"),
        buy(1, 0, "NQR", id="b2"),
    )
    sheet.take("p").take("c", "0.0000099999999", 24).take("b1").take("b2").price(100)
    assert [each.rule for each in sheet.violations()] == rules


@pytest.mark.parametrize(
    ("prices", "rules"),
    [((10, 10), []), ((10.01, 10), []), ((10.01, 10.01), [Rule.LEAST_COST] * 2)],
)
def test_prices_that_share_a_seller_may_each_have_been_rounded_up(prices, rules):
    sheet = Sheet(
        basket(parent(10, "p", PQR=5, NQR=5)), buy(5, 50, id="b1"), buy(5, 50, "NQR", id="b2")
    )
    sheet.take("p").take("b1").take("b2").price(prices[0]).price(prices[1], "NQR")
    assert [each.rule for each in sheet.violations()] == rules


def restated(offered, sold, executed, *bids):
    """One child is taken for `sold` MW, and the last buy order's ratio follows the executed MW."""
    orders = [buy(mw, 9, id=f"b{n}") for n, mw in enumerate(bids)]
    sheet = Sheet(basket(nothing("PQR", id="p"), child(5, "c", PQR=offered)), *orders)
    sheet.take("p").take("c", sold / offered, 24 if sold < offered else None, PQR=executed)
    for order in orders[:-1]:
        sheet.take(order.order_id)
    ratio = (executed - sum(bids[:-1])) / bids[-1] - 5e-8
    return sheet.take(orders[-1].order_id, ratio, status=EXECUTED).price(5)


@pytest.mark.parametrize(("mw", "passes"), [(18, False), (19, True), (21, True), (22, False)])
def test_a_full_buy_order_may_be_restated_by_no_more_than_rounding(mw, passes):
    assert (restated(462 + mw, 462 + mw, 462 + mw, 462, 20).violations() == []) is passes


def test_each_sale_that_is_rounded_may_move_a_full_buy_order_by_a_megawatt():
    sales = [basket(nothing("PQR", id=f"p{n}"), child(5, f"c{n}", PQR=10)) for n in range(5)]
    sheet = Sheet(*sales, buy(22, 9, id="b")).price(5).take("b", 20 / 22, status=EXECUTED)
    for n in range(5):
        sheet.take(f"p{n}").take(f"c{n}", 0.44, 24)
    assert sheet.violations() == []
    sheet.take("c0", 0.43, 24)
    assert [each.rule for each in sheet.violations()] == [Rule.BALANCE]


def test_a_part_filled_buy_order_may_be_restated_but_only_to_its_executed_mw():
    sheet = restated(25, 12.4, 12, 50).take("b0", 0.24, 33)
    assert sheet.violations() == []
    assert [each.rule for each in sheet.take("b0", 0.244, 33).violations()] == [Rule.BALANCE]


def linked(*asks, mw=(10, 10)):
    """Each ask is a unit and its price for one half hour, and the two half hours are linked."""
    sheet = Sheet(
        *(basket(parent(p, f"p{at}", PSR=mw[at]), unit=u, at=at) for at, (u, p) in enumerate(asks)),
        *(buy(mw[at], 9, "PSR", id=f"b{at}", at=at) for at in (0, 1)),
    )
    sheet.book = replace(sheet.book, linked=dict.fromkeys(map(market_of, sheet.buys.values()), "7"))
    return sheet.take("p0").take("p1").take("b0").take("b1")


@pytest.mark.parametrize(
    ("sheet", "prices", "rules"),
    [
        (linked(("A", 1), ("A", 3)), (2, 2), []),
        (linked(("A", 1), ("A", 3)), (1, 3), [Rule.LINKED]),
        (linked(("A", 1), ("A", 3)), (1.99, 1.99), [Rule.SURPLUS]),
        (linked(("A", 1), ("A", 3)), (3, 3), [Rule.LEAST_COST] * 2),
        (linked(("A", 2), ("A", 2), mw=(10, 9)), (2, 2), [Rule.LINKED]),
        (linked(("A", 1), ("B", 3)), (2, 2), [Rule.SURPLUS]),
        (linked(("A", 1), ("B", 3)), (3, 3), []),
    ],
)
def test_linked_windows_have_one_volume_and_the_one_price_that_each_unit_needs(
    sheet, prices, rules
):
    sheet.price(prices[0], "PSR").price(prices[1], "PSR", at=1)
    assert [each.rule for each in sheet.violations()] == rules


def with_an_idle_basket(ratio, links, *others):
    sheet = Sheet(
        basket(parent(5, "p", PQR=5), unit="U", **links),
        basket(nothing("PQR", id="idle"), child(9, "c", PQR=5), unit="U", at=1, **links),
        buy(5, 50, id="b"),
        *others,
    )
    return sheet.take("p").take("b").take("idle", ratio, 11, status=REJECTED).take("c", 0, 21)


LOOP, IN_PAIRS = {"loop_id": "L"}, {"flexible_group_id": "F", "minimum_windows": 2}


@pytest.mark.parametrize("ratio", [0, 1])
@pytest.mark.parametrize("links", [LOOP, IN_PAIRS])
def test_an_idle_basket_is_reported_as_rejected_in_a_family_that_is_taken(ratio, links):
    assert with_an_idle_basket(ratio, links).price(5).violations() == []


@pytest.mark.parametrize(("links", "rule"), [(LOOP, Rule.OVERLAP), (IN_PAIRS, Rule.FLEXIBLE_RUN)])
def test_an_idle_basket_that_its_family_needs_still_excludes_its_rivals(links, rule):
    rival = basket(parent(0, "rival", PQR=5), unit="U", at=1), buy(5, 50, id="b1", at=1)
    sheet = with_an_idle_basket(0, links, *rival).take("rival").take("b1").price(5)
    assert [each.rule for each in sheet.violations()] == [rule]


def test_a_product_that_the_profile_lacks_is_named():
    sheet = Sheet(basket(parent(5, "p", PQR=5)), buy(5, 9, id="b")).take("p").take("b").price(5)
    profile = TODAY.model_validate(
        TODAY.model_dump()
        | {"auctions": {"main": {"gate_closure": "14:00", "services": {}}}, "linked_windows": {}}
    )
    [violation] = check(sheet.book, sheet.outcome, profile)
    assert violation.found == "no service of the profile has the product PQR"


def test_an_odd_book_with_a_senseless_result_is_judged_without_a_crash():
    figures = ["0", "1", "0.5", "-3", "1E-400", "1E+30", "0.999999999", "20"]
    for seed in range(200):
        pick, sheet = Random(seed).choice, valid()
        outcome = sheet.outcome

        def odd(each, pick=pick):
            return replace(
                each,
                unit=pick("AB"),
                orders=tuple(replace(o, type=pick(list(OrderType))) for o in each.orders),
                loop_id=pick([None, "L", "M"]),
                flexible_group_id=pick([None, "F", "G"]),
                minimum_windows=pick([None, 1, 99]),
            )

        for side in (sheet.sold, sheet.bought):
            for key, each in side.items():
                executed = {product: pick([-1, 0, 7]) for product in each.executed_mw}
                fate = pick(list(Execution)), executed, pick([None, *Rejection])
                side[key] = OrderOutcome(Decimal(pick(figures)), *fate)
        for key, each in outcome.markets.items():
            outcome.markets[key] = replace(each, price=Decimal(pick(figures)))
        empty = replace(sheet.book.baskets[0], orders=(), loop_id="L")
        book = Book([*map(odd, sheet.book.baskets), empty], sheet.book.buy_orders)
        assert {each.rule for each in check(book, outcome, TODAY)} - {Rule.ENTRIES}, seed
