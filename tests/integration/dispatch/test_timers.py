"""Dispatch acts by itself at each edge of an asset's limits, of a feed, and of a fallback."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import pytest

from gridswap_contracts.events import AssetsQualified
from gridswap_contracts.topics import DISPATCH
from gridswap_contracts.values import Asset, Span
from tests.harness.market import NOON, at, bid, buyer, offer, seller

pytestmark = pytest.mark.parametrize("transport", ["embedded"], indirect=True)

FAILURES = "/v1/failures?month=2026-06"


async def two_sellers(rig, receiver):
    """S and then T each sell 1 MW for an hour. Only T has a webhook yet."""
    periods = NOON, at(30)
    await rig.open_market([buyer("B", 2000), seller("S"), seller("T")], periods)
    for n, period in enumerate(periods):
        for name in "ST":
            await rig.declare_baseline(name, 1, period)
        await rig.submit(
            bid("B", 100, mw=2, period=period, id=f"b{n}"),
            offer("S", 10, period=period, id=f"s{n}"),
            offer("T", 20, period=period, id=f"t{n}"),
        )
    await rig.set_up_webhook("T", receiver.url)


async def given(rig, resource_id):
    """Returns each instruction's time, its kW and its stop time."""
    records = await rig.items(DISPATCH, "/v1/instructions")
    return [
        (each["time"][11:16], each["shares"][0]["volume_w"] // 1000, each["max_stop_time"][11:16])
        for each in (record["instruction"] for record in records)
        if each["resource_id"] == resource_id
    ]


async def published(rig, topic):
    async with rig.database(DISPATCH) as db:
        return await db.fetchval(
            "SELECT coalesce(sum(sent), 0) FROM traffic WHERE topic = $1", topic
        )


@pytest.mark.parametrize("market_toml", ["observation_lifetime_minutes = 40"])
async def test_limits_are_kept_and_a_silent_feed_is_reported_once_and_then_lapses(rig, receiver):
    limits = {"response_minutes": 2, "min_run_minutes": 5, "recovery_minutes": 4}
    battery = Asset("S", "S", "S", "S", version=2, **limits)
    await two_sellers(rig, receiver)
    await rig.publish(AssetsQualified(assets=[battery]))
    await rig.set_up_webhook("S", receiver.url)
    await rig.observe(NOON, 1000)
    await rig.observe(at(3), 0)
    await rig.observe(at(6), 1000)
    status, refusal = await rig.call(
        DISPATCH, "/v1/instructions", {"contract_id": "S", "volume_mw": 1}
    )
    assert status == 409
    assert "recovering until 2026-06-16T12:09" in refusal["detail"]
    # Had this been known before the period began, its trade would have been cancelled.
    await rig.advance_to(at(31))
    smaller = replace(battery, version=3, energy_mwh=Decimal("0.4"))
    await rig.publish(AssetsQualified(assets=[smaller]))
    await rig.advance_to(at(36))
    assert await published(rig, "feed.fell_silent.v1") == 0
    await rig.advance_to(at(59))
    assert await published(rig, "feed.fell_silent.v1") == 1
    assert await given(rig, "S") == [
        ("12:00", 1000, "13:00"),
        ("12:05", 0, "13:00"),
        ("12:09", 1000, "13:00"),
        ("12:31", 1000, "12:33"),
        ("12:37", 1000, "13:00"),
        ("12:46", 0, "13:00"),
    ]
    assert [(time, kw) for time, kw, _ in await given(rig, "T")] == [
        *(("12:00", 1000), ("12:02", 0), ("12:06", 1000)),
        *(("12:11", 0), ("12:33", 1000), ("12:39", 0)),
    ]


async def test_an_observation_dated_just_before_a_limit_does_not_undo_the_handover(rig, receiver):
    await two_sellers(rig, receiver)
    await rig.set_up_webhook("S", receiver.url)
    await rig.advance_to(at(1))
    limited = [
        Asset("S", "S", "S", "S", version=2, energy_mwh=Decimal("0.1")),
        Asset("T", "T", "T", "T", version=2, recovery_minutes=10),
    ]
    await rig.publish(AssetsQualified(assets=limited))
    await rig.observe(at(2), 1000)
    await rig.advance_to(at(8) + timedelta(seconds=1))
    await rig.send_observation(at(8) - timedelta(seconds=1), 1000)
    await rig.advance_to(at(9))
    assert await given(rig, "S") == [("12:02", 1000, "12:08")]
    assert await given(rig, "T") == [("12:08", 1000, "13:00")]


@pytest.mark.parametrize("market_toml", ["safeguards = true"])
async def test_a_seller_fails_by_silence_or_by_its_meter_and_three_events_suspend_it(rig, receiver):
    async def failures(by=("operator",)):
        page = (await rig.call(DISPATCH, FAILURES, by=by))[1]
        return [(f["failed_at"][11:19], f["cause"], f["in_force"]) for f in page["items"]]

    await two_sellers(rig, receiver)
    await rig.observe(NOON, 500)
    await rig.observe(at(0, 40), 1000)
    await rig.advance_to(at(2))
    assert await failures() == await failures(("dno",)) == [("12:01:00", "unacknowledged", True)]
    assert await failures(("participant", "T")) == []

    await rig.set_up_webhook("S", receiver.url)
    await rig.advance_to(at(6))
    [failure] = (await rig.call(DISPATCH, FAILURES))[1]["items"]
    lift = f"/v1/failures/{failure['failure_id']}/lift"
    assert [(await rig.call(DISPATCH, lift, {}))[0] for _ in range(2)] == [200, 409]
    await rig.read_meter("S", NOON, 1, *[1] * 6)
    assert await failures() == [("12:01:00", "unacknowledged", False)]

    for minute, kw in ((8, 0), (10, 1000), (15, 0), (20, 1000)):
        await rig.observe(at(minute), kw)
    await rig.advance_to(at(25))
    await rig.read_meter("S", at(10), 5, 0.75, 1, 0.75)
    assert [cause for _, cause, _ in await failures()][1:] == ["under_delivery"] * 2
    moved = [(time, kw) for time, kw, _ in await given(rig, "T")]
    assert moved == [("12:01", 1000), ("12:06", 0), ("12:25", 750)]

    [suspension] = (await rig.call(DISPATCH, "/v1/suspensions"))[1]["items"]
    assert (suspension["resource_id"], suspension["lifted_at"]) == ("S", None)
    lifts = [await rig.call(DISPATCH, "/v1/suspension-lifts", {"resource_id": "S"}) for _ in "12"]
    assert [status for status, _ in lifts] == [200, 409]


@pytest.mark.parametrize("market_toml", ["safeguards = true"])
async def test_no_seller_escapes_failure_by_changing_its_asset_while_instructed(rig, receiver):
    await two_sellers(rig, receiver)
    await rig.set_up_webhook("S", receiver.url)
    await rig.observe(NOON, 2000)
    await rig.advance_to(at(4))
    slower = Asset("S", "S", "S", "S", version=2, response_minutes=40)
    away = Asset("T", "T", "T", "T", version=2, unavailable=(Span(at(4), at(5)),))
    for _ in range(2):
        await rig.publish(AssetsQualified(assets=[slower, away]))
    await rig.advance_to(at(6))
    await rig.read_meter("S", NOON, 1, *[1] * 6)
    failures = (await rig.call(DISPATCH, FAILURES))[1]["items"]
    assert sorted((each["resource_id"], each["cause"]) for each in failures) == [
        ("S", "under_delivery"),
        ("T", "unavailable"),
    ]
    assert [(time, kw) for time, kw, _ in await given(rig, "T")] == [("12:00", 1000), ("12:04", 0)]
