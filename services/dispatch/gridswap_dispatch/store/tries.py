"""The attempts that reached out to a seller are the evidence of whether it was told."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

from gridswap.runtime.database import Db
from gridswap.webhooks.signing import ACKNOWLEDGED, UNREADABLE_SECRET
from gridswap_contracts.values import Instruction
from gridswap_dispatch.rules.evidence import Try
from gridswap_dispatch.rules.runs import Run
from gridswap_dispatch.store.instructions import INSTRUCTION

# An attempt that a crash left open, or that had no secret to sign with, may never have left.
_MADE = "(open_until IS NULL OR open_until > clock_timestamp()) AND error IS DISTINCT FROM $1"


async def of_unanswered(db: Db, since: datetime) -> dict[str, list[Try]]:
    """Returns the recent attempts on each asset that has a pending instruction, oldest first."""
    rows = await db.fetch(
        f"""SELECT pending.resource_id, attempted_at, status_code, stop
            FROM instructions pending, LATERAL (
                SELECT attempted_at, status_code,
                       NOT own.instruction::jsonb @? '$.shares[*] ? (@.volume_w > 0)' AS stop
                FROM attempts JOIN instructions own USING (instruction_id)
                WHERE attempts.resource_id = pending.resource_id AND attempted_at >= $2
                  AND {_MADE} AND own.instruction ->> 'source' <> 'test' OFFSET 0) made
            WHERE pending.status = 'Pending' ORDER BY attempted_at, status_code = $3 NULLS FIRST""",
        UNREADABLE_SECRET,
        since,
        ACKNOWLEDGED,
    )
    found = defaultdict(list)
    for resource_id, attempted_at, status_code, stop in rows:
        found[resource_id].append(Try(attempted_at, status_code == ACKNOWLEDGED, stop))
    return found


async def first_in(db: Db, runs: Sequence[Run]) -> dict[Run, datetime]:
    """Returns when each run's seller was first called, if it was."""
    rows = await db.fetch(
        f"""SELECT (SELECT min(attempted_at) FROM attempts
                    WHERE resource_id = id AND attempted_at >= started_at AND {_MADE})
            FROM unnest($2::text[], $3::timestamptz[]) WITH ORDINALITY run (id, started_at, n)
            ORDER BY n""",
        UNREADABLE_SECRET,
        [run.resource_id for run in runs],
        [run.started_at for run in runs],
    )
    return {run: first for run, (first,) in zip(runs, rows, strict=True) if first}


async def last_heard(db: Db, run: Run) -> Instruction | None:
    """Returns the last of a run's instructions that its seller answered with 200."""
    text = await db.fetchval(
        """SELECT instruction FROM attempts JOIN instructions USING (instruction_id)
           WHERE attempts.resource_id = $1 AND attempted_at >= $2 AND status_code = $3
           ORDER BY position + 0 DESC LIMIT 1""",
        run.resource_id,
        run.started_at,
        ACKNOWLEDGED,
    )
    return INSTRUCTION.load(text) if text else None
