from dataclasses import replace
from decimal import Decimal

from pydantic_core import to_json

from gridswap_anm_gateway.rules import merit_order_rows
from gridswap_auction.rules.message_room import LIST_BYTES, TRADES_BYTES, fits
from gridswap_auction.trading.rules.gate_closure import close_gate
from gridswap_contracts.anm import MAX_CONTRACTS
from gridswap_contracts.fields import MAX_ID_LENGTH
from gridswap_contracts.message import MAX_MESSAGE_BYTES
from gridswap_contracts.values import Settlement
from gridswap_contracts.vocabulary import SettlementStatus
from tests.harness.market import NOON, at, bid, buyer, constraint, market_of, offer, seller

SPARE_BYTES = 500_000  # For the rest of the message.


def one_trade(bidder="B", offerer="S"):
    sites = [buyer(bidder, resource_name=""), seller(offerer, resource_name="")]
    [period] = close_gate(market_of(sites), [bid(bidder, 5), offer(offerer, 4)]).periods
    return period


def test_there_is_room_for_the_most_contracts_each_trading_twice_under_ids_as_long_as_uuids():
    period = one_trade("B" * 36, "S" * 36)
    assert fits(period.trades * MAX_CONTRACTS, period.rows * (3 * MAX_CONTRACTS // 2))
    assert not fits(period.trades, period.rows * 3 * MAX_CONTRACTS)


def test_what_fits_at_gate_closure_still_fits_when_it_is_settled_or_sent_to_the_anm():
    period = one_trade()  # The shortest ids, beside which the additions weigh most.
    [trade], figure = period.trades, Decimal("1000.000000")
    settled = Settlement(trade, SettlementStatus.SETTLED_WITHOUT_DATA, *[figure] * 5)
    assert TRADES_BYTES * growth(trade, settled) < MAX_MESSAGE_BYTES - SPARE_BYTES
    untraded = [replace(row, sale=None, traded=False) for row in period.rows]
    sent = [row.model_copy(update={"order": 99_999}) for row in merit_order_rows(untraded)]
    assert LIST_BYTES * growth(untraded, sent) < MAX_MESSAGE_BYTES - SPARE_BYTES


def test_a_list_must_leave_room_for_its_traded_contracts_to_go_back_to_their_places():
    sold = next(row for row in one_trade().rows if row.sale)
    count = LIST_BYTES * 3 // 4 // len(to_json(sold))
    each_its_own = (replace(sold.contract, contract_id=str(n)) for n in range(count))
    assert fits((), (sold,) * count)
    assert not fits((), tuple(replace(sold, contract=contract) for contract in each_its_own))


def test_the_constraints_that_ranked_a_trade_count_towards_its_size():
    trade = replace(one_trade().trades[0], ranked_on=("C" * MAX_ID_LENGTH,) * 1000)
    assert fits((trade,) * 70, ())
    assert not fits((trade,) * 95, ())


def growth(before, after):
    return len(to_json(after)) / len(to_json(before))


def test_a_period_too_large_to_send_is_not_traded_and_holds_up_no_other():
    def long(name):
        return name.ljust(MAX_ID_LENGTH, "\N{HIGH VOLTAGE SIGN}")

    big, sellers, on = long("B"), [long(f"S{n}") for n in range(4000)], long("C")
    sites = [buyer(big, 4_000_000), *map(seller, sellers)]
    market = market_of(
        sites, *(constraint([big, *sellers], period=p, name=on) for p in (NOON, at(30)))
    )
    crowded = [bid(big, 50, mw=4000, on=on), *(offer(each, 40, on=on) for each in sellers)]
    quiet = bid(big, 50, period=at(30), on=on), offer(sellers[0], 40, period=at(30), on=on)

    clearing = close_gate(market, [*crowded, *quiet])

    assert (clearing.too_large, [period.start for period in clearing.periods]) == ([NOON], [at(30)])
    outcomes = {
        (r.order.period_start, r.status, "too large" in r.explanation) for r in clearing.results
    }
    assert outcomes == {
        (NOON, "unmatched", True),
        (at(30), "matched", False),
    }
