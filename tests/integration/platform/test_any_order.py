"""Repeats and reordering, by hand-delivering one day's events to a fresh service."""

import random
from contextlib import asynccontextmanager
from decimal import Decimal

import pytest

from gridswap.runtime import database
from gridswap.runtime.clock import Clock
from gridswap.runtime.deadlines import fire_next
from gridswap.runtime.embedded import EmbeddedTransport
from gridswap.runtime.envelope import Envelope
from gridswap.runtime.node import open_node
from gridswap.tokens import Caller
from gridswap_auction.trading import actions
from gridswap_contracts import anm, events, topics
from gridswap_contracts.values import Baseline
from gridswap_contracts.vocabulary import CallerRole
from gridswap_deploy.serving import load_service
from tests.harness.databases import copy_templates, own_namespace
from tests.harness.market import ISSUED, NOON, at, bid, constraint, look_ahead, offer
from tests.harness.receiver import Receiver
from tests.harness.rig import open_rig, settings_for


class Recorder(EmbeddedTransport):
    """Keeps every message, and delivers each one twice."""

    def __init__(self):
        super().__init__()
        self.log = []

    async def publish(self, envelope):
        self.log.append(envelope)
        await super().publish(envelope)
        await super().publish(envelope)


@pytest.fixture(scope="module")
async def day(postgres_url, tmp_path_factory):
    """Two periods: one with a corrected reading, and one whose trade is cancelled."""
    recorder, folder = Recorder(), tmp_path_factory.mktemp("day")
    async with (
        Receiver.listening() as receiver,
        own_namespace(postgres_url) as namespace,
        open_rig(recorder, postgres_url, namespace, "", folder) as rig,
    ):
        await rig.trade([NOON, at(30)], receiver)
        await rig.declare_baseline("S", 1)
        await rig.observe(NOON, 3000)
        await rig.publish(look_ahead(constraint("BS"), constraint("B", period=at(30)), issued=NOON))
        await rig.observe(at(20), 500)
        await rig.advance_to(at(31))
        await rig.read_meter("S", NOON, 30, 0, issued_at=at(30))
        await rig.read_meter("S", NOON, 30, "0.5", issued_at=at(31))
        rig.ledger = await rig.items(topics.SETTLEMENT, "/v1/ledger")
    rig.log, rig.receiver = tuple(recorder.log), receiver
    return rig


class Replica:
    def __init__(self, node, log):
        self.node, self.log, self.db = node, log, node.store.pool

    async def take(self, keep=lambda envelope: True, seed=None):
        routed = {r.message.topic for r in topics.ROUTES if self.node.service.name in r.receivers}
        routed.remove(events.ClockAdvanced.topic)
        envelopes = [each for each in self.log if each.topic in routed and keep(each)]
        if seed is not None:
            random.Random(seed).shuffle(envelopes)
        for envelope in envelopes:
            assert await self.node.inbox.take(envelope) is None
            await self.fire_deadlines()

    async def fire_deadlines(self):
        while await fire_next(self.node.store, self.node.service) == 0:
            pass

    async def sent(self, kind):
        query = "SELECT body FROM outbox WHERE topic = $1 ORDER BY position"
        return [kind.model_validate_json(row[0]) for row in await self.db.fetch(query, kind.topic)]


@pytest.fixture
def fresh(day, postgres_url, namespace):
    @asynccontextmanager
    async def fresh(name, clock):
        await database.drop_database(postgres_url, database.database_name(namespace, name))
        await copy_templates(postgres_url, namespace, [name])
        settings = settings_for(postgres_url, namespace)
        async with open_node(
            load_service(name), settings, EmbeddedTransport(), Clock(False, lambda: clock[0])
        ) as node:
            yield Replica(node, day.log)

    return fresh


async def test_a_message_delivered_twice_changes_nothing(day):
    assert day.receiver.volumes == [1, 0.5, 0]
    assert [entry["amount_gbp"] for entry in day.ledger[::2]] == ["5.00", "37.50", "2.00", "15.00"]
    assert [sent.revision for sent in day.heard(anm.TradedListIssued)] == [1, 1, 2]


