import asyncio
import json

from aiohttp import web

from gridswap_contracts.events import WebhookFailing
from gridswap_contracts.topics import DISPATCH
from tests.harness.market import NOON, at
from tests.harness.rig import on_rabbitmq, open_rig
from tests.harness.waiting import until

pytestmark = on_rabbitmq

THREE_PERIODS = (NOON, at(30), at(60))


async def statuses(rig):
    return [record["status"] for record in await rig.items(DISPATCH, "/v1/instructions")]


async def attempts(rig):
    records = await rig.items(DISPATCH, "/v1/instructions")
    return [attempt for record in records for attempt in record["attempts"]]


async def test_only_200_acknowledges_and_a_redirect_is_not_followed(rig, receiver):
    await rig.trade(receiver=receiver)
    receiver.answers = [204, 302, 307, 201, 500]
    await rig.observe(NOON, 3000)
    await rig.advance_to(at(0, 29))
    assert (len(receiver.instructions), await statuses(rig)) == (1, ["Pending"])

    await rig.advance_to(at(20))
    assert await statuses(rig) == ["Acknowledged"]
    assert [(each["attempted_at"][14:], each["status_code"]) for each in await attempts(rig)] == [
        ("00:00Z", 204),
        ("00:30Z", 302),
        ("01:00Z", 307),
        ("01:30Z", 201),
        ("02:00Z", 500),
        ("02:30Z", 200),
    ]
    sent = receiver.instructions
    assert {request.path for request in receiver.requests} == {"/hook"}
    assert len({(request.body, request.headers["webhook-id"]) for request in sent}) == 1
    assert len({request.headers["X-Correlation-ID"] for request in sent}) == 6


async def test_a_failing_receiver_is_reported_once_until_it_answers_200_again(rig, receiver):
    def reports():
        return [(each.failed_attempts, each.last_answer) for each in rig.heard(WebhookFailing)]

    async def last_answer():
        [hook] = await rig.items(DISPATCH, "/v1/webhooks", by=("participant", "S"))
        [seller] = (await rig.call(DISPATCH, "/v1/dispatch-board"))[1]["sellers"]
        assert hook["last_answer"] == seller["last_answer"]
        answer = hook["last_answer"]
        return answer["attempted_at"][14:], answer["status_code"], answer["failures_in_a_row"]

    await rig.trade(receiver=receiver)
    receiver.answers = [500, 500, 500, 500, 200, 503, 200, 404, 404]
    await rig.observe(NOON, 3000)
    assert (reports(), await last_answer()) == ([], ("00:00Z", 500, 1))
    await rig.advance_to(at(1, 30))
    assert (reports(), await last_answer()) == ([(2, "status 500")], ("01:30Z", 500, 4))
    await rig.observe(at(3), 500)
    await rig.advance_to(at(4))
    assert (len(reports()), await last_answer()) == (1, ("03:30Z", 200, 0))
    await rig.observe(at(5), 0)
    await rig.advance_to(at(5, 30))
    assert reports() == [(2, "status 500"), (2, "status 404")]


async def test_retries_end_after_30_minutes(rig, receiver):
    await rig.trade(THREE_PERIODS, receiver)
    receiver.usual_answer = 503
    await rig.observe(NOON, 3000)
    await rig.advance_to(at(29, 59))
    assert await statuses(rig) == ["Pending"]
    await rig.advance_to(at(120))
    assert await statuses(rig) == ["Timed Out"]
    assert len(receiver.instructions) == 60
    assert receiver.instructions[0].data["maxStopTime"] == "2026-06-16T13:30:00Z"


async def test_nothing_is_sent_after_the_stop_time(rig, receiver):
    await rig.trade(receiver=receiver)
    receiver.usual_answer = 503
    await rig.observe(at(28, 50), 3000)
    await rig.advance_to(at(90))
    assert (len(receiver.instructions), await statuses(rig)) == (3, ["Timed Out"])


