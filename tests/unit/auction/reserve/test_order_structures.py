"""The ways to build an offer that NESO's explainer sets out, for response and Balancing Reserve.

It gives each offer with a table of possible outcomes and the least revenue of each. Here an
invented buyer wants exactly the volumes of one such outcome, at £100.
"""

from dataclasses import dataclass, field, replace
from datetime import timedelta

import pytest

from gridswap_auction.reserve.rules.admission import off_the_calendar
from gridswap_auction.reserve.rules.book import hours
from tests.unit.auction.reserve.books import (
    DAY_STARTS,
    OF_2024,
    basket,
    buy,
    child,
    parent,
    substitute,
)
from tests.unit.auction.reserve.results import cleared, nothing

BID = 100


@dataclass
class Example:
    baskets: list
    buys: list
    ratios: dict
    """Every other order is rejected."""
    least_revenue: float
    paid: float | None = None
    """Where a child sets the price for its parent too, and so the unit gets more than its least."""
    prices: dict = field(default_factory=dict)
    """By product. Where products or windows share surplus, only the sum paid is settled."""
    codes: dict = field(default_factory=dict)
    sold: dict | None = None
    """By product, where that is less than the buyer wants."""


def offer(*orders, at=0, loop=None):
    return basket(*orders, unit="U", at=at, loop_id=loop)


def looped(loop, windows, price, **mw):
    return [offer(parent(price, f"{loop}{at}", **mw), at=at, loop=loop) for at in windows]


def wanted(*windows, **mw):
    return [buy(n, BID, product, at=at) for at in windows or [0] for product, n in mw.items()]


def whole(*order_ids):
    return dict.fromkeys(order_ids, 1)


def simple_examples(name, low, high, length):
    """The explainer gives these twice, with the same figures."""

    def mw(first=None, second=None):
        return {product: n for product, n in ((low, first), (high, second)) if n is not None}

    fixed = [offer(parent(10, "P", **mw(20)))]
    bundle = [offer(parent(5, "P", **mw(20, 20)))]
    stepped = [offer(parent(1, "P", **mw(10)), child(2, "C", **mw(10)))]
    empty = nothing(low, high, id="P")
    low_first = offer(parent(8, "P1", **mw(10, 0)), child(6, "C1", **mw(0, 10)))
    high_first = offer(parent(6, "P2", **mw(0, 10)), child(8, "C2", **mw(10, 0)))
    examples = {
        "a fixed offer": Example(fixed, wanted(**mw(20)), whole("P"), 200 * length, prices=mw(10)),
        "a fixed offer is not curtailed": Example(
            fixed, wanted(**mw(19)), {}, 0, prices=mw(0), codes={"P": 11}, sold={}
        ),
        "a bundle": Example(bundle, wanted(**mw(20, 20)), whole("P"), 200 * length),
        "a bundle is not split": Example(bundle, wanted(**mw(20)), {}, 0, sold={}),
        "fully curtailable": Example(
            [offer(empty, child(2, "C", **mw(20)))],
            wanted(**mw(5)),
            {"P": 1, "C": 0.25},
            10 * length,
            prices=mw(2),
            codes={"C": 21},
        ),
        "partly curtailable": Example(
            stepped, wanted(**mw(13)), {"P": 1, "C": 0.3}, 16 * length, 26 * length, mw(2)
        ),
        "partly curtailable, but not below its parent": Example(
            stepped, wanted(**mw(9)), {}, 0, codes={"P": 11, "C": 21}, sold={}
        ),
        "two children clear apart": Example(
            [offer(empty, child(4, "C1", **mw(2, 0)), child(1.5, "C2", **mw(0, 2)))],
            wanted(**mw(2, 1)),
            {"P": 1, "C1": 1, "C2": 0.5},
            9.5 * length,
            prices=mw(4, 1.5),
        ),
        "one child clears in proportion": Example(
            [offer(empty, child(2.75, "C", **mw(2, 2)))],
            wanted(**mw(2, 1)),
            {"P": 1, "C": 0.5},
            5.5 * length,
            sold=mw(1, 1),
        ),
        "one product fixed and the other curtailable": Example(
            [low_first], wanted(**mw(10, 2)), {"P1": 1, "C1": 0.2}, 92 * length
        ),
        "either product fixed": Example(
            [low_first, high_first], wanted(**mw(1, 10)), {"P2": 1, "C2": 0.1}, 68 * length
        ),
    }
    return {f"{name}: {title}": example for title, example in examples.items()}


ONE_OR_BOTH = [
    offer(parent(8, "P1", DCL=10)),
    offer(parent(6, "P2", DCH=10)),
    offer(parent(7, "P3", DCL=10, DCH=10)),
]
EITHER_HIGH_SERVICE = [
    offer(parent(2, "P1", DCL=20), child(-5, "C1", DMH=20)),
    offer(parent(2, "P2", DCL=20), child(-10, "C2", DRH=10)),
]
THEN_CURTAILABLE = [
    offer(parent(5, "P1", DCL=20), loop="F"),
    offer(nothing("DML", id="P2"), child(7, "C2", DML=20), at=1, loop="F"),
]
FIVE_PRODUCTS = {"DCL": 30, "DCH": 10, "DML": 20, "DMH": 4, "DRH": 18}

