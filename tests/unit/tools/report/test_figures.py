from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal

import pytest

from gridswap.market.calendar import DAY, MINUTE, PERIOD
from gridswap_contracts.values import Instruction, Share
from gridswap_contracts.vocabulary import (
    Activity,
    CancellationReason,
    ContractType,
    InstructionSource,
    InstructionStatus,
    SettlementStatus,
    Side,
)
from gridswap_portal import wording
from gridswap_tools.clearing.trading import clear
from gridswap_tools.report.figures.auctions import CURVE_STEPS, Auction
from gridswap_tools.results.outcome import InstructionOutcome, TradeOutcome
from tests.unit.tools.report.days import NOON, order, played, scenario, site, two_trades


def instruction(n, volume_w, status):
    sent = Instruction(
        instruction_id=f"I{n}",
        resource_id="S1",
        sequence=n,
        time=NOON + n * MINUTE,
        activity=Activity.GENERATION_TURN_DOWN,
        shares=(Share("K-S1", volume_w),),
        max_stop_time=NOON + PERIOD,
        source=InstructionSource.AUTOMATIC,
    )
    return InstructionOutcome(sent, status)


def test_the_headlines_add_up_trades_volume_delivery_and_payments(report):
    day = scenario(two_trades())
    page = report(day, played(day, S1="0.5"))
    assert page.headlines == {
        "Trades": "2",
        "Volume traded": "1 MWh",
        "Delivered": "0.75 MWh",
        "Paid": "£65.00",
    }
    assert "from 2 sellers, at a mean all-in price of £90.00/MW/h" in page.says("summary")


def test_each_buyer_is_shown_paying_its_own_seller(report):
    day = scenario(two_trades())
    page = report(day, played(day, S1="0.5"))
    assert page.table("Payments between sites") == [
        ["Site B2", "Site S2", "£40.00", "£5.00", "£35.00"],
        ["Site B1", "Site S1", "£25.00", "£2.50", "£22.50"],
    ]
    assert {"Site B1 pays £25.00", "£25.00 to Site S1"} <= page.drawn("payments")


def test_delivery_is_set_against_what_was_instructed(report):
    day = scenario(two_trades())
    page = report(day, played(day, S1="0.5"))
    assert ["Site S1", "0.500 MWh", "0.250 MWh", "50.0%"] in page.table("Delivery by each seller")
    assert "12:00: 0.75 MWh delivered of 1 MWh" in page.drawn("delivery")


def test_a_trade_that_awaits_data_is_not_counted_as_a_failure_to_deliver(report):
    day = scenario(two_trades())
    page = report(day, played(day, S1=None))
    assert "100.0% of the 0.5 MWh measured so far" in page.says("summary")
    assert ["Site S1", "0.500 MWh", "Awaiting data"] in page.table("Delivery by each seller")
    assert ["Site B1", "Site S1", "Awaiting data"] in page.table("Payments between sites")
    assert page.table("Trades awaiting data")[0][-2:] == ["0.500 MWh", "Awaiting data"]


def test_the_headlines_show_no_zero_while_every_trade_awaits_data(report):
    day = scenario(two_trades())
    page = report(day, played(day, S1=None, S2=None))
    assert page.headlines["Delivered"] == page.headlines["Paid"] == "Awaiting data"
    assert "£0.00" not in page.says("summary") + page.says("payments")


def test_a_trade_that_settled_without_its_data_says_so(report):
    day = scenario(two_trades())
    outcome = played(day, S1=0)
    unmeasured = replace(outcome.settlements[0], status=SettlementStatus.SETTLED_WITHOUT_DATA)
    page = report(day, replace(outcome, settlements=(unmeasured, outcome.settlements[1])))
    assert "1 trade settled with data missing" in page.says("summary")
    assert "count as not delivered" in page.table("Trades settled with data missing")[0][-1]


