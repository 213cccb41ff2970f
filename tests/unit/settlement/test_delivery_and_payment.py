from collections import Counter
from decimal import Decimal
from fractions import Fraction
from itertools import chain

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridswap.errors import RefusedError
from gridswap.market.rulebook import Rulebook
from gridswap_contracts.metering import MeterSeries
from gridswap_contracts.values import Delivery, Engagement, Instruction, MeasuredInterval, Share
from gridswap_contracts.vocabulary import Activity, SettlementStatus
from gridswap_performance_verification.rules.delivery import Evidence, measure
from gridswap_performance_verification.rules.readings import Series, by_minute, flag, in_whole_watts
from gridswap_settlement.rules.ledger import OPERATOR_ACCOUNT, statement_lines, transfer
from gridswap_settlement.rules.payments import settle
from gridswap_settlement.rules.standard_method import monthly_performance, tally
from gridswap_settlement.rules.terms import Terms
from tests.harness.market import (
    DEMAND,
    FLEXIBLE,
    NOON,
    TURN_DOWN,
    at,
    bid,
    buyer,
    constraint,
    market_of,
    offer,
    seller,
    trades_of,
)

MARKET = market_of([buyer("A"), buyer("B"), seller("S", kind=FLEXIBLE)])
# 1 MW at £10 availability and £100 utilisation: £5 and £50 when delivered in full.
ONE_MW = trades_of(MARKET, bid("A", 110, 20), offer("S", 50, 10))


def watts(mw):
    return round(mw * 10**6)


def told(*changes, until=60):
    """Each change is a time and the MW wanted from then on."""
    return [
        Instruction(
            str(n), "S", n, time, TURN_DOWN, (Share("S", watts(mw)),), at(until), "automatic"
        )
        for n, (time, mw) in enumerate(changes)
    ]


def metered(minutes, *mw, start=NOON):
    return Series("S", start, minutes, [watts(each) for each in mw])


def settled(
    instructions, *readings, trades=ONE_MW, baseline=1, engagements=(), overdue=False, **rules
):
    baseline_w = None if baseline is None else watts(baseline)
    evidence = Evidence(NOON, trades, instructions, engagements, baseline_w, readings, watts(5))
    delivery = measure(evidence, past_data_deadline=overdue)
    return settle(
        trades,
        delivery,
        Terms.of(Rulebook(**rules)),
        monthly_performance([tally({NOON: delivery})]),
    )


def paid(*args, **kwargs):
    [settlement] = settled(*args, **kwargs)
    return str(settlement.availability_gbp), str(settlement.utilisation_gbp)


def test_a_seller_that_was_never_called_keeps_its_whole_availability_payment():
    assert paid([], baseline=None) == ("5.00", "0.00")


def test_over_delivery_earns_nothing_more_and_moving_the_wrong_way_costs_nothing_more():
    assert paid(told((at(0), 1)), metered(30, -2)) == ("5.00", "50.00")
    assert paid(told((at(0), 1)), metered(30, 1.5)) == ("0.00", "0.00")


def test_published_under_delivery_of_half_earns_half_of_both_payments():
    turn_up = offer("S", 50, 5, to=Activity.DEMAND_TURN_UP)
    trades = trades_of(MARKET, bid("A", 200, 10), turn_up)
    [half] = settled(told((at(0), 1)), metered(30, -1.5), trades=trades, baseline=-1)
    assert (half.delivered_mwh, half.availability_gbp) == (Decimal("0.25"), Decimal("1.25"))

    market = market_of([buyer("A"), seller("S")], matching="A")
    trades = trades_of(market, bid("A", 50), offer("S", 30))
    assert paid(told((at(0), 1)), metered(30, 0.5), trades=trades) == ("0.00", "12.50")


def test_published_seller_that_starts_under_its_baseline_and_goes_to_zero_is_paid_in_full():
    before_and_during = metered(30, 0.8, 0, start=at(-30))
    assert paid(told((at(0), 1)), before_and_during) == ("5.00", "50.00")


