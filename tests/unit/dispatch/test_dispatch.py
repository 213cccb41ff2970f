from ipaddress import ip_network

import pytest

from gridswap.webhooks.addresses import may_connect
from gridswap_auction.trading.rules.gate_closure import close_gate
from gridswap_contracts.vocabulary import InstructionSource
from gridswap_dispatch.rules.calls import Call
from gridswap_dispatch.rules.instructions import LastInstruction, next_instruction
from tests.harness.market import TURN_DOWN, at, bid, buyer, market_of, offer, seller
from tests.harness.walking import listed_calls

SITES = [buyer("A"), buyer("B"), seller("S"), seller("T")]
ORDERS = [bid("A", 90), bid("B", 80), offer("S", 10, step=0.25), offer("T", 20)]
TRADED = {at(0): {"S": -1, "S2": -1}, at(30): {"S": -1, "S2": 1}, at(90): {"S": -1}}


def called(*needs, orders=ORDERS, **settings):
    [period] = close_gate(market_of(SITES, **settings), orders).periods
    found = listed_calls(period.rows, *((kw * 1000, resources) for kw, resources in needs))
    return {call.contract_id: call.volume_w // 1000 for call in found}


@pytest.mark.parametrize(
    ("kw", "expected"),
    [
        (1, {"S": 250}),
        (1000, {"S": 1000}),
        (1130, {"S": 1000, "T": 150}),
        (9000, {"S": 1000, "T": 1000}),
        (-1000, {}),
    ],
)
def test_sellers_are_called_in_turn_and_rounded_up_to_their_steps(kw, expected):
    assert called((kw, "ABST")) == expected


def test_a_seller_may_be_called_for_another_constraint_and_then_counts_for_both():
    assert called((1100, "ABST"), (600, "BT")) == {"S": 500, "T": 600}


def test_curtailable_volume_ahead_of_a_seller_is_used_first():
    orders = [bid("B", 80), offer("S", 10)]
    assert called((1200, "ABST"), orders=orders, merit_model="B") == {"S": 200}


def test_an_all_or_nothing_seller_with_a_row_per_trade_is_called_whole():
    orders = [bid("A", 90, mw=0.4), bid("B", 80, mw=0.6), offer("S", 10, step=1)]
    assert called((100, "ABST"), orders=orders, merit_model="A") == {"S": 1000}


def instruct(last, now, may_run_until=None, **kw):
    standing = last and LastInstruction(last, may_run_until or last.max_stop_time)
    wanted = [Call(contract, "S", TURN_DOWN, each * 1000) for contract, each in kw.items()]
    return next_instruction(standing, wanted, TRADED, now, InstructionSource.AUTOMATIC)


def test_an_instruction_may_last_to_the_end_of_the_unbroken_run_of_traded_periods():
    assert instruct(None, at(5), S=500).max_stop_time == at(60)


def test_an_instruction_ends_where_the_contract_has_sold_the_other_direction():
    assert instruct(None, at(5), S2=500).max_stop_time == at(30)


def test_only_a_change_is_sent():
    first = instruct(None, at(0), S=500)
    assert instruct(first, at(30), S=500) is None
    assert instruct(first, at(30), S=600).sequence == 2
    stop = instruct(first, at(10))
    assert (stop.volume_w, stop.max_stop_time) == (0, at(60))
    assert instruct(stop, at(11)) is None
    assert instruct(None, at(11)) is None


def test_an_asset_that_has_stopped_by_itself_needs_no_stop_but_does_need_a_new_start():
    first = instruct(None, at(0), S=500)
    assert instruct(first, at(60)) is None
    assert instruct(first, at(90), S=500).max_stop_time == at(120)


def test_an_asset_that_may_have_missed_its_last_instruction_is_told_to_stop():
    assert instruct(instruct(None, at(0), S=500), at(60), may_run_until=at(120)).volume_w == 0


def test_an_asset_with_two_contracts_gets_one_instruction_for_their_total():
    both = instruct(None, at(0), S=500, S2=200)
    assert (both.volume_w, both.max_stop_time) == (700_000, at(30))
    one = instruct(both, at(30), S=500)
    assert [(s.contract_id, s.volume_w) for s in one.shares] == [("S", 500_000), ("S2", 0)]


@pytest.mark.parametrize(
    "address",
    [
        *("127.0.0.1", "0.0.0.0", "10.1.2.3", "172.16.0.1", "192.168.1.1", "169.254.1.1"),
        *("100.64.0.1", "224.0.0.1", "255.255.255.255", "192.0.0.9", "198.18.0.1"),
        *("::1", "::", "fe80::1%eth0", "fc00::1", "fec0::1", "ff0e::1", "::10.0.0.1"),
        *("::ffff:127.0.0.1", "::ffff:224.0.0.1", "64:ff9b::a00:1", "2002:a00:1::", "2001::1"),
    ],
)
def test_a_webhook_may_not_point_inside(address):
    assert not may_connect(address)


@pytest.mark.parametrize("address", ["93.184.216.34", "::ffff:93.184.216.34", "2a00:1450::1"])
def test_a_webhook_may_point_at_a_public_address(address):
    assert may_connect(address)


def test_an_operator_may_allow_a_network_and_only_that_network():
    allowed = [ip_network("10.1.0.0/16")]
    assert may_connect("10.1.2.3", allowed)
    assert not may_connect("10.2.0.1", allowed)


def test_the_walk_covers_what_the_operators_holds_leave():
    [period] = close_gate(market_of(SITES), ORDERS).periods
    for held_kw, expected in ((0, {"T": 700}), (500, {"S": 500, "T": 200}), (1000, {"S": 1000})):
        held = [Call("S", "S", TURN_DOWN, held_kw * 1000)]
        found = listed_calls(period.rows, (700_000, "ABST"), held=held)
        assert {call.contract_id: call.volume_w // 1000 for call in found} == expected


def test_a_start_that_timed_out_is_given_again_only_if_the_operator_insists():
    first, wanted = instruct(None, at(0), S=500), [Call("S", "S", TURN_DOWN, 500_000)]
    terms = (
        LastInstruction(first, at(60), timed_out=True),
        wanted,
        TRADED,
        at(35),
        InstructionSource.OPERATOR,
    )
    assert next_instruction(*terms) is None
    assert next_instruction(*terms, insist=True).sequence == 2