async def test_when_a_curtail_fails_once_and_a_stop_follows_it_is_never_sent_again(rig, receiver):
    await rig.trade(THREE_PERIODS, receiver)
    receiver.answers = [500, 500]
    await rig.observe(NOON, 3000)
    await rig.observe(at(0, 10), 0)
    await rig.advance_to(at(120))
    assert receiver.volumes == [1, 0, 0]
    assert await statuses(rig) == ["Timed Out", "Acknowledged"]


async def test_a_stop_does_not_overtake_a_curtail_that_is_still_under_way(rig, receiver):
    await rig.trade(receiver=receiver)
    await rig.advance_to(at(1))
    release, seen_at_release = asyncio.Event(), []

    async def slowly(_request):
        await release.wait()
        seen_at_release.extend(receiver.volumes)
        return web.Response()

    async def both_issued():
        return len(await statuses(rig)) == 2

    receiver.answers = [slowly]
    await rig.send_observation(at(0, 1), 3000)
    await until(lambda: receiver.instructions)
    await rig.send_observation(at(0, 2), 0)
    await until(both_issued)
    assert len(await attempts(rig)) == 1
    release.set()
    await rig.advance_to(at(40))
    assert (seen_at_release, receiver.volumes) == ([1], [1, 0])
    assert await statuses(rig) == ["Timed Out", "Acknowledged"]


async def test_an_observation_that_arrives_after_a_newer_one_moves_nothing(rig, receiver):
    await rig.trade(receiver=receiver)
    await rig.observe(at(10), 0)
    await rig.observe(at(5), 3000)
    assert receiver.instructions == []


async def test_a_hanging_or_endless_answer_is_cut_short(
    transport, postgres_url, namespace, tmp_path, receiver
):
    async def hang(_request):
        await asyncio.Future()

    async def endless(request):
        response = web.StreamResponse()
        await response.prepare(request)
        while True:
            await response.write(b"\0" * 65536)

    arguments = transport, postgres_url, namespace, "", tmp_path
    async with open_rig(*arguments, webhook_timeout_seconds=2) as rig:
        await rig.trade(receiver=receiver)
        receiver.answers = [hang, endless]
        await rig.observe(NOON, 3000)
        await rig.advance_to(at(5))
        hung, cut = await attempts(rig)
    assert (hung["status_code"], hung["error"]) == (None, "no answer within 2 s")
    assert (cut["status_code"], len(cut["response"])) == (200, 4096)


async def test_a_url_is_saved_only_after_it_answers_200_to_configure(rig, receiver):
    await rig.trade()
    receiver.answers = [204]
    status, answer = await rig.call(
        DISPATCH, "/v1/webhooks", {"resource_id": "S", "url": receiver.url}
    )
    assert (status, answer["statusCode"]) == (400, 204)
    assert answer["error"] == "it answered 204, and only 200 passes"
    assert json.loads(receiver.requests[0].body) == {"event": "Configure"}

    await rig.observe(NOON, 3000)
    assert [attempt["error"] for attempt in await attempts(rig)] == ["the asset has no webhook"]
    [report] = rig.heard(WebhookFailing)
    assert (report.failed_attempts, report.last_answer) == (1, "the asset has no webhook")
    secret = await rig.set_up_webhook("S", receiver.url)
    await rig.advance_to(at(1))
    assert (len(secret), await statuses(rig)) == (26, ["Acknowledged"])
    async with rig.database(DISPATCH) as db:
        assert secret.encode() not in await db.fetchval("SELECT encrypted_secret FROM webhooks")


async def test_loopback_is_refused_however_it_is_spelt_unless_it_is_allowed(
    transport, postgres_url, namespace, tmp_path, receiver
):
    arguments = transport, postgres_url, namespace, "", tmp_path
    async with open_rig(*arguments, webhook_allowed_networks="") as rig:
        for host in ("127.0.0.1", "localhost", "[::ffff:127.0.0.1]", "2130706433"):
            body = {"resource_id": "S", "url": f"http://{host}:{receiver.port}/"}
            status, answer = await rig.call(DISPATCH, "/v1/webhooks", body)
            assert (status, answer["statusCode"]) == (400, 0)
            assert "the address is not public" in answer["error"]
    assert receiver.requests == []
