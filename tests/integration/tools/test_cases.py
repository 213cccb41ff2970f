"""Each day in tests/data/cases gives its right result, on both brokers."""

import shutil
from collections import Counter
from decimal import Decimal

from tests.harness.command import reference, rows
from tests.harness.scenarios import CASES


def at(time):
    return f"2026-06-16T{time}:00Z"


def assert_nothing_happened(day):
    assert day.instructions() == []
    assert day.paid_gbp() == 0


async def test_on_a_meshed_line_the_relief_called_covers_the_size(played):
    folder = reference("cases/market/meshed-line")
    day = await played(folder)
    factors = dict(rows(folder / "sensitivities.csv", "resource_id", "factor"))
    called_mw = {}
    # At the last observation the trades are over, and the instructions lapse by themselves.
    for time, size_kw in rows(folder / "observed.csv", "time", "size_kw")[:-1]:
        called_mw |= {contract: mw for sent, contract, mw in day.instructions() if sent == time}
        relief_kw = sum(
            1000 * Decimal(mw) * Decimal(factors[contract.removeprefix("K-")])
            for contract, mw in called_mw.items()
        )
        # The last seller's share is rounded up to its step.
        assert 0 <= relief_kw - Decimal(size_kw) < 50, time


async def test_a_seller_with_a_tenth_of_the_effect_costs_ten_times_as_much(played):
    day = await played(CASES / "sensitivity-ignored")
    assert day.rows("order_results", "status") == [("unmatched",), ("unmatched",)]
    assert day.rows("trades", "trade_id") == []
    assert_nothing_happened(day)


async def test_a_battery_is_not_told_to_import_behind_an_import_overload(played):
    day = await played(CASES / "turn-up-into-import-constraint")
    assert day.rows("order_results", "status") == [("unmatched",), ("unmatched",)]
    assert day.rows("trades", "trade_id") == []
    assert_nothing_happened(day)


async def test_a_seller_deregistered_after_the_gate_loses_its_trade(played):
    day = await played(CASES / "deregistered-after-gate")
    assert day.rows("trades", "status", "cause") == [("cancelled", "not_qualified")]
    assert day.rows("settlement", "trade_id") == []
    assert_nothing_happened(day)


async def test_two_contracts_share_one_headroom(played):
    day = await played(CASES / "two-contracts-one-headroom")
    sold_mw = Counter()
    for period, mw, status in day.rows("trades", "period_start", "volume_mw", "status"):
        assert status == "verified"
        sold_mw[period] += Decimal(mw)
    assert sold_mw == {at("13:00"): 1, at("13:30"): 1}
    assert day.paid_gbp() == 60


async def test_with_no_baseline_a_site_sells_no_more_than_its_capacity(played):
    day = await played(CASES / "availability-without-evidence")
    assert day.rows("order_results", "status", "code")[1] == ("refused", "over_capacity")
    assert_nothing_happened(day)


async def test_a_turn_down_is_already_curtailable_whatever_it_is_called(played):
    day = await played(CASES / "relabelled-turn-down")
    assert day.rows("order_results", "status", "code")[1] == ("refused", "already_curtailable")
    assert_nothing_happened(day)


async def test_an_evening_engagement_leaves_the_afternoons_payment_alone(played):
    day = await played(CASES / "engagement-erases-payment")
    assert day.rows("settlement", "availability_gbp", "utilisation_gbp") == [("2.50", "97.50")]
    assert day.paid_gbp() == 100


async def test_an_observation_of_three_days_ago_calls_nobody(played):
    day = await played(CASES / "stale-observation")
    assert day.instructions()[0] == (at("13:00"), "K-BAT", "1.000")
    assert {time[:10] for time, _, _ in day.instructions()} == {"2026-06-16"}
    assert day.rows("alerts", "time", "kind", "subject") == [
        ("2026-06-16T13:30:01Z", "feed_silent", "C1")
    ]