async def test_measurement_settlement_and_the_gateway_end_the_same_in_any_order(day, fresh):
    def published(kind):
        return [kind.model_validate_json(e.body) for e in day.log if e.topic == kind.topic]

    for seed in range(3):
        clock = [at(60)]
        async with fresh(topics.PERFORMANCE, clock) as replica:
            await replica.db.execute("INSERT INTO baselines VALUES ($1, 'S', 1, 1000000, $1)", NOON)
            await replica.take(seed=seed)
            clock[0] = at(62)
            await replica.fire_deadlines()
            [*_, last] = await replica.sent(events.DeliveryMeasured)
            assert last.deliveries == published(events.DeliveryMeasured)[-1].deliveries

        async with fresh(topics.SETTLEMENT, clock) as replica:
            await replica.take(seed=seed)
            [*_, last] = await replica.sent(events.TradesSettled)
            assert last.settlements == published(events.TradesSettled)[-1].settlements

        async with fresh(topics.GATEWAY, clock) as replica:
            await replica.take(lambda envelope: envelope.exchange == "events", seed)
            [*_, last] = await replica.sent(anm.TradesReportIssued)
            assert last == published(anm.TradesReportIssued)[-1]
            lists = {sent.period: sent.rows for sent in await replica.sent(anm.TradedListIssued)}
            assert lists == {sent.period: sent.rows for sent in published(anm.TradedListIssued)}


async def test_verification_waits_for_the_lists_that_the_auction_used(fresh):
    clock = [at(-5)]
    async with fresh(topics.VERIFICATION, clock) as replica:
        await replica.take(lambda envelope: envelope.topic == events.TradesAgreed.topic)
        assert await replica.sent(events.TradesVerified) == []
        clock[0] = at(-4)
        await replica.take(lambda envelope: envelope.topic == events.MeritOrderAccepted.topic)
        assert await replica.sent(events.TradesVerified) == []
        await replica.take()
        clock[0] = at(-3)
        await replica.fire_deadlines()
        [verified] = await replica.sent(events.TradesVerified)
    assert (len(verified.trades), verified.cancellations) == (1, ())


async def test_if_verification_is_down_when_a_period_starts_the_agreed_list_stands(fresh):
    async with fresh(topics.VERIFICATION, [at(31)]) as replica:
        await replica.take()
        verified = await replica.sent(events.TradesVerified)
        assert [(len(each.trades), each.cancellations) for each in verified] == [(1, ())] * 2
        assert await replica.sent(events.TradedListVerified) == []

    async with fresh(topics.DISPATCH, [at(21)]) as replica:
        await replica.take(lambda envelope: envelope.topic != events.TradedListVerified.topic)
        [*_, last] = await replica.sent(events.InstructionsIssued)
        assert last.instructions[0].volume_w == 500_000


async def test_dispatch_ends_on_the_same_instruction_in_any_order(fresh):
    for seed in range(6):
        async with fresh(topics.DISPATCH, [at(21)]) as replica:
            await replica.take(seed=seed)
            [*_, last] = await replica.sent(events.InstructionsIssued)
            assert [(each.time, each.volume_w) for each in last.instructions] == [(at(21), 500_000)]


async def test_on_a_moving_clock_an_instruction_at_a_periods_start_keeps_its_first_minute(fresh):
    clock = [at(-1)]
    async with fresh(topics.DISPATCH, clock) as replica:
        await replica.take()
        clock[0] = at(0, 0.003)
        await replica.fire_deadlines()
        [issued] = await replica.sent(events.InstructionsIssued)
    assert issued.instructions[0].time == NOON


async def test_a_delayed_gate_closure_ignores_a_baseline_declared_after_the_gate(fresh):
    clock, operator = [ISSUED], Caller("test", CallerRole.OPERATOR, "operator")
    async with fresh(topics.AUCTION, clock) as replica:
        await replica.take()
        async with replica.node.store.write() as work:
            await actions.submit(work, operator, [bid("B", 90), offer("S", 9)])
        lowered = [Baseline("S", NOON, Decimal(0))]
        late = events.BaselinesDeclared(version=99, declared_at=at(-600), baselines=lowered)
        clock[0] = at(-1)
        await replica.node.inbox.take(Envelope.around(late))
        await replica.fire_deadlines()
        assert [len(each.trades) for each in await replica.sent(events.TradesAgreed)] == [1]