RESPONSE = {
    "five products in one order": Example(
        [offer(parent(1.99, "P", **FIVE_PRODUCTS))], wanted(**FIVE_PRODUCTS), whole("P"), 4 * 163.18
    ),
    "the best of three services": Example(
        [
            offer(parent(2, "P1", DCL=20)),
            offer(parent(5, "P2", DML=20)),
            offer(parent(10, "P3", DRL=10)),
        ],
        wanted(DCL=20, DML=20, DRL=10),
        whole("P1"),
        4 * 40,
        prices={"DCL": 2, "DML": 0, "DRL": 0},
        codes={"P2": 11, "P3": 11},
        sold={"DCL": 20},
    ),
    "one product of two": Example(
        ONE_OR_BOTH, wanted(DCH=10), whole("P2"), 4 * 60, prices={"DCH": 6}
    ),
    "both products of two": Example(ONE_OR_BOTH, wanted(DCL=10, DCH=10), whole("P3"), 4 * 140),
    "three services, each half curtailable": Example(
        [
            offer(parent(2, "P1", DCL=10, DCH=10), child(5, "C1", DCL=10, DCH=10)),
            offer(parent(5, "P2", DML=10, DMH=10), child(7, "C2", DML=10, DMH=10)),
            offer(parent(10, "P3", DRL=5, DRH=5), child(15, "C3", DRL=5, DRH=5)),
        ],
        wanted(DML=12, DMH=12),
        {"P2": 1, "C2": 0.2},
        4 * 128,
        paid=4 * 24 * 7,
        codes={"P1": 11, "C1": 21, "C2": 21},
    ),
    "a split by baskets": Example(
        EITHER_HIGH_SERVICE, wanted(DCL=20, DRH=2), {"P2": 1, "C2": 0.2}, 4 * 20
    ),
    "a split by baskets cannot be mixed": Example(
        EITHER_HIGH_SERVICE,
        wanted(DCL=20, DMH=10, DRH=5),
        {"P1": 1, "C1": 0.5},
        4 * -10,
        codes={"C2": 22},
        sold={"DCL": 20, "DMH": 10},
    ),
    "a split by baskets over every service": Example(
        [
            offer(parent(7, "P1", DCL=10, DML=10), child(-2, "C1", DCH=20)),
            offer(parent(7, "P2", DCL=10, DML=10), child(-5, "C2", DMH=20)),
            offer(parent(7, "P3", DCL=10, DML=10), child(-10, "C3", DRH=10)),
        ],
        wanted(DCL=10, DML=10, DMH=2),
        {"P2": 1, "C2": 0.1},
        4 * 130,
    ),
    "any mix of two substitutes": Example(
        [offer(nothing("DCL", id="P"), substitute(2, "S1", DCL=10), substitute(10, "S2", DRL=5))],
        wanted(DCL=6, DRL=5),
        {"P": 1, "S1": 0.6, "S2": 0.4},
        4 * 32,
        prices={"DCL": 2, "DRL": 10},
        codes={"S1": 21, "S2": 21},
        sold={"DCL": 6, "DRL": 2},
    ),
    "substitutes beside a fixed parent": Example(
        [
            offer(
                parent(2, "P", DCL=20), substitute(-5, "S1", DMH=20), substitute(-10, "S2", DRH=10)
            )
        ],
        wanted(DCL=20, DMH=10, DRH=5),
        {"P": 1, "S1": 0.5, "S2": 0.5},
        4 * -60,
    ),
    "children beside a fixed parent": Example(
        [offer(parent(2, "P", DCL=20), child(-5, "C1", DMH=10), child(-10, "C2", DRH=5))],
        wanted(DCL=20, DMH=10, DRH=5),
        whole("P", "C1", "C2"),
        4 * -60,
    ),
    "a one-sided loop": Example(
        looped("F", range(3), 10, DRL=20), wanted(0, 1, 2, DRL=20), whole("F0", "F1", "F2"), 2400
    ),
    "a loop is not split": Example(
        looped("F", range(3), 10, DRL=20), wanted(0, 1, DRL=20), {}, 0, sold={}
    ),
    "a two-sided loop": Example(
        looped("F", range(3), 10, DRL=20, DRH=20),
        wanted(0, 1, 2, DRL=20, DRH=20),
        whole("F0", "F1", "F2"),
        4800,
    ),
    "fixed, then curtailable": Example(
        THEN_CURTAILABLE,
        wanted(DCL=20) + wanted(1, DML=8),
        {"P1": 1, "P2": 1, "C2": 0.4},
        4 * (100 + 56),
    ),
    "curtailable only after the fixed window": Example(
        THEN_CURTAILABLE, wanted(1, DML=8), {}, 0, sold={}
    ),
    "a loop with children and substitutes": Example(
        [
            offer(
                parent(2, "P1", DCL=10),
                substitute(1, "S11", DCL=10),
                substitute(5, "S12", DML=10),
                substitute(8, "S13", DRL=5),
                loop="F",
            ),
            offer(
                parent(2, "P2", DCL=10),
                child(-1, "C21", DCL=10, DCH=10),
                child(-8, "C22", DRH=5),
                at=1,
                loop="F",
            ),
            offer(
                parent(2, "P3", DCL=10),
                child(-1, "C31", DCH=10),
                substitute(0.5, "S31", DCL=10, DCH=10),
                substitute(1.5, "S32", DML=10, DMH=10),
                at=2,
                loop="F",
            ),
        ],
        wanted(DCL=15, DML=5)
        + wanted(1, DCL=20, DCH=10, DRH=5)
        + wanted(2, DCL=15, DCH=15, DML=5, DMH=5),
        whole("P1", "P2", "P3", "C21", "C22", "C31")
        | dict.fromkeys(["S11", "S12", "S31", "S32"], 0.5),
        4 * 40,
    ),
}

