import asyncio
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import pytest
from aiohttp import web
from cryptography.fernet import Fernet
from pydantic import SecretStr

from gridswap.vault import Vault
from gridswap_contracts import event_webhooks as sent
from gridswap_contracts import events
from gridswap_contracts.receiving import verify_webhook
from gridswap_contracts.reserve_market import ParticipantResult
from gridswap_contracts.values import Cancellation, ResourceResult, Statement
from gridswap_contracts.vocabulary import CancellationReason
from gridswap_registry.rules.market_events import MAX_ATTEMPTS, PAUSES
from gridswap_registry.store import event_deliveries
from gridswap_registry.store.encrypted import encrypt_again
from tests.harness.receiver import Receiver
from tests.harness.rig import KEYS
from tests.harness.waiting import until
from tests.integration.registry.client import open_registry
from tests.integration.registry.test_notifications import DAY, PERIOD, trade


class Program:
    """An organisation with an event webhook."""

    def __init__(self, owner, receiver):
        self.owner, self.receiver = owner, receiver

    async def set_up(self, **choices):
        body = {"url": self.receiver.url} | choices
        self.secret = (await self.owner.ok("/event-webhooks", body))["secret"]
        self.receiver.requests.clear()

    def statement(self, revision=1):
        own = self.owner.organisation_id
        issued = Statement(own, "2026-06", revision, PERIOD, Decimal("12.50"), Decimal(0))
        return events.StatementsIssued(statements=[issued])

    async def received(self):
        async def all_sent():
            return all(each["status"] != "pending" for each in await self.deliveries())

        await until(all_sent)
        return [verify_webhook(r.body, r.headers, self.secret) for r in self.receiver.requests]

    async def deliveries(self):
        return await self.owner.items("/event-deliveries")

    async def failures_reach(self, count):
        async def reached():
            [hook] = await self.owner.items("/event-webhooks")
            return hook["last_answer"]["failures_in_a_row"] == count

        await until(reached)


@pytest.fixture
async def programs(registry):
    async with Receiver.listening() as one, Receiver.listening() as other:
        both = [Program(await registry.participant(), each) for each in (one, other)]
        for program in both:
            await program.set_up()
        yield both
        for program in both:
            await program.owner.call("/event-webhook-removals", {})


async def wake(registry):
    async with registry.node.store.write():
        pass


async def test_each_side_is_sent_its_own_part_once_and_nothing_of_the_other(registry, programs):
    buyer, seller = programs
    await registry.approved_asset(buyer.owner, reference="MAST")
    await registry.approved_asset(seller.owner, reference="STORE")
    await seller.set_up(kinds=["cancellations"])
    why = CancellationReason.TOPOLOGY
    lost = [Cancellation(replace(trade("MAST", "STORE"), buyer_volume_w=800_000), why)]
    results = ResourceResult("MAST", 3, 2), ResourceResult("STORE", 1, 1)
    won = ParticipantResult(buyer.owner.organisation_id, 2, 1, Decimal("7.25"))
    for event in (
        events.OpportunitiesOpened(day=DAY, gate_closure=PERIOD, resource_ids=["MAST", "STORE"]),
        events.GateClosed(day=DAY, traded_periods=[], results=results),
        events.TradesVerified(period_start=PERIOD, trades=[], cancellations=lost),
        events.TradesCancelled(period_start=PERIOD, cancellations=lost),
        events.ReserveAuctionCleared(day=DAY, auction="quick", participants=[won]),
        buyer.statement(),
        buyer.statement(),
        seller.statement(),
    ):
        await registry.hear(event)

    def cancelled(resource_id, side, mw):
        own = sent.CancelledTrade("T", resource_id, "order", side, Decimal(mw), why, None)
        return sent.NewCancellations(period_start=PERIOD, trades=[own])

    assert await buyer.received() == [
        sent.NewOpportunities(day=DAY, gate_closure=PERIOD, resource_ids=["MAST"]),
        sent.NewResults(day=DAY, results=results[:1]),
        cancelled("MAST", "bid", "0.8"),
        sent.NewReserveResults(day=DAY, auction="quick", baskets=2, contracts=1, value_gbp="7.25"),
        sent.NewStatement(month="2026-06", revision=1, earned_gbp="12.50", owed_gbp=0),
    ]
    assert await seller.received() == [cancelled("STORE", "offer", "1")]
    assert not any(b"STORE" in request.body for request in buyer.receiver.requests)
    assert [each["event"] for each in await seller.deliveries()] == ["NewCancellations"]


