"""Posts events to organisations' webhooks: many at once, but one request at a time to each."""

import asyncio
import uuid
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import timedelta

import structlog

from gridswap.market_service import Store
from gridswap.runtime.envelope import storable
from gridswap.runtime.loops import repeating
from gridswap.vault import Vault
from gridswap.webhooks.client import Answer, WebhookClient
from gridswap.webhooks.signing import UNREADABLE_SECRET
from gridswap_contracts.dispatch import LastAnswer
from gridswap_registry.encryption import vault_if_any
from gridswap_registry.rules import alerts
from gridswap_registry.rules.market_events import FAILURES_TO_REPORT
from gridswap_registry.settings import Settings
from gridswap_registry.store import event_deliveries, event_webhooks, notifications
from gridswap_registry.store.event_deliveries import Attempt

MAX_UNDER_WAY = 100
# If a replica dies in mid-request, the webhook is free again this long after the timeout.
BUSY_MARGIN_SECONDS = 5

log = structlog.get_logger()


@asynccontextmanager
async def sending_events(store: Store, settings: Settings) -> AsyncIterator[None]:
    """Runs a loop of its own, so that neither mail nor events wait for the other.

    Like mail, events go by the wall clock, and never hold a simulation back.
    """
    vault = vault_if_any(settings)
    async with WebhookClient.open(settings) as client:
        sender = _EventSender(store, client, vault)
        try:
            async with repeating("event webhooks", sender.step, store.on_commit()):
                yield
        finally:
            await asyncio.gather(*sender.under_way)


class _EventSender:
    def __init__(self, store: Store, client: WebhookClient, vault: Vault | None) -> None:
        self._store, self._client, self._vault = store, client, vault
        self.under_way: set[asyncio.Task[None]] = set()

    async def step(self) -> None:
        busy_for = timedelta(seconds=self._client.timeout_seconds + BUSY_MARGIN_SECONDS)
        room = MAX_UNDER_WAY - len(self.under_way)
        async with self._store.pool.acquire() as db:
            started = asyncio.get_running_loop().time()
            due = await event_deliveries.claim(db, self._store.clock.wall(), busy_for, room)
        for attempt in due:
            task = asyncio.create_task(self._attempt(attempt, started))
            self.under_way.add(task)
            task.add_done_callback(self.under_way.discard)

    async def _attempt(self, attempt: Attempt, started: float) -> None:
        context = log.bind(event_id=attempt.event_id, attempt=attempt.attempts)
        try:
            answer = await self._post(attempt, started)
            context.info("event webhook called", status_code=answer.status_code, error=answer.error)
            await self._record(attempt, answer)
        except Exception:
            context.exception("event webhook attempt not recorded, so it will be repeated")

    async def _post(self, attempt: Attempt, started: float) -> Answer:
        url = self._vault.decrypt(attempt.encrypted_url) if self._vault else None
        secret = self._vault.decrypt(attempt.encrypted_secret) if self._vault else None
        if url is None or secret is None:
            return Answer(None, error=UNREADABLE_SECRET)
        attempt_id = str(uuid.uuid4())
        return await self._client.post(
            url, attempt.body, secret, attempt.event_id, attempt_id, started
        )

    async def _record(self, attempt: Attempt, answer: Answer) -> None:
        error = storable(answer.error) if answer.error else None
        async with self._store.write() as work:
            last = LastAnswer(work.clock.wall(), answer.status_code, error)
            # The webhook's row first, as in a claim, so that the two cannot deadlock.
            failures = await event_webhooks.record(work.db, attempt.organisation_id, last)
            await event_deliveries.finish(work.db, attempt, last)
            if failures == FAILURES_TO_REPORT:
                alert = alerts.event_webhook_failing(failures, last)
                await notifications.give(work, [(attempt.organisation_id, alert)])
