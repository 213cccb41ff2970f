"""Finds the events that a lost queue held. Each service keeps what it sent, and what it took."""

from collections.abc import Mapping

from gridswap.market_service import Store
from gridswap_contracts.topics import ROUTE_OF

_SENT = "exchange, topic, message_id, correlation_id, causation_id, occurred_at, body"


async def resend_missing(stores: Mapping[str, Store]) -> int:
    """Puts each event that a receiver lacks back in its sender's outbox, with the same id."""
    count = 0
    for sender in stores.values():
        sent = await sender.pool.fetch(
            "SELECT topic, array_agg(message_id) FROM sent_events GROUP BY topic"
        )
        missing = [
            message_id
            for topic, message_ids in sent
            for receiver in stores.keys() & ROUTE_OF[topic].receivers
            for message_id in await _not_received(stores[receiver], topic, message_ids)
        ]
        async with sender.write() as work:
            again = await work.db.fetch(
                f"""WITH again AS (DELETE FROM sent_events WHERE message_id = ANY($1) RETURNING *)
                    INSERT INTO outbox ({_SENT}) SELECT {_SENT} FROM again ORDER BY position
                    RETURNING position""",
                missing,
            )
        count += len(again)
    return count


async def _not_received(receiver: Store, topic: str, message_ids: list[str]) -> list[str]:
    rows = await receiver.pool.fetch(
        "SELECT unnest($2::text[]) EXCEPT SELECT message_id FROM inbox WHERE topic = $1",
        topic,
        message_ids,
    )
    return [row[0] for row in rows]