@pytest.mark.parametrize("reading", [metered(1, *[0.2] * 15, *[1] * 15), metered(30, 0.6)])
def test_published_part_period_earns_40_percent_on_either_meter(reading):
    assert paid(told((at(0), 0.8), (at(15), 0)), reading) == ("5.00", "20.00")


def test_with_minute_readings_a_good_minute_does_not_make_up_for_a_bad_one():
    assert paid(told((at(0), 0.5)), metered(1, *[0, 1] * 15)) == ("2.50", "12.50")


def test_an_instruction_counts_from_its_first_whole_minute_until_its_stop_time():
    [late] = settled(told((at(14, 1), 1), until=21), metered(30, 0))
    assert late.instructed_mwh == Decimal("0.1")


def test_an_instruction_is_capped_at_the_volume_traded():
    [capped] = settled(told((at(-45), 5)), metered(30, -4))
    assert (capped.instructed_mwh, capped.delivered_mwh) == (Decimal("0.5"), Decimal("0.5"))


def test_the_anms_engagements_replace_our_instructions_for_the_period():
    engagements = [Engagement("S", "S", at(-120), watts(0.4)), Engagement("S", "S", at(15), 0)]
    [engaged] = settled(told((at(0), 1)), metered(30, 0), engagements=engagements)
    assert engaged.instructed_mwh == Decimal("0.1")


def test_a_sellers_trades_share_its_delivery_in_proportion_to_their_volumes():
    trades = trades_of(MARKET, bid("A", 90, mw=0.75), bid("B", 80, mw=0.25), offer("S", 10))
    shares = settled(told((at(0), 0.8)), metered(30, 0.6), trades=trades)
    assert [str(share.delivered_mwh) for share in shares] == ["0.150000", "0.050000"]


@pytest.mark.parametrize("gap", [{"baseline": None}, {}])
def test_an_instructed_minute_without_data_is_never_taken_as_zero_in_silence(gap):
    [waiting] = settled(told((at(0), 1)), metered(1, *[0] * (30 if gap else 29)), **gap)
    assert waiting.status == "awaiting_data"
    assert (waiting.delivered_mwh, waiting.utilisation_gbp) == (None, None)


def test_after_the_data_deadline_only_the_missing_minutes_count_as_not_delivered():
    [overdue] = settled(told((at(0), 1)), metered(1, *[0] * 15), overdue=True)
    assert (overdue.status, overdue.utilisation_gbp) == ("settled_without_data", 25)


def test_a_minute_that_was_not_instructed_needs_no_reading():
    assert paid(told((at(15), 1)), metered(15, 0, start=at(15))) == ("5.00", "25.00")


def test_a_reading_of_2600_mw_from_a_5_mw_site_is_flagged_and_not_paid_on():
    reading = metered(10, 0, -2600, 25)
    flagged = flag(reading, watts(5))
    assert (flagged.first_start, flagged.last_end, flagged.readings) == (at(10), at(20), 1)
    assert settled(told((at(0), 1)), reading)[0].status == "awaiting_data"
    assert flag(reading, capacity_w=0) is None


@pytest.mark.parametrize(
    ("activity", "baseline", "meter", "gbp"),
    [
        (Activity.DEMAND_TURN_DOWN, -5, -0.712, "1.40"),
        (Activity.GENERATION_TURN_UP, 10, 14, "1.04"),
    ],
)
def test_published_standard_method_for_5_mw_for_a_minute_at_25(activity, baseline, meter, gbp):
    sites = [buyer("A", 5000, DEMAND), seller("S", 5000, FLEXIBLE)]
    market = market_of(sites, constraint("AS", -5000))
    trades = trades_of(market, bid("A", 25, mw=5), offer("S", 25, mw=5, to=activity))
    minute = told((at(0), 5), (at(1), 0))
    assert (
        paid(minute, metered(1, meter), trades=trades, baseline=baseline, payment="ena")[1] == gbp
    )


@pytest.mark.parametrize(
    ("meter", "payments"),
    [(0.05, ("5.00", "50.00")), (0.06, ("4.70", "46.00")), (0.4, ("3.00", "0.00"))],
)
def test_the_standard_method_pays_in_full_within_grace_and_steeply_less_outside(meter, payments):
    assert paid(told((at(0), 1)), metered(30, meter), payment="ena") == payments