async def test_an_event_is_tried_for_a_day_and_its_owner_is_told_once(registry, programs):
    program, _ = programs
    # A key, because a session would expire as the clock is moved on.
    program.owner = await program.owner.program()
    program.receiver.usual_answer = 503
    await registry.hear(program.statement())
    try:
        for failures, pause in enumerate(PAUSES, 1):
            await program.failures_reach(failures)
            registry.wall.ahead += pause
            await wake(registry)
        await program.failures_reach(MAX_ATTEMPTS)
        assert registry.wall.ahead == timedelta(days=1)

        [delivery] = await program.deliveries()
        assert (delivery["status"], delivery["next_attempt_at"]) == ("given_up", None)
        requests = [(r.headers["webhook-id"], r.body) for r in program.receiver.requests]
        assert requests == [(delivery["event_id"], requests[0][1])] * MAX_ATTEMPTS
        titles = [each["title"] for each in await program.owner.items("/notifications")]
        assert titles.count("Your event webhook is failing") == 1

        registry.wall.ahead += event_deliveries.KEPT_FOR
        async with registry.node.store.write() as work:
            await event_deliveries.prune(work)
        assert await program.deliveries() == []
    finally:
        registry.wall.ahead = timedelta()


async def test_a_silent_receiver_has_one_request_a_bounded_queue_and_delays_nobody(
    registry, programs, monkeypatch
):
    monkeypatch.setattr(event_deliveries, "MOST_KEPT", 3)
    (slow, quick), release = programs, asyncio.Event()

    async def silently(_request):
        await release.wait()
        return web.Response()

    slow.receiver.answers = [silently]
    await registry.hear(slow.statement(1))
    await until(lambda: slow.receiver.requests)
    for revision in range(2, 7):
        await registry.hear(slow.statement(revision))
    await registry.hear(quick.statement())
    assert (len(await quick.received()), len(slow.receiver.requests)) == (1, 1)
    release.set()
    assert [each.revision for each in await slow.received()] == [1, 4, 5, 6]


async def test_a_new_secret_signs_a_ping_and_a_removed_webhook_gets_nothing(registry, programs):
    program, _ = programs
    program.secret = (await program.owner.ok("/event-webhook-secrets", {}))["secret"]
    await program.owner.ok("/event-webhook-tests", {})
    assert [type(each) for each in await program.received()] == [sent.Ping]

    await program.owner.ok("/event-webhook-removals", {})
    await registry.hear(program.statement())
    assert await program.deliveries() == []
    for route in "secrets", "tests", "removals":
        assert await program.owner.status(f"/event-webhook-{route}", {}) == 404


async def test_only_an_approved_organisation_and_a_url_that_passes(registry, programs):
    program, other = programs
    body = {"url": other.receiver.url}
    assert await (await registry.newcomer()).status("/event-webhooks", body) == 403
    assert await program.owner.status("/event-webhooks", body | {"kinds": []}) == 422
    assert other.receiver.requests == []
    other.receiver.answers = [302]
    assert (await program.owner.call("/event-webhooks", body)).body["statusCode"] == 302
    [kept] = await program.owner.items("/event-webhooks")
    assert (kept["url"], kept["kinds"]) == (program.receiver.url, list(sent.EventKind))


@pytest.mark.parametrize(
    ("settings", "status", "words"),
    [
        ({"registry_secret_keys": None}, 409, "sets GRIDSWAP_REGISTRY_SECRET_KEYS"),
        ({"webhook_allowed_networks": ""}, 400, "the address is not public"),
    ],
)
async def test_it_needs_a_key_and_an_allowed_address(postgres_url, settings, status, words):
    async with open_registry(postgres_url, **settings) as bare, Receiver.listening() as receiver:
        await bare.staff()
        answer = await (await bare.participant()).call("/event-webhooks", {"url": receiver.url})
    assert (answer.status, words in answer.body["detail"], receiver.requests) == (status, True, [])


async def test_stored_secrets_move_to_a_new_key(registry, programs):
    old, new = KEYS["registry_secret_keys"], Fernet.generate_key().decode()
    only_new = Vault(SecretStr(new))
    async with registry.node.store.write() as work:
        count, unreadable = await encrypt_again(work.db, only_new)
        assert (count, "2 in event_webhooks.encrypted_url" in unreadable) == (0, True)
        assert await encrypt_again(work.db, Vault(SecretStr(f"{new},{old}"))) == (4, [])
        stored = await work.db.fetch("SELECT encrypted_secret FROM event_webhooks")
    assert {only_new.decrypt(each) for (each,) in stored} == {each.secret for each in programs}