def test_a_seller_that_was_never_called_is_paid_but_has_no_fulfilment(report):
    day = scenario(two_trades())
    outcome = played(day)
    nothing = dict.fromkeys(("instructed_mwh", "delivered_mwh", "utilisation_gbp"), Decimal(0))
    idle = tuple(replace(settled, **nothing) for settled in outcome.settlements)
    page = report(day, replace(outcome, settlements=idle))
    assert page.headlines["Paid"] == "£10.00"
    assert "No seller was called" in page.says("delivery")


@pytest.mark.parametrize("reason", CancellationReason)
def test_a_cancelled_trade_is_explained_and_left_out_of_the_totals(report, reason):
    day = scenario(two_trades())
    outcome = played(day)
    trades = TradeOutcome(outcome.trades[0].trade, "cancelled", reason), outcome.trades[1]
    page = report(day, replace(outcome, trades=trades, settlements=outcome.settlements[1:]))
    assert (page.headlines["Trades"], page.headlines["Volume traded"]) == ("1", "0.5 MWh")
    assert page.table("Cancelled trades")[0][3].endswith(f". {reason}")
    assert "1 MW was later cancelled" in page.says("curves")
    assert "Site S1" not in page.drawn("merit-order")


def test_refused_and_unmatched_orders_carry_their_explanations(report):
    day = scenario([order("B1", 30), order("S1", 40), order("S2", 40, mw="0.0501")])
    outcome = clear(day)
    page = report(day, outcome)
    (refused,) = page.table("Refused orders")
    assert "0.0501 MW at £40.00/MW/h" in refused[1]
    assert refused[2] == f"{outcome.orders[2].explanation} bad_volume"
    assert [row[2] for row in page.table("Orders not fully matched")] == [
        result.explanation for result in outcome.orders[:2]
    ]


def test_instructions_show_their_status_and_zero_reads_as_stop(report):
    day = scenario(two_trades())
    sent = (
        instruction(0, 1_000_000, InstructionStatus.TIMED_OUT),
        instruction(5, 0, InstructionStatus.ACKNOWLEDGED),
    )
    page = report(day, replace(played(day), instructions=sent))
    assert [row[2:] for row in page.table("Instructions")] == [
        ["Generation Turn-down, 1 MW Until 12:30 at the latest", "Timed Out"],
        ["Stop", "Acknowledged"],
    ]
    assert "1 instruction not acknowledged" in page.says("summary")


def test_a_long_list_of_instructions_keeps_those_never_acknowledged(report):
    day = scenario(two_trades())
    sent = [instruction(n, 0, InstructionStatus.ACKNOWLEDGED) for n in range(300)]
    sent.append(instruction(300, 0, InstructionStatus.TIMED_OUT))
    page = report(day, replace(played(day), instructions=tuple(sent)))
    assert page.table("Instructions")[-1][-1] == "Timed Out"


def test_the_merit_order_puts_sellers_first_and_traded_volume_last(report):
    day = scenario(two_trades())
    page = report(day, played(day))
    assert [row[1:] for row in page.table("Before trading")] == [
        ["Site B1 Buyer, original place", "2.000 MW", "2.000 MW"],
        ["Site B2 Buyer, original place", "2.000 MW", "1.000 MW"],
    ]
    assert [(row[1], row[3]) for row in page.table("After trading")] == [
        ("Site S1 Seller", "1.000 MW"),
        ("Site S2 Seller", "1.000 MW"),
        ("Site B1 Buyer, original place", "1.000 MW"),
        ("Site B2 Buyer, original place", "0.000 MW"),
        ("Site B2 Buyer, traded volume", "0.000 MW"),
        ("Site B1 Buyer, traded volume", "0.000 MW"),
    ]
    assert "curtailment would fall from 3 MW to 1 MW" in page.says("merit-order")


def test_the_merit_order_shown_is_of_the_period_in_which_trading_spared_most(report):
    later = NOON + PERIOD
    forecast_kw = {("North", NOON): 50_000, ("North", later): 3000}
    day = scenario(two_trades() + two_trades(later), forecast_kw=forecast_kw)
    assert "12:30 to 13:00" in report(day, played(day)).says("merit-order")


