"""One play of the day, with whatever faults are planned, and the record that it leaves."""

import asyncio
import random
from collections import Counter, defaultdict
from contextlib import AsyncExitStack
from dataclasses import dataclass
from datetime import UTC, datetime

from gridswap.failures import FailedError
from gridswap.market.calendar import iso
from gridswap.runtime.database import connection
from gridswap.runtime.rabbit import RabbitTransport
from gridswap.runtime.rabbit_layout import DEAD_LETTERS, temporary_layout
from gridswap_contracts import anm, events
from gridswap_contracts.answers import ParkedMessage
from gridswap_contracts.topics import REFUSALS, REGISTRY
from gridswap_deploy.stack.deployment import OBSERVER_QUEUE, Deployment
from gridswap_tools.replay.player import outcome_of, play_on
from gridswap_tools.replay.results import last_revisions
from gridswap_tools.results.outcome import Outcome
from tests.integration.drill import checks
from tests.integration.drill.cluster import WITH_STORES, is_fit, open_cluster
from tests.integration.drill.moments import Stage
from tests.integration.drill.outside import (
    PATIENCE_SECONDS,
    DrilledPlatform,
    DrilledReceivers,
    Persistent,
)
from tests.integration.drill.plan import Fault, Trail

# Not only the last of each period: none may be lost, or sent again under a new id.
COMPARED_MESSAGES = (
    anm.TradedListIssued,
    events.TradesAgreed,
    events.TradesVerified,
    events.TradesCancelled,
    events.SellersFailed,
    events.BuyersReturned,
    events.SuspensionChanged,
)


@dataclass(frozen=True)
class Record:
    outcome: Outcome
    messages: list
    trail: Trail
    struck: list
    """The faults that really happened."""
    violations: list[str]
    refused: set[str]
    """The sellers whose receivers a fault made fail twice running."""


