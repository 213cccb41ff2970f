"""Instructions and their statuses. Each change of status is published with it."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime

from gridswap.market_service import UnitOfWork
from gridswap.runtime import traces
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json, Rows
from gridswap_contracts import events
from gridswap_contracts.values import Instruction
from gridswap_contracts.vocabulary import InstructionStatus
from gridswap_dispatch.rules.instructions import LastInstruction
from gridswap_dispatch.rules.retries import give_up_time

INSTRUCTION = Json(Instruction)
_LAST = Rows(LastInstruction, renamed={"last": "instruction"})
_LAST_COLUMNS = _LAST.select(timed_out="status = 'Timed Out'")


async def last_given(
    db: Db, now: datetime, resource_ids: Collection[str], among: Collection[str] | None = None
) -> dict[str, LastInstruction]:
    """Returns the last instructions of the named assets and of any that may still be running.

    They are keyed by resource. `among` limits the result to some assets.
    """
    # LATERAL keeps the planner from scanning all the instructions ever given.
    rows = await db.fetch(
        f"""SELECT resource_id, {_LAST_COLUMNS}
            FROM standings, LATERAL (
                SELECT instruction, status FROM instructions
                WHERE instruction_id = standings.instruction_id LIMIT 1) last
            WHERE (may_run_until > $1 OR resource_id = ANY($2))
              AND {"$3::text[] IS NULL" if among is None else "resource_id = ANY($3)"}""",
        now,
        list(resource_ids),
        None if among is None else list(among),
    )
    return {row["resource_id"]: _LAST.load(row) for row in rows}


async def pending(db: Db) -> tuple[int, datetime | None]:
    """Returns how many instructions are pending, and when the oldest was issued."""
    [(count, oldest)] = await db.fetch(
        "SELECT count(*), min(issued_at) FROM instructions WHERE status = 'Pending'"
    )
    return count, oldest


async def current(db: Db, now: datetime) -> dict[str, tuple[Instruction, InstructionStatus]]:
    """Returns each asset's last instruction and its status, unless it has expired."""
    rows = await db.fetch(
        """SELECT instruction, status FROM standings JOIN instructions USING (instruction_id)
           WHERE may_run_until > $1""",
        now,
    )
    found = ((INSTRUCTION.load(last), InstructionStatus(status)) for last, status in rows)
    return {last.resource_id: (last, status) for last, status in found if last.max_stop_time > now}


async def issue(work: UnitOfWork, new: Sequence[Instruction], bodies: Mapping[str, bytes]) -> None:
    """Saves new instructions, and times out their assets' pending ones in the same transaction."""
    await _time_out(work, "resource_id = ANY($1)", [each.resource_id for each in new])
    await work.db.executemany(
        """WITH added AS (
               INSERT INTO instructions (instruction_id, resource_id, issued_at, instruction, body,
                                         status, next_attempt_at, give_up_at, correlation_id,
                                         traceparent)
               VALUES ($1, $2, $3, $4, $5, 'Pending', $3, $6, $7, $9))
           INSERT INTO standings (resource_id, instruction_id, may_run_until)
           VALUES ($2, $1, $8) ON CONFLICT (resource_id) DO UPDATE
           SET instruction_id = $1, may_run_until = greatest(standings.may_run_until, $8)""",
        [
            (
                each.instruction_id,
                each.resource_id,
                each.time,
                INSTRUCTION.dump(each),
                bodies[each.instruction_id],
                give_up_time(each),
                work.correlation_id,
                each.max_stop_time,
                traces.traceparent(),
            )
            for each in new
        ],
    )
    await work.publish(events.InstructionsIssued(instructions=tuple(new)))


async def time_out_overdue(work: UnitOfWork) -> bool:
    """Returns whether any was."""
    return await _time_out(work, "give_up_at <= $1", work.now)


async def time_out_pending(work: UnitOfWork) -> None:
    await work.db.execute(
        "UPDATE instructions SET give_up_at = least(give_up_at, $1) WHERE status = 'Pending'",
        work.now,
    )
    await time_out_overdue(work)


async def acknowledge(work: UnitOfWork, instruction_ids: Sequence[str]) -> None:
    """Marks instructions as acknowledged.

    One that timed out while its request was in progress stays timed out.
    """
    rows = await work.db.fetch(
        """WITH acknowledged AS (
               UPDATE instructions SET status = 'Acknowledged'
               WHERE status = 'Pending' AND instruction_id = ANY($1) RETURNING *),
           known_to_stop AS (
               UPDATE standings SET may_run_until = (instruction ->> 'max_stop_time')::timestamptz
               FROM acknowledged WHERE standings.instruction_id = acknowledged.instruction_id)
           SELECT instruction_id FROM acknowledged ORDER BY position""",
        instruction_ids,
    )
    if rows:
        await work.publish(events.InstructionsAcknowledged(instruction_ids=[r[0] for r in rows]))


async def _time_out(work: UnitOfWork, condition: str, value: object) -> bool:
    rows = await work.db.fetch(
        f"""UPDATE instructions SET status = 'Timed Out'
            WHERE status = 'Pending' AND {condition} RETURNING instruction_id""",
        value,
    )
    if rows:
        await work.publish(events.InstructionsTimedOut(instruction_ids=sorted(r[0] for r in rows)))
    return bool(rows)
