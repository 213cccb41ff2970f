"""Publishes what is in the outbox, in order. Each message leaves it once it is confirmed."""

from gridswap.runtime.database import Pool
from gridswap.runtime.envelope import Envelope
from gridswap.runtime.transport import Transport

BATCH_MESSAGES = 16
RELAY_LOCK = 0x7265_6C61  # "rela"


async def relay(pool: Pool, transport: Transport) -> float | None:
    """Publishes one batch from the outbox.

    A crash before the commit publishes the batch again, which every inbox ignores.
    """
    async with pool.acquire() as db:
        if not await db.fetchval("SELECT EXISTS (SELECT FROM outbox)"):
            return None
        async with db.transaction():
            # One replica at a time, so that messages leave in the order of their commits.
            await db.execute(
                f"SET LOCAL synchronous_commit = off; SELECT pg_advisory_xact_lock({RELAY_LOCK})"
            )
            rows = await db.fetch(
                """WITH sent AS (
                       DELETE FROM outbox
                       WHERE position IN (SELECT position FROM outbox ORDER BY position LIMIT $1)
                       RETURNING *),
                   kept AS (INSERT INTO sent_events SELECT * FROM sent WHERE exchange = 'events')
                   SELECT exchange, topic, message_id, correlation_id, body, causation_id,
                          occurred_at, traceparent
                   FROM sent ORDER BY position""",
                BATCH_MESSAGES,
            )
            for row in rows:
                await transport.publish(Envelope(**row))
    return 0 if len(rows) == BATCH_MESSAGES else None
