"""Takes each message exactly once. A bad one is parked, and an outage is waited out."""

import asyncio

import structlog
from pydantic import ValidationError

from gridswap.errors import ConflictError, RefusedError, describe_faults
from gridswap.runtime import parked, traces
from gridswap.runtime.database import is_outage
from gridswap.runtime.envelope import Envelope
from gridswap.runtime.loops import backoff_seconds
from gridswap.runtime.metrics import LARGE_MESSAGES, MESSAGE_SECONDS, MESSAGES
from gridswap.runtime.service import Handler, Service
from gridswap.runtime.unit_of_work import Store, UnitOfWork
from gridswap_contracts.events import ClockAdvanced
from gridswap_contracts.message import MAX_MESSAGE_BYTES, Exchange, Message
from gridswap_contracts.topics import ROUTE_OF

log = structlog.get_logger()


class Inbox:
    def __init__(self, service: Service, store: Store) -> None:
        self._name, self._store = service.name, store
        self._handlers: dict[type[Message], Handler] = {ClockAdvanced: _advance_clock}
        self._handlers.update(service.handlers)
        self._types = {(kind.exchange.value, kind.topic): kind for kind in self._handlers}
        self._readers = service.readers
        self._in_order = asyncio.Lock()
        self.in_progress = 0
        self.outages = 0
        """How often a message could not be stored because the database was away."""

    async def receive(self, envelope: Envelope) -> None:
        """Returns once the message is safely applied or parked, so that it can be acknowledged."""
        self.in_progress += 1
        try:
            async with self._in_order:
                await self._take_with_retries(envelope)
        finally:
            self.in_progress -= 1

    async def _take_with_retries(self, envelope: Envelope) -> None:
        for pause in backoff_seconds():
            try:
                await self.take(envelope)
            except Exception as error:
                self.outages += is_outage(error)
                log.exception("cannot store a message, and will try again", service=self._name)
                await asyncio.sleep(pause)
            else:
                return

    async def take(self, envelope: Envelope, *, from_broker: bool = True) -> RefusedError | None:
        """Applies the message, or parks it and returns why."""
        # An outside party chooses its routing key, and a span's names must stay few.
        topic = envelope.topic if envelope.topic in ROUTE_OF else "unknown"
        with (
            structlog.contextvars.bound_contextvars(
                service=self._name,
                topic=envelope.topic,
                message_id=envelope.message_id,
                correlation_id=envelope.correlation_id,
            ),
            traces.span(
                self._name,
                f"process {topic}",
                "CONSUMER",
                parent=envelope.traceparent if from_broker else traces.traceparent(),
                attributes={
                    "messaging.message.id": envelope.message_id,
                    "messaging.message.conversation_id": envelope.correlation_id,
                },
            ),
            MESSAGE_SECONDS.labels(self._name).time(),
        ):
            async with self._store.write() as work:
                outcome, refusal = await self._take_once(work, envelope, from_broker)
            MESSAGES.labels(self._name, outcome).inc()
            if envelope.exchange == Exchange.EVENTS and len(envelope.body) > MAX_MESSAGE_BYTES / 2:
                LARGE_MESSAGES.labels(self._name).inc()
            if refusal and outcome == "parked":
                log.warning("message parked", reason=str(refusal))
                traces.describe(failure="parked")
            else:
                log.info(f"message {outcome}")
            return refusal

    async def _take_once(
        self, work: UnitOfWork, envelope: Envelope, from_broker: bool
    ) -> tuple[str, RefusedError | None]:
        work.causation_id = envelope.message_id
        await _follow_the_senders_clock(work, envelope)
        # The select sees the table as it was before the insert.
        rows = await work.db.fetch(
            """WITH recorded AS (INSERT INTO inbox VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING)
               SELECT digest FROM inbox WHERE topic = $1 AND message_id = $2""",
            envelope.topic,
            envelope.message_id,
            envelope.digest,
            work.now,
        )
        seen = {row["digest"] for row in rows}
        reused = ConflictError("this message id was already used, with different content")
        if envelope.digest in seen:
            # What was refused may since have become acceptable: a timestamp, say.
            if (parked_id := await parked.id_of(work.db, envelope)) is None:
                return "repeated", None
            return "repeated", reused if len(seen) > 1 else await self.replay(work, parked_id)
        await work.count(envelope.topic, received=int(from_broker))
        if refusal := reused if seen else await self._apply(work, envelope):
            await parked.park(work, self._name, envelope, str(refusal))
        return "parked" if refusal else "handled", refusal

    async def replay(self, work: UnitOfWork, parked_id: int) -> RefusedError | None:
        """Tries a parked message again. It stays parked, with the new reason, if it still fails."""
        envelope = await parked.waiting(work.db, parked_id)
        work.correlation_id, work.causation_id = envelope.correlation_id, envelope.message_id
        refusal = await self._apply(work, envelope)
        await parked.record_replay(work, parked_id, refusal)
        return refusal

    async def _apply(self, work: UnitOfWork, envelope: Envelope) -> RefusedError | None:
        work.incoming = envelope
        try:
            kind, message = self._parse(envelope)
            async with work.db.transaction():
                await self._handlers[kind](work, message)
        except RefusedError as refusal:
            return refusal
        except Exception as error:
            if is_outage(error):
                raise
            log.exception("handler failed")
            return RefusedError(f"a fault in Gridswap ({type(error).__name__}); it can be replayed")
        return None

    def _parse(self, envelope: Envelope) -> tuple[type[Message], Message]:
        kind = self._types.get((envelope.exchange, envelope.topic))
        if kind is None:
            known = sorted(topic for door, topic in self._types if door == envelope.exchange)
            raise RefusedError(f"the topic is not one of: {', '.join(known)}")
        if len(envelope.body) > MAX_MESSAGE_BYTES:
            raise RefusedError("the body is larger than 16 MiB")
        try:
            return kind, self._readers.get(kind, kind.model_validate_json)(envelope.body)
        except ValidationError as error:
            raise RefusedError(describe_faults(error.errors())) from None


async def _follow_the_senders_clock(work: UnitOfWork, envelope: Envelope) -> None:
    """Advances a simulated clock to the time of an event.

    In a simulation, another service's event can overtake the clock message that caused it.
    """
    sent_at = envelope.occurred_at if envelope.exchange == Exchange.EVENTS else None
    if work.clock.simulated and sent_at and sent_at > work.now:
        await work.clock.advance(work.db, sent_at)
        work.now = sent_at


async def _advance_clock(work: UnitOfWork, message: ClockAdvanced) -> None:
    if not work.clock.simulated:
        raise RefusedError("this deployment runs on the wall clock, and refuses clock messages")
    await work.clock.advance(work.db, message.now)
