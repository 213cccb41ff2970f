from random import Random

import pytest

from gridswap_contracts.events import TradesAgreed
from gridswap_trade_verification.rules.conditions import Conditions
from gridswap_trade_verification.rules.verdict import verify
from tests.harness.market import (
    ISSUED,
    NOON,
    at,
    bid,
    buyer,
    constraint,
    look_ahead,
    market_of,
    master_of,
    offer,
    outlook_of,
    pairs,
    seller,
    trades_of,
)

SITES = [*map(buyer, "ABC"), *map(seller, "STU")]
ALL = "ABCSTU"
ONE_TRADE = bid("A", 50), offer("S", 40)


def agreed_to(trades):
    return TradesAgreed(
        period_start=NOON,
        merit_model="D",
        merit_order_issued_at=ISSUED,
        look_ahead_issued_at=ISSUED,
        trades=trades,
        constrained_periods={"C1": [NOON, at(30)]},
    )


def verdicts(orders, *constraints, sites=SITES):
    agreed = agreed_to(trades_of(market_of(SITES), *orders))
    verified = verify(
        agreed, Conditions(NOON, master_of(sites), outlook_of(look_ahead(*constraints)))
    )
    cancelled = {pairs([gone.trade])[0]: gone.reason for gone in verified.cancellations}
    return dict.fromkeys(pairs(verified.trades), "stands") | cancelled


@pytest.mark.parametrize(
    ("constraints", "verdict"),
    [
        ([constraint(ALL)], "stands"),
        ([constraint(ALL, 5)], "stands"),
        ([], "stands"),
        ([constraint("", 0)], "stands"),
        ([constraint(ALL, period=at(30))], "stands"),
        ([constraint(ALL), constraint(ALL, period=at(60))], "stands"),
        ([constraint(ALL, period=at(24 * 60))], "stands"),
        ([constraint(ALL, period=at(60), name="C2")], "stands"),
        ([constraint(ALL, period=at(60))], "window_moved"),
        ([constraint(ALL, period=at(-60))], "window_moved"),
        ([constraint("ABCTU")], "topology"),
        ([constraint("BCSTU")], "topology"),
        ([constraint(ALL, -3000)], "direction"),
    ],
)
def test_what_a_newer_look_ahead_does_to_a_trade(constraints, verdict):
    assert verdicts(ONE_TRADE, *constraints) == {"A-S": verdict}


@pytest.mark.parametrize(
    "sites", [[buyer("A")], [seller("S")], [buyer("A"), seller("S", units="kVAr")]]
)
def test_a_trade_goes_if_either_contract_has_left_the_list(sites):
    assert verdicts(ONE_TRADE, sites=sites) == {"A-S": "topology"}


def test_a_contract_that_has_shrunk_loses_its_last_made_trades():
    orders = bid("A", 60, mw=0.5), bid("B", 50, mw=0.5), offer("S", 40)
    sites = [buyer("A"), buyer("B"), seller("S", 600)]
    assert verdicts(orders, constraint(ALL), sites=sites) == {"A-S": "stands", "B-S": "topology"}


def test_a_cancellation_unravels_a_chain_of_all_or_nothing_orders():
    bids = bid("A", 90, step=1), bid("B", 80, mw=0.5), bid("C", 70)
    offers = offer("S", 10, mw=0.5), offer("T", 20, step=1), offer("U", 30)
    assert verdicts([*bids, *offers], constraint("ABCTU")) == {
        "A-S": "topology",
        "A-T": "indivisible",
        "B-T": "indivisible",
        "C-U": "stands",
    }


def test_only_as_many_trades_go_as_it_takes_to_get_back_on_a_step():
    offers = offer("S", 10, mw=0.5), offer("T", 20, mw=0.25), offer("U", 30, mw=0.25)
    assert verdicts([bid("A", 90, step=0.5), *offers], constraint("ABCST")) == {
        "A-S": "stands",
        "A-T": "indivisible",
        "A-U": "topology",
    }


def cancelled_one_by_one(trades, value_w):
    """The rule as it is written: look again at every trade after each cancellation."""
    left, reasons = list(trades), {}

    def total_w(party, constraint_id=None):
        theirs = (t for t in left if party.contract_id in pairs([t])[0].split("-"))
        return sum(t.volume_w for t in theirs if constraint_id in (None, t.constraint_id))

    for reason, unfit in (
        ("topology", lambda _, party: total_w(party) > value_w[party.contract_id]),
        ("indivisible", lambda trade, party: total_w(party, trade.constraint_id) % party.step_w),
    ):
        while found := [t for t in left if unfit(t, t.buyer) or unfit(t, t.seller)]:
            left.remove(found[-1])
            reasons[found[-1].trade_id] = reason
    return reasons


def test_cancellations_cascade_just_as_if_every_trade_were_looked_at_again_after_each():
    names, seen = "ABCDEFSTUVWX", set()
    both = constraint(names), constraint(names, name="C2")

    def sites(kw):
        return [(buyer if name < "S" else seller)(name, kw[name]) for name in names]

    for draw in map(Random, range(60)):
        orders = [
            (bid if name < "S" else offer)(
                name,
                draw.randint(1, 9) + 9 * (name < "S"),
                mw=step * draw.randint(1, 3) / 10,
                step=step / 10,
                on=on,
            )
            for name in names
            for on in ("C1", "C2")
            for step in [draw.randint(1, 4)]
        ]
        trades = trades_of(market_of(sites(dict.fromkeys(names, 2400)), *both), *orders)
        kw = {name: draw.choice((500, 2400, 2400, 2400)) for name in names}
        conditions = Conditions(NOON, master_of(sites(kw)), outlook_of(look_ahead(*both)))
        verified = verify(agreed_to(trades), conditions)
        reasons = {gone.trade.trade_id: gone.reason for gone in verified.cancellations}
        assert reasons == cancelled_one_by_one(trades, {name: kw[name] * 1000 for name in names})
        seen |= set(reasons.values())
    assert seen == {"topology", "indivisible"}