BALANCING_RESERVE = {
    "either direction, or both for more": Example(
        [
            offer(parent(2, "P1", PBR=20)),
            offer(parent(5, "P2", NBR=20)),
            offer(parent(10, "P3", PBR=20, NBR=20)),
        ],
        wanted(PBR=20, NBR=20),
        whole("P3"),
        400 / 2,
    ),
    # For these two the explainer repeats the totals of response's four-hour windows.
    "a loop of half hours": Example(
        looped("V", range(3), 10, PBR=20), wanted(0, 1, 2, PBR=20), whole("V0", "V1", "V2"), 300
    ),
    "a loop with gaps": Example(
        looped("W", [4, 6, 10], 10, PBR=20, NBR=20),
        wanted(4, 6, 10, PBR=20, NBR=20),
        whole("W4", "W6", "W10"),
        600,
    ),
    "loops that overlap in full": Example(
        looped("X", range(39, 43), 10, PBR=20) + looped("Y", range(39, 43), 5, NBR=10),
        wanted(*range(39, 43), PBR=20, NBR=10),
        whole("X39", "X40", "X41", "X42"),
        400,
        sold={"PBR": 20},
    ),
    "loops that overlap in part": Example(
        looped("M", range(39, 42), 10, PBR=20) + looped("N", range(40, 43), 10, PBR=20),
        wanted(40, 41, 42, PBR=20),
        whole("N40", "N41", "N42"),
        300,
    ),
    "a loop that changes product": Example(
        looped("Z", range(39, 43), 10, PBR=20) + looped("Z", range(43, 47), 5, NBR=10),
        wanted(*range(39, 43), PBR=20) + wanted(*range(43, 47), NBR=10),
        whole(*(f"Z{at}" for at in range(39, 47))),
        500,
    ),
    "substitutes that carry a start-up cost": Example(
        [offer(parent(50, "P", PBR=1), substitute(2, "S1", PBR=10), substitute(10, "S2", NBR=5))],
        wanted(PBR=5, NBR=3),
        {"P": 1, "S1": 0.4, "S2": 0.6},
        88 / 2,
    ),
}


def loop_across_services():
    baskets, buys, start = [], [], DAY_STARTS
    for n, (products, length, price) in enumerate(
        [
            ("DRL DRH", 4, 10),
            ("PQR NQR", 2, 5),
            ("PQR NQR", 2, 4),
            ("PSR NSR", 2, 2),
            ("PSR NSR", 2, 3),
            ("DRL DRH", 4, 10),
        ]
    ):
        mw = dict.fromkeys(products.split(), 50)
        span = {"start": start, "end": (start := start + timedelta(hours=length))}
        baskets.append(replace(offer(parent(price, f"P{n}", **mw), loop="F"), **span))
        buys += [replace(each, **span) for each in wanted(**mw)]
    return Example(baskets, buys, whole(*(f"P{n}" for n in range(6))), 10_800)


EXAMPLES = {
    **simple_examples("response", "DCL", "DCH", 4),
    **simple_examples("balancing", "PBR", "NBR", 0.5),
    **RESPONSE,
    **BALANCING_RESERVE,
    "a loop across three services": loop_across_services(),
}


@pytest.mark.parametrize("example", EXAMPLES.values(), ids=EXAMPLES)
def test_an_offer_clears_as_the_explainer_says_it_may(example):
    result = cleared(*example.baskets, *example.buys, profile=OF_2024)
    assert not list(off_the_calendar(result.book, OF_2024))
    sold = result.outcome.sold
    assert {key: float(each.ratio) for key, each in sold.items() if each.ratio} == example.ratios
    assert {key: sold[key].reason for key in example.codes} == example.codes

    mwh = 0
    for order in example.buys:
        mw = order.mw if example.sold is None else example.sold.get(order.product, 0)
        assert result[order.order_id].executed_mw == {order.product: mw}
        mwh += mw * hours(order.start, order.end)
    assert float(result.welfare) == pytest.approx(BID * mwh - example.least_revenue)

    assert {product: result.market(product)[1] for product in example.prices} == example.prices
    rounded_up_by = result.paid - (example.paid or example.least_revenue)
    assert -1e-9 <= rounded_up_by <= mwh / 100