def test_a_constraint_larger_than_the_whole_list_is_not_said_to_be_eased(report):
    day = scenario(two_trades(), forecast_kw={("North", NOON): 10_000})
    said = report(day, played(day)).says("merit-order")
    assert "would still be 4 MW. The whole list falls 4 MW short" in said


def test_the_forecast_shown_is_the_one_in_force_at_gate_closure(report):
    day = scenario(two_trades(), observed_kw={("North", NOON): 4200, ("North", NOON + PERIOD): 0})
    (run,) = scenario(forecast_kw={("North", NOON): 9000}).look_aheads
    newer = run.model_copy(update={"timestamp": NOON - PERIOD})
    day = replace(day, look_aheads=(*day.look_aheads, newer))
    assert report(day, played(day)).table("North in each period") == [
        ["12:00", "3.000 MW", "4.200 MW", "2.000 MW", "2.000 MW", "2.000 MW", "£90.00/MW/h"]
    ]


def test_a_constraint_that_nobody_forecast_is_shown_and_holds_across_midnight(report):
    late = datetime(2026, 6, 16, 22, 45, tzinfo=UTC)
    observed_kw = {("South", late): 700, ("South", late + PERIOD): 0}
    day = scenario(two_trades(NOON + DAY), observed_kw=observed_kw)
    page = report(day, played(day))
    for date in ("16 Jun", "17 Jun"):
        said = f"South {date}, excess generation. Forecast peak 0 MW, observed peak 0.7 MW"
        assert said in page.says("constraints")


def test_excess_demand_hangs_below_zero_on_a_day_with_both_directions(report):
    evening = NOON + 12 * PERIOD
    sites = [site("B1"), site("B2", contract_type=ContractType.DEMAND), site("S1")]
    orders = [
        order("B1", 100),
        order("S1", 40),
        order("B2", 100, at=evening),
        order("S1", 40, at=evening, activity=Activity.DEMAND_TURN_DOWN),
    ]
    day = scenario(orders, sites, {("North", NOON): 2000, ("North", evening): -2000})
    page = report(day, played(day))
    assert "excess generation and excess demand" in page.says("constraints")
    assert {"−2", "2", "18:00: 1 MW traded"} <= page.drawn("constraints")


def test_the_repeated_hour_is_told_apart_when_the_clocks_go_back(report):
    first, second = (datetime(2026, 10, 25, hour, tzinfo=UTC) for hour in (0, 1))
    day = scenario(two_trades(first) + two_trades(second))
    page = report(day, played(day))
    assert [row[0] for row in page.table("North in each period")] == ["01:00 BST", "01:00 GMT"]
    assert {"01:00 BST", "01:00 GMT"} <= page.drawn("constraints")


def test_sites_with_the_same_name_or_none_are_told_apart_by_id(report):
    sites = [site("B1", "Hill Farm"), site("B2", "Hill Farm"), site("S1", ""), site("S2")]
    day = scenario(two_trades(), sites)
    assert [row[:2] for row in report(day, played(day)).table("Payments between sites")] == [
        ["Hill Farm (B1)", "S1"],
        ["Hill Farm (B2)", "Site S2"],
    ]


def test_bids_step_down_and_offers_step_up():
    orders = two_trades()
    auction = Auction("North", NOON, bids=orders[1::-1], offers=orders[:1:-1])
    assert auction.curve(Side.BID) == [(1, 100), (2, 80)]
    assert auction.curve(Side.OFFER) == [(1, 40), (2, 50)]


def test_a_curve_of_very_many_prices_is_thinned_but_keeps_its_whole_volume():
    auction = Auction("North", NOON, offers=[order("S1", price) for price in range(1000)])
    curve = auction.curve(Side.OFFER)
    assert len(curve) <= CURVE_STEPS
    assert curve[-1] == (1000, 999)


def test_rounding_never_hides_a_shortfall_or_a_small_delivery():
    assert wording.percent(Decimal("0.99999")) == "99.9%"
    assert wording.mwh(Decimal("0.0004")).split() == ["0.0004", "MWh"]


def test_a_price_refused_for_a_fraction_of_a_penny_still_shows_it():
    assert wording.quoted_price(Decimal("40.005")) == "£40.005/MW/h"
