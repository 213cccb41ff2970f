"""The ledger, and the statements drawn from it."""

from collections.abc import Sequence
from datetime import date, datetime

from asyncpg import Record

from gridswap.market.calendar import day_end, day_start, month_of
from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap_contracts.values import Statement, StatementLine, Transfer
from gridswap_settlement.rules.ledger import Entry, Line, is_participants, transfer

_TRANSFER, _LINE, _STATEMENT = Rows(Transfer), Rows(StatementLine), Rows(Statement)
_NEW_ENTRY, _NEW_LINE = Rows(Entry), Rows(Line)


async def post(work: UnitOfWork, lines: Sequence[Line]) -> None:
    await _NEW_ENTRY.add(work.db, "ledger", list(map(transfer, lines)), posted_at=work.now)
    months = {start: month_of(start) for start in {line.period_start for line in lines}}
    owned = list(filter(is_participants, lines))
    await _NEW_LINE.add(
        work.db, "statement_lines", owned, month=[months[line.period_start] for line in owned]
    )


async def issue_statements(work: UnitOfWork, month: str) -> list[Statement]:
    """Issues a new revision for each organisation with new lines.

    A line with no known owner waits.
    """
    rows = await work.db.fetch(
        """WITH owners AS MATERIALIZED (
               SELECT resource_id, assets.organisation_id, revision, earned_gbp, owed_gbp
               FROM assets LEFT JOIN LATERAL (
                   SELECT * FROM statements
                   WHERE month = $1 AND organisation_id = assets.organisation_id
                   ORDER BY revision DESC LIMIT 1) last ON true),
           stated AS (
               UPDATE statement_lines line SET organisation_id = owners.organisation_id,
                                               revision = coalesce(owners.revision, 0) + 1
               FROM owners
               WHERE line.month = $1 AND line.revision IS NULL
                 AND line.resource_id = owners.resource_id
               RETURNING line.organisation_id, line.revision, side, amount_gbp, earned_gbp,
                         owed_gbp)
           INSERT INTO statements
               (month, organisation_id, revision, issued_at, earned_gbp, owed_gbp)
           SELECT $1, organisation_id, revision, $2,
                  coalesce(earned_gbp, 0) + sum(amount_gbp * (side = 'offer')::int),
                  coalesce(owed_gbp, 0) - sum(amount_gbp * (side = 'bid')::int)
           FROM stated GROUP BY organisation_id, revision, earned_gbp, owed_gbp
           ORDER BY organisation_id COLLATE "C"
           RETURNING *""",
        month,
        work.now,
    )
    return [_STATEMENT.load(row) for row in rows]


async def periods_not_yet_stated(db: Db) -> list[datetime]:
    rows = await db.fetch(
        "SELECT DISTINCT period_start FROM statement_lines WHERE revision IS NULL"
    )
    return [row["period_start"] for row in rows]


async def ledger(db: Db, day: date, after: int, limit: int) -> list[tuple[int, Transfer]]:
    # The `+ 0` keeps the planner from walking the whole ledger in order, to find one day.
    rows = await db.fetch(
        """SELECT * FROM ledger WHERE period_start >= $1 AND period_start < $2 AND position + 0 > $3
           ORDER BY position + 0 LIMIT $4""",
        day_start(day),
        day_end(day),
        after,
        limit,
    )
    return _TRANSFER.numbered(rows)


async def statements(
    db: Db, month: str, organisation_id: str | None, after: int, limit: int
) -> list[tuple[int, Statement]]:
    rows = await db.fetch(
        """SELECT * FROM statements
           WHERE month = $1 AND organisation_id = coalesce($2, organisation_id) AND position > $3
           ORDER BY position LIMIT $4""",
        month,
        organisation_id,
        after,
        limit,
    )
    return _STATEMENT.numbered(rows)


async def lines(
    db: Db,
    month: str,
    organisation_id: str | None,
    after: int,
    limit: int,
    stated: bool | None = None,
    resource_ids: set[str] | None = None,
) -> list[tuple[int, StatementLine]]:
    # In two halves, so that each has an index: those on a statement, and those not yet.
    rows = await db.fetch(
        """(SELECT * FROM statement_lines
            WHERE month = $1 AND position > $3 AND $5::boolean IS NOT false
              AND organisation_id IS NOT NULL AND ($2::text IS NULL OR organisation_id = $2)
              AND ($6::text[] IS NULL OR resource_id = ANY($6))
            ORDER BY position LIMIT $4)
           UNION ALL
           (SELECT line.* FROM statement_lines line LEFT JOIN assets USING (resource_id)
            WHERE month = $1 AND position + 0 > $3 AND $5 IS NOT true
              AND revision IS NULL AND ($2 IS NULL OR assets.organisation_id = $2)
              AND ($6 IS NULL OR resource_id = ANY($6))
            ORDER BY position + 0 LIMIT $4)
           ORDER BY position LIMIT $4""",
        month,
        organisation_id,
        after,
        limit,
        stated,
        resource_ids,
    )
    return _LINE.numbered(rows)


async def lines_by_asset(
    db: Db, month: str, organisation_id: str | None, resource_ids: set[str] | None
) -> list[Record]:
    """Returns each resource with its number of lines, and their sums on and off a statement."""
    return await db.fetch(
        """SELECT resource_id, count(*), sum(stated), sum(unstated) FROM (
               SELECT resource_id, amount_gbp AS stated, 0.00 AS unstated FROM statement_lines
               WHERE month = $1 AND organisation_id IS NOT NULL
                 AND ($2::text IS NULL OR organisation_id = $2)
               UNION ALL
               SELECT resource_id, 0.00, amount_gbp
               FROM statement_lines LEFT JOIN assets USING (resource_id)
               WHERE month = $1 AND revision IS NULL
                 AND ($2 IS NULL OR assets.organisation_id = $2)) line
           WHERE $3::text[] IS NULL OR resource_id = ANY($3)
           GROUP BY resource_id ORDER BY resource_id""",
        month,
        organisation_id,
        resource_ids,
    )
