"""Events on their way to webhooks. Replicas claim them by row locks, not the writers' lock."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta

from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap.webhooks.signing import ACKNOWLEDGED
from gridswap_contracts.dispatch import LastAnswer
from gridswap_contracts.event_webhooks import EventDelivery, MarketEvent
from gridswap_registry.rules.market_events import KIND_OF, MAX_ATTEMPTS, PAUSES, body_of, id_of

KEPT_FOR = timedelta(days=7)
MOST_KEPT = 1000  # for each organisation


@dataclass(frozen=True)
class Attempt:
    event_id: str
    organisation_id: str
    attempts: int
    """This one is included."""
    body: bytes
    encrypted_url: bytes
    encrypted_secret: bytes


_ATTEMPT, _DELIVERY = Rows(Attempt), Rows(EventDelivery)


async def queue(work: UnitOfWork, events: Iterable[tuple[str, MarketEvent]]) -> None:
    """Queues each event for its organisation, if that has a webhook which takes its kind."""
    rows = await work.db.fetch("SELECT organisation_id, kinds FROM event_webhooks")
    chosen = {row["organisation_id"]: {None, *row["kinds"]} for row in rows}
    bodies = [
        (to, type(event).__name__, body_of(event))
        for to, event in events
        if KIND_OF.get(type(event)) in chosen.get(to, ())
    ]
    await work.db.executemany(
        """INSERT INTO event_deliveries
               (event_id, organisation_id, event, body, queued_at, next_attempt_at)
           VALUES ($1, $2, $3, $4, $5, $5) ON CONFLICT (event_id) DO NOTHING""",
        [(id_of(to, body), to, name, body, work.clock.wall()) for to, name, body in bodies],
    )
    # What has been sent makes room before anything that still waits.
    await work.db.executemany(
        """DELETE FROM event_deliveries WHERE position IN (
               SELECT position FROM event_deliveries WHERE organisation_id = $1
               ORDER BY status = 'pending' DESC, position DESC OFFSET $2)""",
        [(to, MOST_KEPT) for to in {to for to, _, _ in bodies}],
    )


async def claim(db: Db, now: datetime, busy_for: timedelta, limit: int) -> list[Attempt]:
    """Takes the oldest due event of each free webhook, those that have waited longest first.

    The attempt is counted, and the next one set, before the request leaves.
    """
    rows = await db.fetch(
        f"""WITH free AS MATERIALIZED (
                SELECT organisation_id FROM event_webhooks
                WHERE busy_until <= $1 AND organisation_id IN (
                    SELECT organisation_id FROM event_deliveries WHERE next_attempt_at <= $1)
                ORDER BY busy_until LIMIT $3 FOR NO KEY UPDATE SKIP LOCKED),
            claimed AS (
                UPDATE event_deliveries SET attempts = attempts + 1,
                    next_attempt_at = $1 + ($4::interval[])[least(attempts + 1, cardinality($4))]
                WHERE next_attempt_at <= $1 AND position IN (
                    SELECT min(position) FROM event_deliveries JOIN free USING (organisation_id)
                    WHERE next_attempt_at <= $1 GROUP BY organisation_id)
                RETURNING *),
            held AS (
                UPDATE event_webhooks SET busy_until = $1 + $2
                WHERE organisation_id IN (SELECT organisation_id FROM claimed) RETURNING *)
            SELECT {_ATTEMPT.select()} FROM claimed JOIN held USING (organisation_id)""",
        now,
        busy_for,
        limit,
        PAUSES,
    )
    return list(map(_ATTEMPT.load, rows))


async def finish(db: Db, attempt: Attempt, answer: LastAnswer) -> None:
    unanswered = "given_up" if attempt.attempts >= MAX_ATTEMPTS else "pending"
    await db.execute(
        """UPDATE event_deliveries SET status = $2, status_code = $3, error = $4,
               next_attempt_at = CASE WHEN $2 = 'pending' THEN next_attempt_at END
           WHERE event_id = $1""",
        attempt.event_id,
        "acknowledged" if answer.status_code == ACKNOWLEDGED else unanswered,
        answer.status_code,
        answer.error,
    )


async def newest_first(
    db: Db, organisation_id: str, after: int, limit: int
) -> list[tuple[int, EventDelivery]]:
    rows = await db.fetch(
        f"""SELECT position, {_DELIVERY.select()} FROM event_deliveries
            WHERE organisation_id = $1 AND ($2::bigint = 0 OR position < $2)
            ORDER BY position DESC LIMIT $3""",
        organisation_id,
        after,
        limit,
    )
    return _DELIVERY.numbered(rows)


async def prune(work: UnitOfWork) -> None:
    await work.db.execute(
        "DELETE FROM event_deliveries WHERE queued_at < $1", work.clock.wall() - KEPT_FOR
    )
