"""One webhook for a whole organisation. Test dispatches stand for any instruction."""

import asyncio
import json
from datetime import timedelta
from types import SimpleNamespace

import pytest
from aiohttp import web

from gridswap_contracts.events import AssetsQualified, WebhookFailing
from gridswap_contracts.receiving import verify_webhook
from gridswap_contracts.topics import DISPATCH
from gridswap_contracts.values import Asset
from gridswap_dispatch import worker
from gridswap_dispatch.store import attempts
from tests.harness.market import NOON, at, bid, buyer, number, offer, seller
from tests.harness.receiver import Receiver
from tests.harness.waiting import until

pytestmark = pytest.mark.parametrize("transport", ["embedded"], indirect=True)

FLEET = "participant", "S"


async def post(rig, path, by=FLEET, **body):
    status, answer = await rig.call(DISPATCH, f"/v1/{path}", body, by=by)
    assert status in (200, 204), answer
    return answer


async def refusal(rig, path, by=FLEET, **body):
    status, answer = await rig.call(DISPATCH, f"/v1/{path}", body, by=by)
    return status, answer["detail"]


def assets_of_the_fleet(*ids):
    return AssetsQualified(assets=[Asset(id, "A battery", "S", "S Ltd") for id in ids])


def named(receiver):
    return [request.data.get("resourceId") for request in receiver.instructions]


async def test_it_serves_each_asset_that_has_no_webhook_of_its_own(rig, receiver):
    stranger = "participant", "B"
    assert (await refusal(rig, "organisation-webhooks", url=receiver.url))[0] == 403
    await rig.trade()
    receiver.answers = [204]
    assert (await refusal(rig, "organisation-webhooks", url=receiver.url))[0] == 400
    assert await rig.items(DISPATCH, "/v1/organisation-webhooks") == []

    async with Receiver.listening() as own:
        await rig.set_up_webhook("S", own.url)
        assert await refusal(rig, "webhook-removals", resource_ids=["S"]) == (
            409,
            "S would have no webhook: first set one up for the whole organisation",
        )
        first = await post(rig, "organisation-webhooks", url=f"{receiver.url}?key=hidden")
        secret = (await post(rig, "organisation-webhook-secrets"))["secret"]
        await rig.publish(assets_of_the_fleet("LATER"))
        listed = await rig.items(DISPATCH, "/v1/webhooks")
        assert [(each["resource_id"], each["url"], each["shared"]) for each in listed] == [
            ("LATER", receiver.url, True),
            ("S", own.url, False),
        ]
        assert await rig.items(DISPATCH, "/v1/organisation-webhooks", by=stranger) == []
        assert (await refusal(rig, "webhook-secrets", resource_id="LATER"))[0] == 409
        await post(rig, "webhook-tests", resource_id="LATER")
        await rig.observe(NOON, 3000)
        assert (own.volumes, named(receiver)) == ([1], ["LATER"])
        assert "resourceId" not in own.instructions[0].data

        await post(rig, "webhook-removals", resource_ids=["S", "LATER"])
        status, detail = await refusal(rig, "organisation-webhook-removals")
        assert (status, "of S has not run out" in detail) == (409, True)
        await rig.observe(at(5), 0)
        assert (own.volumes, named(receiver)) == ([1], ["LATER", "S"])

    stop = receiver.instructions[-1]
    told = verify_webhook(stop.body, stop.headers, secret)
    assert (told.resource_id, told.volume_mw, secret != first["secret"]) == ("S", 0, True)
    await rig.advance_to(at(60))
    await post(rig, "organisation-webhook-removals")
    assert await rig.items(DISPATCH, "/v1/webhooks") == []


async def call_a_fleet(rig, size, url):
    """Sells from that many assets of S, and from one of another organisation, all at once."""
    ids = [f"S{n}" for n in range(size)]
    await rig.publish(assets_of_the_fleet(*ids))
    await post(rig, "organisation-webhooks", url=url)
    # The fleet keeps its owner, since these are of the same version.
    await rig.open_market([buyer("B", 1000 * (size + 1)), *map(seller, [*ids, "Z"])])
    offers = [offer(id, 50, 10, id=id) for id in ids]
    await rig.submit(bid("B", 100, 20, size + 1), *offers, offer("Z", 60, 10))
    await rig.advance_to(NOON)
    return ids, number(1000 * (size + 1))


