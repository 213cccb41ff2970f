"""The terms of each period, and what each trade pays."""

import time
from collections.abc import Iterator, Sequence
from datetime import date, datetime

from gridswap.market.calendar import day_end, day_start
from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json
from gridswap_contracts.values import Settlement
from gridswap_settlement.rules.terms import Terms

_SETTLEMENT = Json(Settlement)
_TERMS = Json(Terms)


async def terms(db: Db, period_start: datetime, if_new: Terms) -> Terms:
    await db.execute(
        "INSERT INTO terms (period_start, terms) VALUES ($1, $2) ON CONFLICT DO NOTHING",
        period_start,
        _TERMS.dump(if_new),
    )
    return _TERMS.load(
        await db.fetchval("SELECT terms FROM terms WHERE period_start = $1", period_start)
    )


async def terms_between(db: Db, start: datetime, end: datetime) -> dict[datetime, Terms]:
    """Returns the terms of each period that has a trade or a delivery, in time order."""
    rows = await db.fetch(
        "SELECT * FROM terms WHERE period_start >= $1 AND period_start < $2 ORDER BY period_start",
        start,
        end,
    )
    return {period_start: _TERMS.load(text) for period_start, text in rows}


async def of_sellers(db: Db, start: datetime, sellers: Sequence[str]) -> list[Settlement]:
    rows = await db.fetch(
        """SELECT settlement FROM settlements WHERE period_start = $1 AND seller_id = ANY($2)
           ORDER BY seller_id, trade_id""",
        start,
        sellers,
    )
    return [_SETTLEMENT.load(text) for (text,) in rows]


async def of_other_sellers(db: Db, start: datetime, sellers: Sequence[str]) -> list[Settlement]:
    rows = await db.fetch(
        """SELECT settlement FROM settlements
           WHERE period_start = $1 AND seller_id NOT IN (SELECT unnest($2::text[]))""",
        start,
        sellers,
    )
    return [_SETTLEMENT.load(text) for (text,) in rows]


async def of_trade(db: Db, trade_id: str) -> Settlement | None:
    found = await db.fetchval("SELECT settlement FROM settlements WHERE trade_id = $1", trade_id)
    return _SETTLEMENT.load(found) if found else None


async def of_resources(db: Db, day: date, resource_ids: set[str] | None) -> Iterator[Settlement]:
    rows = await db.fetch(
        """SELECT settlement FROM settlements
           WHERE period_start >= $1 AND period_start < $3
             AND ($2::text[] IS NULL OR settlement #>> '{trade,buyer,resource_id}' = ANY($2)
                                     OR seller_id = ANY($2))
           ORDER BY period_start, trade_id""",
        day_start(day),
        resource_ids,
        day_end(day),
    )
    return (_SETTLEMENT.load(row["settlement"]) for row in rows)


async def save(db: Db, start: datetime, changed: Sequence[Settlement]) -> None:
    await db.execute(
        """INSERT INTO settlements (period_start, trade_id, settlement)
           SELECT $1, * FROM unnest($2::text[], $3::jsonb[])
           ON CONFLICT (trade_id) DO UPDATE SET settlement = excluded.settlement""",
        start,
        [settlement.trade.trade_id for settlement in changed],
        list(map(_SETTLEMENT.dump, changed)),
    )


async def next_revision(db: Db) -> int:
    revision: int = await db.fetchval("SELECT nextval('revisions')")
    return revision


async def skip_lost_revisions(work: UnitOfWork) -> None:
    """Skips the revision numbers that a restore may have lost.

    The ANM keeps a report's highest revision. A number taken from the time is above any earlier
    one, even after two restores.
    """
    await work.db.execute(
        "SELECT setval('revisions', greatest(last_value, $1)) FROM revisions",
        time.time_ns() // 1_000_000,
    )
