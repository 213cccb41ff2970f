"""Messages that could not be applied, kept whole with the reason."""

from gridswap.errors import NotFoundError, RefusedError
from gridswap.runtime.database import Db
from gridswap.runtime.envelope import Envelope, storable
from gridswap.runtime.unit_of_work import UnitOfWork
from gridswap_contracts.answers import ParkedMessage
from gridswap_contracts.events import MessageParked
from gridswap_contracts.topics import REFUSALS

PREVIEW_BYTES = 2048


async def park(work: UnitOfWork, service: str, envelope: Envelope, reason: str) -> None:
    """Keeps the message, and tells its sender."""
    reason = storable(reason)
    await work.db.execute(
        """INSERT INTO parked_messages (exchange, topic, message_id, correlation_id, body, reason,
                                        parked_at) VALUES ($1, $2, $3, $4, $5, $6, $7)""",
        envelope.exchange,
        envelope.topic,
        envelope.message_id,
        envelope.correlation_id,
        envelope.body,
        reason,
        work.now,
    )
    notice = REFUSALS.get(envelope.exchange, MessageParked)
    await work.publish(
        notice(
            message_id=envelope.message_id,
            refused_topic=envelope.topic,
            service=service,
            reason=reason,
        )
    )


async def id_of(db: Db, envelope: Envelope) -> int | None:
    parked_id: int | None = await db.fetchval(
        """SELECT parked_id FROM parked_messages
           WHERE topic = $1 AND message_id = $2 AND body = $3 AND replayed_at IS NULL""",
        envelope.topic,
        envelope.message_id,
        envelope.body,
    )
    return parked_id


async def listed(db: Db, after: int, limit: int) -> list[ParkedMessage]:
    rows = await db.fetch(
        """SELECT parked_id, topic, message_id, reason, parked_at, substr(body, 1, $3) AS body
           FROM parked_messages WHERE replayed_at IS NULL AND parked_id > $1
           ORDER BY parked_id LIMIT $2""",
        after,
        limit,
        PREVIEW_BYTES,
    )
    return [
        ParkedMessage(
            row["parked_id"],
            row["topic"],
            row["message_id"],
            row["reason"],
            row["parked_at"],
            row["body"].decode(errors="replace"),
        )
        for row in rows
    ]


async def waiting(db: Db, parked_id: int) -> Envelope:
    row = await db.fetchrow(
        """SELECT exchange, topic, message_id, correlation_id, body FROM parked_messages
           WHERE parked_id = $1 AND replayed_at IS NULL""",
        parked_id,
    )
    if row is None:
        raise NotFoundError(f"no message {parked_id} is parked")
    return Envelope(**row)


async def record_replay(work: UnitOfWork, parked_id: int, refusal: RefusedError | None) -> None:
    await work.db.execute(
        """UPDATE parked_messages SET reason = coalesce($2, reason), replayed_at = $3
           WHERE parked_id = $1""",
        parked_id,
        storable(str(refusal)) if refusal else None,
        None if refusal else work.now,
    )
