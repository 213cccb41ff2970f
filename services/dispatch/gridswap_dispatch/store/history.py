"""Instructions as people look them up: with their status and every attempt."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from asyncpg import Record

from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap_contracts.dispatch import AttemptRecord, InstructionRecord
from gridswap_contracts.values import Instruction
from gridswap_contracts.vocabulary import InstructionStatus
from gridswap_dispatch.store.instructions import INSTRUCTION

_ATTEMPT = Rows(AttemptRecord)
_BETWEEN = """FROM instructions WHERE issued_at >= $1 AND issued_at < $2
                AND ($3::text[] IS NULL OR resource_id = ANY($3))"""


async def listed(
    db: Db, start: datetime, end: datetime, resource_ids: set[str] | None, after: int, limit: int
) -> list[tuple[int, InstructionRecord]]:
    # `+ 0` and LATERAL keep the planner from reading the days before.
    rows = await db.fetch(
        """SELECT position, instruction_id, instruction, status FROM instructions
           WHERE issued_at >= $1 AND issued_at < $2 AND position + 0 > $4
             AND ($3::text[] IS NULL OR resource_id = ANY($3))
           ORDER BY position + 0 LIMIT $5""",
        start,
        end,
        None if resource_ids is None else list(resource_ids),
        after,
        limit,
    )
    attempts: dict[str, list[AttemptRecord]] = defaultdict(list)
    for row in await db.fetch(
        """SELECT own.* FROM unnest($1::text[]) wanted (id), LATERAL (
               SELECT * FROM attempts WHERE instruction_id = id OFFSET 0) own
           ORDER BY attempted_at""",
        [row["instruction_id"] for row in rows],
    ):
        shown = {
            "correlation_id": str(row["attempt_id"]),
            "response": (row["response"] or b"").decode(errors="replace"),
        }
        attempts[row["instruction_id"]].append(_ATTEMPT.load({**row, **shown}))
    return [
        (
            row["position"],
            InstructionRecord(
                instruction=INSTRUCTION.load(row["instruction"]),
                status=InstructionStatus(row["status"]),
                attempts=attempts[row["instruction_id"]],
            ),
        )
        for row in rows
    ]


async def with_statuses(
    db: Db, start: datetime, end: datetime, resource_ids: set[str] | None
) -> Iterator[tuple[Instruction, str]]:
    rows = await db.fetch(
        f"SELECT instruction, status {_BETWEEN} ORDER BY resource_id, position",
        start,
        end,
        resource_ids,
    )
    return ((INSTRUCTION.load(instruction), status) for instruction, status in rows)


async def by_asset(
    db: Db, start: datetime, end: datetime, resource_ids: set[str] | None
) -> list[Record]:
    """Returns each resource with its counts of instructions: all, pending and timed out."""
    return await db.fetch(
        f"""SELECT resource_id, count(*), count(*) FILTER (WHERE status = $4) AS pending,
                   count(*) FILTER (WHERE status = $5) AS timed_out
            {_BETWEEN} GROUP BY resource_id ORDER BY resource_id""",
        start,
        end,
        resource_ids,
        InstructionStatus.PENDING,
        InstructionStatus.TIMED_OUT,
    )
