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

_DUE = "status = 'Pending' AND next_attempt_at <= $1 AND $1 < give_up_at"
_LINE_FREE = """NOT EXISTS (SELECT FROM attempts WHERE attempts.resource_id = due.resource_id
                            AND open_until > clock_timestamp())"""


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


_ATTEMPT = Rows(Attempt)


async def any_due(db: Db, now: datetime) -> bool:
    """Returns whether any attempt is due, including one whose request is in progress."""
    return bool(await db.fetchval(f"SELECT true FROM instructions WHERE {_DUE} LIMIT 1", now))


async def any_to_start(db: Db, now: datetime) -> bool:
    query = f"SELECT true FROM instructions due WHERE {_DUE} AND {_LINE_FREE} LIMIT 1"
    return bool(await db.fetchval(query, now))


async def start(work: UnitOfWork, open_for: timedelta, limit: int) -> list[Attempt]:
    rows = await work.db.fetch(
        f"""WITH chosen AS (
                SELECT * FROM instructions due WHERE {_DUE} AND {_LINE_FREE}
                ORDER BY next_attempt_at, position LIMIT $3),
            started AS (
                INSERT INTO attempts (instruction_id, resource_id, attempted_at, open_until)
                SELECT instruction_id, resource_id, $1, clock_timestamp() + $2 FROM chosen
                RETURNING attempt_id, instruction_id, attempted_at)
            SELECT {_ATTEMPT.select()}
            FROM started JOIN chosen USING (instruction_id) LEFT JOIN webhooks USING (resource_id)
            ORDER BY position""",
        work.now,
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