async def test_a_flickering_constraint_keeps_to_the_minimum_run_and_the_recovery(played):
    day = await played(CASES / "chatter-no-minimum-run")
    assert [(time, mw) for time, _, mw in day.instructions()] == [
        (at("13:00"), "5.000"),
        (at("13:11"), "0.000"),
        (at("13:22"), "5.000"),
    ]


async def test_a_meter_that_never_moved_gets_a_baseline_warning(played):
    day = await played(CASES / "baseline-inflated-unseen")
    warnings = day.rows("baseline_warnings", "resource_id", "day", "kind")
    assert warnings == [("CHP", "2026-06-16", "unmoved_meter")]
    assert "its meter never moved" in day.report()


async def test_relief_called_for_an_inner_constraint_counts_for_the_outer(played):
    day = await played(CASES / "ranked-nested-double-buy")
    assert day.instructions() == [(at("13:00"), "K-INSIDE", "1.000")]
    assert day.paid_gbp() == 30


async def test_curtailment_for_another_constraint_is_not_paid(played):
    day = await played(CASES / "ranked-unforecast-engagement")
    assert ("WIND", "o-WIND") in day.rows("ranking", "resource_id", "offer_id")
    assert_nothing_happened(day)


async def test_an_offer_above_the_ceiling_is_not_ranked(played):
    day = await played(CASES / "ranked-no-price-cap")
    assert day.rows("ranking", "resource_id", "offer_id") == [("WIND", ""), ("GREEDY", "")]
    assert_nothing_happened(day)


async def test_the_second_seller_is_called_when_readings_show_an_empty_battery(played):
    day = await played(CASES / "empty-battery-no-fallback")
    to_chp = [(time, mw) for time, contract, mw in day.instructions() if contract == "K-CHP"]
    assert to_chp[0] == (at("14:00"), "1.000")
    failures = day.rows(
        "failures", "resource_id", "cause", "failed_at", "gives_mw", "called_instead"
    )
    assert failures[0] == ("BAT", "under_delivery", at("14:00"), "0.000", "CHP")


async def test_a_buyer_cannot_escape_a_constraint_that_its_seller_does_not_relieve(played):
    day = await played(CASES / "escape-by-dormant-constraint")
    assert day.rows("order_results", "status") == [("unmatched",), ("unmatched",)]
    assert day.rows("trades", "trade_id") == []
    assert_nothing_happened(day)


async def test_a_trade_with_ones_own_idle_asset_is_flagged_and_fails(played):
    day = await played(CASES / "self-trade-queue-jump")
    assert day.rows("trades", "related_parties") == [("True",)]
    failures = day.rows("failures", "resource_id", "cause", "failed_at")
    assert failures == [("SHELL", "under_delivery", at("13:30"))]
    assert day.told("Related parties") == ["One organisation is on both sides of 1 trade."]
    assert "Trades between related parties" in day.report()


async def test_readings_a_thousand_times_too_small_are_warned_of(played):
    day = await played(CASES / "tiny-reading-paid")
    assert "far too small for their baseline were counted at 'CHP'" in dict(day.story)["Meters"]


async def test_a_seller_is_paid_on_the_net_of_its_meters_and_not_while_one_is_missing(
    played, tmp_path
):
    folder = shutil.copytree(CASES / "tiny-reading-paid", tmp_path / "day")
    with (folder / "assets.csv").open("a") as assets:
        assets.write("CHP,Acme,1900000000017,import\n")
    (folder / "meters.csv").write_text(
        "MPAN,start,end,kWh\n"
        f"1900000000026,{at('13:00')},{at('13:30')},900\n"
        f"1900000000017,{at('13:00')},{at('13:15')},100\n"
        f"1900000000017,{at('13:15')},{at('13:30')},50\n"
        f"1900000000017,{at('13:30')},{at('14:00')},0\n"
    )
    day = await played(folder)
    first, second, *_ = day.rows("settlement", "delivered_mwh")
    assert Decimal(first[0]) == Decimal("0.25")
    assert not Decimal(second[0] or 0)
