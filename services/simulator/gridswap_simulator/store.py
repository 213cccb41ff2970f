"""The trials that have been started, and what is needed to play them to their end."""

from collections.abc import Iterable
from datetime import date, datetime

from gridswap.market.calendar import DAY
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json, Rows
from gridswap_contracts.anm import MeritOrderIssued, MeritOrderRow
from gridswap_contracts.values import Instruction
from gridswap_simulator.rules.trials import StartedTrial

_TRIALS = Rows(StartedTrial)
_INSTRUCTION = Json(Instruction)


async def add_trial(db: Db, trial: StartedTrial) -> None:
    await _TRIALS.add(db, "trials", [trial])


async def trials(db: Db, *, with_orders_due: bool = False) -> list[StartedTrial]:
    rows = await db.fetch(
        "SELECT * FROM trials WHERE orders_due OR NOT $1 ORDER BY day", with_orders_due
    )
    return list(map(_TRIALS.load, rows))


async def trial_on(db: Db, day: date) -> StartedTrial:
    (row,) = await db.fetch("SELECT * FROM trials WHERE day = $1", day)
    return _TRIALS.load(row)


async def set_orders_due(db: Db, day: date, *, due: bool) -> None:
    await db.execute("UPDATE trials SET orders_due = $2 WHERE day = $1", day, due)


async def counterparties(db: Db) -> dict[str, tuple[str, bool]]:
    """Returns each counterparty's organisation id and whether it has qualified, keyed by name."""
    rows = await db.fetch("SELECT name, organisation_id, qualified FROM counterparties")
    return {name: (organisation_id, qualified) for name, organisation_id, qualified in rows}


async def save_counterparty(db: Db, name: str, organisation_id: str, *, qualified: bool) -> None:
    await db.execute(
        """INSERT INTO counterparties (name, organisation_id, qualified)
           VALUES ($1, $2, $3)
           ON CONFLICT (name) DO UPDATE SET qualified = $3""",
        name,
        organisation_id,
        qualified,
    )


async def merit_order(db: Db) -> MeritOrderIssued | None:
    issue = await db.fetchval("SELECT issue FROM merit_order")
    return MeritOrderIssued.model_validate_json(issue) if issue else None


async def sites(db: Db) -> tuple[MeritOrderRow, ...]:
    issue = await merit_order(db)
    return issue.rows if issue else ()


async def save_merit_order(db: Db, issue: MeritOrderIssued) -> None:
    await db.execute(
        """INSERT INTO merit_order (only_row, issue)
           VALUES (true, $1) ON CONFLICT (only_row) DO UPDATE SET issue = $1""",
        issue.model_dump_json(),
    )


async def add_instructions(db: Db, issued: Iterable[Instruction]) -> None:
    await db.executemany(
        """INSERT INTO instructions (resource_id, sequence, time, instruction)
           VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING""",
        [(each.resource_id, each.sequence, each.time, _INSTRUCTION.dump(each)) for each in issued],
    )


async def instructions(db: Db, start: datetime, end: datetime) -> list[Instruction]:
    """Returns the instructions that may be in force from `start` up to `end`, in order of issue."""
    rows = await db.fetch(
        "SELECT instruction FROM instructions WHERE time >= $1 AND time < $2 ORDER BY sequence",
        start - DAY,
        end,
    )
    return [_INSTRUCTION.load(instruction) for (instruction,) in rows]
