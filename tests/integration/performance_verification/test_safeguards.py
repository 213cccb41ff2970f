"""Performance verification is driven by the other services' events, in orders of our choosing."""

from dataclasses import replace
from itertools import permutations

import pytest

from gridswap_contracts import events
from gridswap_contracts.topics import PERFORMANCE
from gridswap_contracts.values import NETWORK_OPERATOR, Cancellation, Engagement
from gridswap_contracts.vocabulary import CancellationReason
from tests.harness.market import NOON, at, bid, buyer, market_of, offer, seller, trades_of

pytestmark = pytest.mark.parametrize("transport", ["embedded"], indirect=True)

MW, DAY_MINUTES = 1_000_000, 24 * 60
[TRADE] = trades_of(market_of([buyer("B"), seller("S")]), bid("B", 50), offer("S", 40))


def verified(*trades):
    return events.TradesVerified(
        period_start=trades[0].period_start, trades=trades, cancellations=()
    )


def engaged(minute, watts=MW):
    row = Engagement("S", "S", at(minute), watts)
    return events.EngagementsAccepted(version=1, engagements=[row])


def cancelled(trade):
    gone = Cancellation(trade, CancellationReason.TOPOLOGY)
    return events.TradesCancelled(period_start=NOON, cancellations=[gone])


async def send(rig, *messages):
    await rig.publish(*messages)
    await rig.advance_to(at(1) + (rig.platform.now - NOON))


def asked_mw_minutes(rig, start=NOON):
    measured = [each for each in rig.heard(events.DeliveryMeasured) if each.period_start == start]
    [delivery] = max(measured, key=lambda each: each.revision).deliveries
    return sum(asked_wmin for _, asked_wmin, _ in delivery.each_interval()) / MW


@pytest.mark.parametrize("market_toml", ['design = "price_ranked"'])
async def test_observations_count_in_any_order_and_still_do_when_pruned(rig):
    await rig.advance_to(at(200))
    await send(rig, engaged(0))
    starts = range(0, 180, 30)
    for first, order in zip(starts, permutations(range(3)), strict=True):
        offered = replace(
            TRADE, trade_id=str(first), buyer=NETWORK_OPERATOR, period_start=at(first)
        )
        began, again, ended = (
            events.ObservationAccepted(version=1, time=at(first + m), constraint_id="C9", size_w=w)
            for m, w in ((5, MW), (10, MW), (15, 0))
        )
        for step in order:
            await send(rig, *([verified(offered)], [again, began], [ended])[step])
    assert [asked_mw_minutes(rig, at(first)) for first in starts] == [20] * 6

    await rig.advance_to(at(16 * DAY_MINUTES))
    async with rig.database(PERFORMANCE) as db:
        assert await db.fetchval("SELECT count(*) FROM observations") == 12
    shown = await rig.items(PERFORMANCE, "/v1/dispatch-events")
    assert [event["start"][11:16] for event in shown[:3]] == ["12:00", "12:15", "12:45"]


async def test_yesterdays_engagement_counts_and_cancelled_trades_do_not(rig):
    second, third = (replace(TRADE, trade_id=name) for name in ("second", "third"))
    await rig.advance_to(at(40))
    await send(rig, cancelled(third), verified(TRADE, second, third))
    assert asked_mw_minutes(rig) == 0
    await send(rig, engaged(10 - DAY_MINUTES, 5 * MW))
    assert asked_mw_minutes(rig) == 20
    await send(rig, cancelled(second))
    assert asked_mw_minutes(rig) == 10

    await send(rig, cancelled(TRADE))
    await rig.advance_to(at(8 * DAY_MINUTES))
    assert await rig.items(PERFORMANCE, "/v1/dispatch-events") == []
    async with rig.database(PERFORMANCE) as db:
        assert await db.fetchval("SELECT count(*) FROM deadlines") == 0


async def test_both_kinds_of_warning_are_kept_and_late_history_clears_a_seller(rig):
    for minute in (0, 30, 60):
        await rig.declare_baseline("S", 1, at(minute))
    await rig.advance_to(at(DAY_MINUTES))
    await send(rig, verified(TRADE), engaged(0), engaged(30, 0))
    await rig.read_meter("S", at(-30), 30, 0, 0, 0, 0)

    async def kinds(query):
        status, page = await rig.call(PERFORMANCE, f"/v1/baseline-warnings?{query}")
        return [each["kind"] for each in page["items"]] if status == 200 else status

    [flagged] = rig.heard(events.BaselinesFlagged)
    both = ["steady_bias", "unmoved_meter"]
    assert [each.kind for each in flagged.warnings] == await kinds("month=2026-06") == both
    assert (await kinds("month=2026-07"), await kinds("")) == ([], 422)

    await rig.read_meter("S", at(-30 - 7 * DAY_MINUTES), 30, 0, 1, 0)
    assert await kinds("day=2026-06-16") == ["steady_bias"]


@pytest.mark.parametrize("market_toml", ["safeguards = true"])
async def test_with_safeguards_a_baseline_is_frozen_an_hour_before_its_period(rig):
    await rig.advance_to(at(-61))
    assert (await rig.declare_baseline("S", 1))[0] == 204
    await rig.advance_to(at(-60))
    for name in "S", "LATE":
        status, answer = await rig.declare_baseline(name, 2)
        assert status == 409
        assert (
            "frozen an hour before their period, here at 2026-06-16T11:00:00Z" in answer["detail"]
        )
    assert (await rig.declare_baseline("S", 1))[0] == 204
    assert (await rig.declare_baseline("S", 2, at(30)))[0] == 204
