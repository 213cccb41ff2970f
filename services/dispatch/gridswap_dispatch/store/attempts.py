"""Each try at delivering an instruction, and what came back."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from uuid import UUID

from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.envelope import storable
from gridswap.runtime.rows import Rows
from gridswap.webhooks.client import Answer
from gridswap_dispatch.store.routing import IN_FORCE

_DUE = "status = 'Pending' AND next_attempt_at <= $1 AND $1 < give_up_at"

# Under half of what a replica runs at once, so that a dead receiver leaves room for the others.
MAX_OPEN_PER_WEBHOOK = 200
# Statistics are gathered while nothing is pending, so the planner expects one row where an event
# brings thousands. These queries use windows and lookups by key, which leave it no join to repeat.
_LINES = f"""(
    SELECT DISTINCT ON (resource_id) * FROM (
        SELECT resource_id, NULL AS instruction_id, NULL AS next_attempt_at, NULL AS position
        FROM attempts WHERE open_until > clock_timestamp()
        UNION ALL
        SELECT resource_id, instruction_id, next_attempt_at, position FROM instructions WHERE {_DUE}
    ) either ORDER BY resource_id, position NULLS FIRST
) line"""
"""A row for each asset with an open request, which has no instruction, or else with one due."""
# A shared webhook's open requests hold its first turns. Taken in that order, webhooks take turns.
_STARTABLE = f"""(
    SELECT line.*, shared_by, encrypted_url, encrypted_secret,
        CASE WHEN shared_by IS NULL THEN 1 ELSE row_number() OVER (
            PARTITION BY shared_by ORDER BY next_attempt_at NULLS FIRST, position) END AS turn
    FROM {_LINES} LEFT JOIN LATERAL (
        SELECT * FROM {IN_FORCE} WHERE resource_id = line.resource_id LIMIT 1) hook ON true
) startable WHERE instruction_id IS NOT NULL AND turn <= $2"""


@dataclass(frozen=True)
class Attempt:
    attempt_id: UUID
    instruction_id: str
    resource_id: str
    issued_at: datetime
    attempted_at: datetime
    correlation_id: str
    traceparent: str | None
    body: bytes
    encrypted_url: bytes | None
    encrypted_secret: bytes | None
    shared_by: str | None
    """This organisation's webhook is used, as the asset has none of its own."""


_ATTEMPT = Rows(Attempt)


async def any_due(db: Db, now: datetime) -> bool:
    """Returns whether any attempt is due, including one whose request is in progress."""
    return bool(await db.fetchval(f"SELECT true FROM instructions WHERE {_DUE} LIMIT 1", now))


async def any_to_start(db: Db, now: datetime) -> bool:
    # This is asked after every commit, and nearly always the cheaper question settles it.
    query = f"SELECT true FROM {_STARTABLE} LIMIT 1"
    return await any_due(db, now) and bool(await db.fetchval(query, now, MAX_OPEN_PER_WEBHOOK))


async def start(work: UnitOfWork, open_for: timedelta, limit: int) -> list[Attempt]:
    rows = await work.db.fetch(
        f"""WITH next AS (
                SELECT * FROM {_STARTABLE} ORDER BY turn, next_attempt_at, position LIMIT $4),
            chosen AS MATERIALIZED (
                SELECT gen_random_uuid() AS attempt_id, $1::timestamptz AS attempted_at, due.*,
                       shared_by, encrypted_url, encrypted_secret
                FROM next, LATERAL (
                    SELECT * FROM instructions WHERE position = next.position LIMIT 1) due),
            started AS (
                INSERT INTO attempts
                    (attempt_id, instruction_id, resource_id, attempted_at, open_until)
                SELECT attempt_id, instruction_id, resource_id, attempted_at, clock_timestamp() + $3
                FROM chosen)
            SELECT {_ATTEMPT.select()} FROM chosen ORDER BY position""",
        work.now,
        MAX_OPEN_PER_WEBHOOK,
        open_for,
        limit,
    )
    return _ATTEMPT.load_unchecked(rows)


async def finish(db: Db, outcomes: Sequence[tuple[Attempt, Answer, datetime]]) -> None:
    """Stores each answer, and the time of the instruction's next attempt should it need one."""
    await db.executemany(
        """WITH finished AS (
               UPDATE attempts SET open_until = NULL, status_code = $2, response = $3, error = $4
               WHERE attempt_id = $1)
           UPDATE instructions SET next_attempt_at = greatest(next_attempt_at, $6)
           WHERE instruction_id = $5""",
        [
            (
                attempt.attempt_id,
                answer.status_code,
                answer.body,
                storable(answer.error) if answer.error else None,
                attempt.instruction_id,
                next_attempt_at,
            )
            for attempt, answer, next_attempt_at in outcomes
        ],
    )
