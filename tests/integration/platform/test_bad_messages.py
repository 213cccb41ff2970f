import json

from gridswap.runtime.envelope import Envelope
from gridswap_contracts.anm import AnmMessageRefused, MeritOrderIssued, TradedListIssued
from gridswap_contracts.metering import MeteringMessageRefused, ReadingsTaken
from gridswap_contracts.topics import AUCTION, GATEWAY
from tests.harness.market import DAY, GATE, at, buyer, constraint, look_ahead, merit_order
from tests.harness.rig import SITES, on_rabbitmq
from tests.harness.waiting import until

LIST = MeritOrderIssued.topic
GOOD = json.loads(merit_order(SITES).model_dump_json())


def changed(**fields):
    return json.dumps(GOOD | fields).encode()


def row_changed(**fields):
    return changed(rows=[GOOD["rows"][0], GOOD["rows"][1] | fields])


MALFORMED = [
    (LIST, b"", "Invalid JSON"),
    (LIST, b"\xff\x00 not JSON", "Invalid JSON"),
    (LIST, b"[" * 100_000, "Invalid JSON"),
    (LIST, b"[]", "should be an object"),
    (LIST, changed(timestamp="2026-06-15T09:00:00"), "timestamp: Input should have timezone info"),
    (LIST, changed(timestamp="2062-06-15T09:00:00Z"), "ahead of the market's clock"),
    (LIST, changed(rows=[]), "rows: "),
    (LIST, row_changed(value="lots"), "rows[1].value: Input should be a valid decimal"),
    (LIST, row_changed(value=float("nan")), "rows[1].value: "),
    (LIST, row_changed(value="1e999999999"), "rows[1].value: "),
    (LIST, row_changed(order=1), "rows[1].order: 1 is already in rows[0]"),
    (LIST, row_changed(resource_name="a\0b"), "rows[1].resource_name: "),
    (LIST, row_changed(**{"mec\0kw": 1}), "Extra inputs are not permitted"),
    ("anm.merit_order.v1", changed(), "the topic is not one of: anm."),
    ("trades.settled.v1", b"{}", "the topic is not one of: anm."),
]


async def test_a_malformed_message_is_parked_its_sender_is_told_and_the_next_is_handled(rig):
    for n, (topic, body, _) in enumerate(MALFORMED[:-1]):
        await rig.platform.send(Envelope.as_received("anm", topic, body, f"bad\0{n}"))
    await rig.trade()
    await rig.advance_to(GATE)
    assert len(rig.heard(TradedListIssued)) == 1

    told = rig.heard(AnmMessageRefused)
    kept = await rig.items(GATEWAY, "/v1/parked-messages/anm_gateway")
    for n, (notice, entry, case) in enumerate(zip(told, kept, MALFORMED[:-1], strict=True)):
        assert (notice.message_id, notice.refused_topic) == (f"bad\\0{n}", case[0])
        assert case[2] in notice.reason == entry["reason"]


async def test_the_anm_cannot_pass_off_an_internal_event(rig, transport):
    topic, body, words = MALFORMED[-1]
    await transport.publish(Envelope.as_received("anm", topic, body))
    [notice] = await until(lambda: rig.heard(AnmMessageRefused))
    assert words in notice.reason


async def test_metering_is_told_of_its_own_bad_messages(rig):
    body = b'{"series": [{"resource_id": "S", "start": "%s", "interval_minutes": %d, "mw": [1]}]}'
    for fields in ((b"2026-06-15T08:00:00Z", 45), (b"2026-06-15T09:00:00Z", 30)):
        await rig.platform.send(
            Envelope.as_received("metering", ReadingsTaken.topic, body % fields)
        )
    await rig.platform.catch_up()
    too_long, too_early = rig.heard(MeteringMessageRefused)
    assert too_long.reason.startswith("series[0].interval_minutes: ")
    assert "2026-06-15T09:30:00Z is more than 5 minutes ahead" in too_early.reason
    assert rig.heard(AnmMessageRefused) == []


@on_rabbitmq
async def test_one_timestamp_cannot_stand_for_two_lists(rig):
    await rig.open_market()
    await rig.publish(merit_order(SITES), merit_order([buyer("X")]))
    [notice] = rig.heard(AnmMessageRefused)
    assert "send a correction with a later timestamp" in notice.reason
    assert len(await rig.items(AUCTION, "/v1/opportunities")) == 2


@on_rabbitmq
async def test_an_older_list_or_run_that_arrives_late_changes_nothing(rig):
    await rig.open_market()
    before, older = await rig.items(AUCTION, "/v1/opportunities"), at(-3 * 24 * 60)
    await rig.publish(
        merit_order([buyer("X")], issued=older),
        look_ahead(constraint("BS", 7, at(30)), issued=older),
    )
    assert await rig.items(AUCTION, "/v1/opportunities") == before
    assert rig.heard(AnmMessageRefused) == []


@on_rabbitmq
async def test_an_operator_can_replay_a_parked_message_once_its_cause_has_passed(rig):
    await rig.open_market()
    await rig.publish(look_ahead(constraint("BS", 7000), issued=GATE))
    [entry] = await rig.items(GATEWAY, "/v1/parked-messages/anm_gateway")
    replay = f"/v1/parked-messages/anm_gateway/{entry['parked_id']}/replay"
    assert (await rig.call(GATEWAY, replay, {}))[0] == 422

    await rig.advance_to(GATE)
    assert (await rig.call(GATEWAY, replay, {}))[0] == 204
    await rig.platform.catch_up()
    assert await rig.items(GATEWAY, "/v1/parked-messages/anm_gateway") == []
    _, page = await rig.call(AUCTION, f"/v1/opportunities?day={DAY}")
    assert {each["size_mw"] for each in page["items"]} == {"7.000"}
