"""Readings are kept by meter, and paid on their net."""

from gridswap_contracts.events import AssetsQualified
from gridswap_contracts.metering import MeterSeries, ReadingsFlagged, ReadingsTaken
from gridswap_contracts.topics import PERFORMANCE
from gridswap_contracts.values import Asset, Meter
from tests.harness.market import at
from tests.harness.rig import on_rabbitmq

pytestmark = on_rabbitmq

SELLER = ("participant", "S")
IN, OUT = "1900000000017", "1900000000026"


async def register(rig, version, first, *others):
    meters = {"mpan": first.mpan, "meter_direction": first.direction, "other_meters": others}
    await rig.publish(AssetsQualified(assets=[Asset("S", "S", "S", "S Ltd", version, **meters)]))


async def test_the_net_waits_for_every_meter_that_the_site_had_during_the_event(rig, receiver):
    await rig.trade(receiver=receiver)
    await register(rig, 2, Meter(IN, "import"), Meter(OUT, "export"))
    await rig.declare_baseline("S", 1)
    await rig.observe(at(0), 600)
    await rig.observe(at(30), 0)
    await rig.advance_to(at(40))
    # Its import meter alone would look like a full turn-down.
    await register(rig, 3, Meter(IN, "import"))

    async def delivered_mwh():
        [event] = await rig.items(PERFORMANCE, "/v1/dispatch-events")
        return event["delivered_mwh"]

    async def export(mw, issued_at):
        series = MeterSeries(resource_id="S", mpan=OUT, start=at(0), interval_minutes=15, mw=mw)
        await rig.publish(ReadingsTaken(series=[series], issued_at=issued_at))

    file = f"MPAN,start,end,kWh\n{IN},2026-06-16T12:00Z,2026-06-16T12:30Z,50".encode()
    _, preview = await rig.call(PERFORMANCE, "/v1/reading-previews", file, by=SELLER)
    status, answer = await rig.call(PERFORMANCE, "/v1/reading-files?resource=S", file, by=SELLER)
    assert status == 200, answer
    assert [each["mpan"] for each in answer["awaited"]] == [OUT]
    assert preview["result"]["awaited"] == answer["awaited"]
    assert await delivered_mwh() is None

    await export([1, 0.8], at(35))
    assert await delivered_mwh() == "0.100000"
    await export([0.7, 0.7], at(36))
    assert await delivered_mwh() == "0.200000"
    await export([0.1, 0.1], at(31))
    assert await delivered_mwh() == "0.200000"
    await rig.advance_to(at(42))
    assert {each.status for each in rig.settlements()} == {"settled"}


async def test_the_sender_and_the_operator_are_warned_of_tiny_readings(rig):
    await rig.open_market()
    await rig.declare_baseline("S", 1)
    await rig.advance_to(at(31))
    file = b"resource_id,start,end,kW\nS,2026-06-16T12:00Z,2026-06-16T12:30Z,1"
    _, answer = await rig.call(PERFORMANCE, "/v1/reading-files", file, by=SELLER)
    assert [(each["largest_w"], each["expected_w"]) for each in answer["too_small"]] == [
        (1000, 1_000_000)
    ]
    assert await rig.items(PERFORMANCE, "/v1/small-readings") == answer["too_small"]
    assert await rig.items(PERFORMANCE, "/v1/small-readings", by=("participant", "B")) == []
    await rig.read_meter("S", at(0), 30, 0.001)
    assert [len(sent.too_small) for sent in rig.heard(ReadingsFlagged)] == [1]