def test_each_dispatch_event_weighs_the_same_in_the_month_however_long_it_is():
    def delivery(status, *intervals):
        measured = [MeasuredInterval(tuple(minutes), 100, got) for minutes, got in intervals]
        return Delivery("S", SettlementStatus(status), tuple(measured))

    month = {
        at(0): delivery("settled", ([0], 20), (range(20, 30), 100)),
        at(30): delivery("awaiting_data", (range(5), None), (range(5, 15), 60)),
        at(90): delivery("awaiting_data", ([0], None)),
    }
    assert monthly_performance([tally(month)]) == (Fraction(20, 100) + Fraction(80, 100)) / 2
    month[at(90)] = delivery("settled_without_data", ([0], None))
    assert monthly_performance([tally(month)]) == Fraction(1, 3)
    assert monthly_performance([tally({at(0): delivery("settled")})]) is None


def test_a_later_reading_corrects_only_the_minutes_that_it_covers():
    history = metered(20, 1, 2, start=at(-10)), metered(1, 7, start=at(3))
    counted = [reading and reading.watts // 10**6 for reading in by_minute(history, NOON, 32)]
    assert counted == [1, 1, 1, 7, *[1] * 6, *[2] * 20, None, None]


def test_one_batch_may_repeat_a_reading_but_not_contradict_it():
    def series(start, *mw):
        return MeterSeries(resource_id="S", start=at(start), interval_minutes=1, mw=mw)

    assert len(in_whole_watts([series(0, 1, 2, 3), series(1, 2), series(2, 3, 4)])) == 3
    with pytest.raises(RefusedError, match=r"series\[2\]: series\[0\] .* at 2026-06-16T12:02:00Z"):
        in_whole_watts([series(0, 1, 2, 3), series(1, 2), series(2, 9)])


megawatts = st.integers(-1500, 2500).map(lambda kw: kw / 1000)
changes = st.lists(st.tuples(st.integers(-60, 1800), st.integers(0, 1500)), max_size=4).map(
    lambda drawn: told(*((at(0, second), kw / 1000) for second, kw in sorted(drawn)))
)
meters = st.sampled_from([1, 5, 30]).flatmap(
    lambda minutes: st.lists(megawatts, min_size=30 // minutes - 1, max_size=30 // minutes).map(
        lambda mw: metered(minutes, *mw)
    )
)
SHARED = trades_of(
    MARKET, bid("A", 91.37, 20, 0.65), bid("B", 77.77, 20, 0.3), offer("S", 50, 12.35)
)


methods = st.sampled_from(["pro_rata", "ena"])


@given(changes, meters, st.booleans(), methods)
def test_no_payment_exceeds_price_times_volume(instructions, reading, overdue, method):
    for each in settled(instructions, reading, trades=SHARED, overdue=overdue, payment=method):
        trade, half_penny = each.trade, Fraction(1, 200)
        mwh = Fraction(trade.volume_w, 2 * 10**6)
        assert 0 <= (each.delivered_mwh or 0) <= each.instructed_mwh <= mwh
        for gbp, price in (
            (each.availability_gbp, trade.availability_price),
            (each.utilisation_gbp, trade.utilisation_price),
        ):
            assert 0 <= (gbp or 0) <= Fraction(price) * mwh + half_penny


@given(st.lists(st.tuples(changes, meters), min_size=1, max_size=5), methods)
def test_after_any_corrections_the_ledger_holds_just_the_last_payments(revisions, method):
    balances, before = Counter(), [None, None]
    for instructions, reading in revisions:
        after = settled(instructions, reading, trades=SHARED, payment=method)
        for entry in map(transfer, chain(*map(statement_lines, before, after))):
            assert entry.amount_gbp > 0
            balances[entry.debit_account] -= entry.amount_gbp
            balances[entry.credit_account] += entry.amount_gbp
        before = after

    a, b = ((each.availability_gbp or 0) + (each.utilisation_gbp or 0) for each in before)
    assert balances == Counter(
        {"resource:A": -a, "resource:B": -b, "resource:S": a + b, OPERATOR_ACCOUNT: 0}
    )
