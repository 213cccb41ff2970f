"""Delivers pending instructions: many assets at once, but one request at a time to each."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import datetime, timedelta
from typing import Self

import structlog

from gridswap.market_service import Store
from gridswap.runtime import traces
from gridswap.runtime.database import Db
from gridswap.runtime.envelope import storable
from gridswap.vault import Vault
from gridswap.webhooks.client import Answer, WebhookClient
from gridswap.webhooks.signing import ACKNOWLEDGED, UNREADABLE_SECRET
from gridswap_contracts.dispatch import LastAnswer
from gridswap_contracts.topics import DISPATCH
from gridswap_dispatch.actions.walking import RETRY
from gridswap_dispatch.metrics import count_attempt
from gridswap_dispatch.rules.bodies import naming_asset
from gridswap_dispatch.rules.receivers import NO_WEBHOOK
from gridswap_dispatch.rules.retries import next_attempt_time
from gridswap_dispatch.settings import Settings
from gridswap_dispatch.store import attempts, instructions, receivers
from gridswap_dispatch.store.attempts import Attempt

MAX_UNDER_WAY = 500  # well inside the usual limit of 1,024 open files
# If a replica dies in mid-request, the asset's line is free again this long after the timeout.
OPEN_ATTEMPT_MARGIN_SECONDS = 2

log = structlog.get_logger()


class Sender:
    def __init__(self, store: Store, client: WebhookClient, vault: Vault) -> None:
        self.client, self.vault, self._store = client, vault, store
        self._under_way: set[asyncio.Task[None]] = set()
        self._answered: list[tuple[Attempt, Answer]] = []
        self._recording = asyncio.Lock()

    @classmethod
    @asynccontextmanager
    async def open(cls, store: Store, settings: Settings) -> AsyncIterator[Self]:
        vault = Vault(settings.secret_keys)
        async with WebhookClient.open(settings) as client:
            sender = cls(store, client, vault)
            try:
                yield sender
            finally:
                await asyncio.gather(*sender._under_way)

    async def has_work_due(self, db: Db, now: datetime) -> bool:
        return bool(self._under_way or self._answered) or await attempts.any_due(db, now)

    async def step(self) -> None:
        room = MAX_UNDER_WAY - len(self._under_way)
        if not self._under_way:
            await self._record_answers()  # any that an outage left over
        async with self._store.pool.acquire() as db:
            if not room or not await attempts.any_to_start(db, await self._store.clock.read(db)):
                return
        open_for = timedelta(seconds=self.client.timeout_seconds + OPEN_ATTEMPT_MARGIN_SECONDS)
        async with self._store.write() as work:
            # Before the attempts open, so that no request outlives its own, even if we stall.
            started = asyncio.get_running_loop().time()
            due = await attempts.start(work, open_for, room)
        for attempt in due:
            task = asyncio.create_task(self._attempt(attempt, started))
            self._under_way.add(task)
            task.add_done_callback(self._under_way.discard)

    async def _attempt(self, attempt: Attempt, started: float) -> None:
        context = log.bind(
            correlation_id=attempt.correlation_id, instruction_id=attempt.instruction_id
        )
        try:
            with traces.span(DISPATCH, "webhook", "CLIENT", parent=attempt.traceparent):
                answer = await self._post(attempt, started)
                if answer.status_code != ACKNOWLEDGED:
                    traces.describe(failure=answer.error or str(answer.status_code))
            count_attempt(answer.status_code)
            context.info("webhook called", status_code=answer.status_code, error=answer.error)
            self._answered.append((attempt, answer))
            await self._record_answers()
        except Exception:
            context.exception("webhook attempt not recorded yet")

    async def _post(self, attempt: Attempt, started: float) -> Answer:
        if attempt.encrypted_url is None or attempt.encrypted_secret is None:
            return Answer(None, error=NO_WEBHOOK)
        url, secret = map(self.vault.decrypt, (attempt.encrypted_url, attempt.encrypted_secret))
        if url is None or secret is None:
            return Answer(None, error=UNREADABLE_SECRET)
        return await self.client.post(
            url,
            naming_asset(attempt.body, attempt.resource_id) if attempt.shared_by else attempt.body,
            secret,
            attempt.instruction_id,
            str(attempt.attempt_id),
            started,
        )

    async def _record_answers(self) -> None:
        """Answers that arrive while one commit is in progress share the next."""
        async with self._recording:
            if not (batch := [*self._answered]):
                return
            outcomes = [
                (attempt, answer, next_attempt_time(attempt.issued_at, attempt.attempted_at))
                for attempt, answer in batch
            ]
            acknowledged = [a.instruction_id for a, got in batch if got.status_code == ACKNOWLEDGED]
            retries = {again for _, got, again in outcomes if got.status_code != ACKNOWLEDGED}
            async with self._store.write(batch[0][0].correlation_id) as work:
                await attempts.finish(work.db, outcomes)
                await instructions.acknowledge(work, acknowledged)
                await receivers.record(
                    work, [(a.resource_id, _as_kept(a, got)) for a, got in batch]
                )
                await work.schedule_all(RETRY, [(again, again) for again in retries])
            del self._answered[: len(batch)]


def _as_kept(attempt: Attempt, answer: Answer) -> LastAnswer:
    error = storable(answer.error) if answer.error else None
    return LastAnswer(attempt.attempted_at, answer.status_code, error)