class Drill:
    def __init__(self, servers, logs, faults=(), seed=0, quiet=None):
        self.servers, self.quiet, self.chance = servers, quiet, random.Random(seed)
        self.delivered, self.acknowledged = defaultdict(Counter), defaultdict(set)
        """Message ids, by service."""
        self.violations = []
        self._logs, self._armed, self._struck, self._trail = logs, list(faults), [], Trail()
        self._kept_clear = {fault.place.time for fault in faults if fault.kind.alone}
        self._under_way, self._actions = set(), set()
        self.platform = None

    async def play(self, scenario, replicas):
        url, namespace = self.servers.broker.url, self._logs.name
        async with AsyncExitStack() as stack:
            enter = stack.enter_async_context
            if not self._armed:  # The quiet run's queues would slow each restart of the broker.
                await enter(temporary_layout(url, namespace, [OBSERVER_QUEUE]))
            self.sender = Persistent(await enter(RabbitTransport.connect(url, namespace)))
            self.cluster = await enter(
                open_cluster(
                    self.servers, namespace, scenario.rulebook, replicas, self._logs, self._watch
                )
            )
            self._diary = stack.enter_context((self._logs / "faults.log").open("w", buffering=1))
            urls = {name: self.cluster.urls[name] for name in WITH_STORES}
            deployment = Deployment(self.sender, urls, self.cluster.operator_token)
            self.platform = await enter(DrilledPlatform.connect(deployment))
            self.receivers = await enter(DrilledReceivers.listening())
            self.platform.urls, self.receivers.watch = self.cluster.urls, self._watch
            self._tasks = await enter(asyncio.TaskGroup())

            desk = await play_on(self.platform, self.receivers, scenario, lambda *_: None)
            await self.within_patience(self._settle(), "the last messages to be taken")
            return await self._record(await outcome_of(self.platform, desk))

    def after_moves(self, moves, action):
        """Returns a future that is true once the clock has moved that often, and it is done."""
        done = asyncio.get_running_loop().create_future()

        async def act():
            await action()
            done.set_result(True)

        self.platform.put_off(moves, act)
        return done

    async def recovery_of(self, *replicas):
        """A replica that never comes back must not hide behind its twin."""

        async def fit(replica):
            while not await is_fit(replica):  # noqa: ASYNC110 (it is asked over HTTP)
                await asyncio.sleep(0.2)

        for replica in replicas:
            await self.within_patience(fit(replica), f"{replica} to be ready and consuming")
        return True

    async def within_patience(self, waiting, for_what):
        try:
            return await asyncio.wait_for(waiting, PATIENCE_SECONDS)
        except TimeoutError:
            raise FailedError(f"waited {PATIENCE_SECONDS} s for {for_what}") from None

    def _watch(self, moment):
        if self.platform is None:
            return
        if envelope := moment.envelope:
            self._follow(moment.stage, moment.service, envelope)
        if moment.link and not moment.link.replica.serving:
            return  # It is starting or stopping, and already takes messages, or still does.
        here = self._trail.add(moment, self.platform.now)
        for fault in self._armed:
            free_to_strike = fault.kind.alone or here.time not in self._kept_clear
            if free_to_strike and fault.is_due(here) and (rest := fault.kind.strike(self, moment)):
                self._armed.remove(fault)
                where = f"{moment.link.replica if moment.link else moment.service} {moment.about}"
                self._note(f"{iso(here.time)} {fault.kind.name}: {here.stage.name} {where}")
                self._under_way.add(task := self._tasks.create_task(self._count(fault, rest)))
                task.add_done_callback(self._under_way.discard)
                return

    def _follow(self, stage, service, envelope):
        if stage is Stage.ACK:
            self.acknowledged[service].add(envelope.message_id)
            return
        self.delivered[service][envelope.message_id] += 1
        self.platform.held_back[service, envelope.topic].discard(envelope.message_id)
        if envelope.topic == events.ActionTaken.topic:
            self._actions.add(envelope.message_id)

    async def _count(self, fault, rest):
        if await rest:
            self._struck.append(fault)
            return
        self._note(f"not counted, and planned anew: {fault.kind.name}, {fault.place.service}")
        places = fault.kind.places_in(self.quiet.trail.places, self.quiet)
        if later := [place for place in places if place.time > self.platform.now]:
            self._armed.append(Fault(fault.kind, self.chance.choice(later)))

    def _note(self, words):
        print(f"{datetime.now(UTC):%T.%f}", words, file=self._diary)

    async def _settle(self):
        """A fault's last message can set off another fault, so this goes on until none does."""
        while True:
            passed = len(self._trail.places)
            await self.platform.catch_up(at_last=True)
            if not self._under_way and await self._is_still() and passed == len(self._trail.places):
                return
            await asyncio.sleep(0.1)

    async def _is_still(self):
        await self.recovery_of(*self.cluster.replicas)
        for name in WITH_STORES:
            self.platform.expect_change(name)
        await self.platform.catch_up()
        waiting = [await self.sender.backlog(name) for name in WITH_STORES]
        return not any(waiting) and not self.cluster.has_messages_in_hand()

    async def _record(self, outcome):
        self._armed.clear()
        platform, calls, found = self.platform, self.receivers.calls, self.violations
        found += checks.no_stale_instruction(outcome.instructions, calls)
        found += checks.true_statuses(outcome.instructions, calls)
        parked = [
            (name, each.message_id)
            for name in WITH_STORES
            for each in await platform.listed(
                name, f"/v1/parked-messages/{name}", ParkedMessage, [""]
            )
        ]
        notices = (
            n for kind in (events.MessageParked, *REFUSALS.values()) for n in platform.notices(kind)
        )
        told = [(notice.service, notice.message_id) for notice in notices]
        found += checks.parked_once(platform.malformed, parked, told)

        actions = len(self._actions - {each.message_id for each in platform.malformed})
        async with connection(self.cluster.database_urls[REGISTRY]) as db:
            if (entries := await db.fetchval("SELECT count(*) FROM audit_trail")) != actions:
                found.append(f"the audit trail has {entries} entries for {actions} actions")
        if dead := await self.sender.backlog(DEAD_LETTERS):
            found.append(f"{dead} messages went to the dead letters")
        for replica in self.cluster.replicas:
            found += (f"{replica} exited by itself, with {status}" for status in replica.own_exits)

        messages = [message for kind in COMPARED_MESSAGES for message in platform.heard(kind)]
        # The auction ranks afresh at each start, so only each period's last ranking is fixed.
        rankings = last_revisions(platform.heard(anm.RankingIssued))
        messages += ((each.period, each.rows) for each in rankings)
        issued = (each.instruction for each in outcome.instructions)
        refused = {e.resource_id for e in issued if e.instruction_id in self.receivers.refusing}
        return Record(outcome, messages, self._trail, self._struck, found, refused)