async def test_200_assets_are_called_at_once_and_an_outage_is_reported_once(rig, receiver):
    everyone = asyncio.Barrier(200)

    async def once_all_have_called(_request):
        await everyone.wait()
        return web.Response(status=503)

    ids, kw = await call_a_fleet(rig, 200, receiver.url)
    async with Receiver.listening() as other:
        await rig.set_up_webhook("Z", other.url)
        receiver.answers, receiver.usual_answer = [once_all_have_called] * 200, 503
        await rig.observe(at(1), kw)
        assert sorted(named(receiver)) == sorted(ids)
        listed = await rig.items(DISPATCH, "/v1/webhooks", by=FLEET)
        assert {each["last_answer"]["status_code"] for each in listed} == {503}
        await rig.advance_to(at(1, 30))
        assert [(each.shared, each.failed_attempts) for each in rig.heard(WebhookFailing)] == [
            (True, 2)
        ]

        receiver.usual_answer = 200
        await rig.advance_to(at(2))
        receiver.usual_answer = 500
        await rig.observe(at(3), 0)
        await rig.advance_to(at(3, 30))
    assert [each.last_answer for each in rig.heard(WebhookFailing)] == ["status 503", "status 500"]


async def test_an_asset_that_always_fails_does_not_hide_a_later_outage(rig, receiver):
    await rig.open_market()
    await rig.publish(assets_of_the_fleet("BROKEN"))
    await post(rig, "organisation-webhooks", url=receiver.url)
    receiver.usual_answer = 503
    await post(rig, "webhook-tests", resource_id="BROKEN")
    await rig.advance_to(rig.platform.now + timedelta(minutes=1))
    async with rig.database(DISPATCH) as db:
        await db.execute("UPDATE receivers SET failures_in_a_row = 61")

    await post(rig, "webhook-tests", resource_id="S")
    await rig.advance_to(rig.platform.now + timedelta(minutes=1))

    assert [each.resource_id for each in rig.heard(WebhookFailing)] == ["BROKEN", "S"]


async def test_a_silent_shared_webhook_leaves_room_for_the_others(rig, receiver, monkeypatch):
    monkeypatch.setattr(worker, "MAX_UNDER_WAY", 3)
    monkeypatch.setattr(attempts, "MAX_OPEN_PER_WEBHOOK", 2)
    release = asyncio.Event()

    async def silently(_request):
        await release.wait()
        return web.Response()

    ids, kw = await call_a_fleet(rig, 6, receiver.url)
    async with Receiver.listening() as other:
        await rig.set_up_webhook("Z", other.url)
        receiver.usual_answer = silently
        observing = asyncio.create_task(rig.observe(at(1), kw))
        await until(lambda: other.instructions and len(receiver.instructions) >= 2)
        async with rig.database(DISPATCH) as db:
            await until(lambda: db.fetchval("SELECT count(status_code) FROM attempts"))
            assert await db.fetchval("SELECT count(*) FROM attempts") == 3
        release.set()
        await observing
    assert sorted(named(receiver)) == ids


QUIET_MARKET = """
    INSERT INTO assets SELECT n, n / 250, 1, '{}' FROM generate_series(0, 999) n;
    INSERT INTO organisation_webhooks SELECT n, '', '', '', now() FROM generate_series(0, 3) n;
    INSERT INTO instructions (instruction_id, resource_id, issued_at, instruction, body, status,
                              next_attempt_at, give_up_at, correlation_id)
    SELECT n, n % 1000, now(), '{}', '', 'Acknowledged', now(), 'infinity', ''
    FROM generate_series(0, 4999) n;
    INSERT INTO attempts (instruction_id, resource_id, attempted_at)
    SELECT instruction_id, resource_id, now() FROM instructions;
    ANALYZE assets, webhooks, organisation_webhooks, instructions, attempts"""


def rows_handled(plan):
    own = sum(plan.get(key, 0) for key in plan if key.startswith(("Actual Rows", "Rows Removed")))
    return own * plan["Actual Loops"] + sum(map(rows_handled, plan.get("Plans", ())))


async def test_starting_requests_takes_work_in_proportion_even_after_a_quiet_spell(rig):
    """The requests' time limit runs meanwhile, so a slow start would fail every seller."""
    handled = []

    async def explained(query, *arguments):
        plans = await db.fetchval(f"EXPLAIN (ANALYZE, FORMAT JSON) {query}", *arguments)
        handled.append(rows_handled(json.loads(plans)[0]["Plan"]))
        return []

    work = SimpleNamespace(db=SimpleNamespace(fetch=explained), now=NOON)
    async with rig.database(DISPATCH) as db:
        await db.execute("BEGIN")
        await db.execute(QUIET_MARKET)
        await db.execute(
            """UPDATE instructions SET status = 'Pending', next_attempt_at = $1
               WHERE instruction_id = resource_id""",
            NOON,
        )
        for _ in range(2):
            await attempts.start(work, timedelta(minutes=1), 500)
        started = (
            "SELECT count(*), count(DISTINCT resource_id) FROM attempts WHERE open_until > now()"
        )
        assert tuple(await db.fetchrow(started)) == (4 * attempts.MAX_OPEN_PER_WEBHOOK,) * 2
        await db.execute("ROLLBACK")
    assert max(handled) < 100 * 1000
