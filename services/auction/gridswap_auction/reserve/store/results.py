"""Reads the results of cleared auctions."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import TypeVar

from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap_auction.reserve.store.publishing import CONTRACT, CURVES, MARKET, ORDER_LINE, TOTAL
from gridswap_contracts.reserve_market import (
    Curves,
    MarketResult,
    OrderLine,
    ReserveContract,
    Share,
    Trend,
)

T = TypeVar("T")
# Columns and the values that they must have. A value of None lets any through.
Filters = Mapping[str, str | None]

_SHARE = Rows(Share)


async def markets(db: Db, day: date, product: str | None) -> list[MarketResult]:
    rows = await db.fetch(
        f"""SELECT {MARKET.select()}
           FROM reserve_markets WHERE day = $1 AND product = coalesce($2, product)
           ORDER BY product COLLATE "C", start""",
        day,
        product,
    )
    return list(map(MARKET.load, rows))


async def curves(db: Db, day: date, product: str, start: datetime) -> Curves | None:
    found = await db.fetchval(
        "SELECT curves FROM reserve_markets WHERE day = $1 AND product = $2 AND start = $3",
        day,
        product,
        start,
    )
    return CURVES.load(found) if found else None


async def shares(
    db: Db, day: date, product: str | None, organisation_id: str | None, *, by_unit: bool
) -> list[Share]:
    rows = await db.fetch(
        """WITH sold AS (
               SELECT organisation_id, CASE WHEN $4 THEN unit END AS unit, min(unit) AS any_unit,
                      sum(mw * extract(epoch FROM "end" - start)) AS mw_seconds,
                      sum(value_gbp) AS value_gbp
               FROM reserve_contracts WHERE day = $1 AND product = coalesce($2, product)
               GROUP BY 1, 2)
           SELECT sold.*, asset ->> 'organisation_name' AS participant,
                  round(mw_seconds / 3600, 2) AS mw_hours,
                  round(mw_seconds / (SELECT sum(mw_seconds) FROM sold), 4) AS share
           FROM sold JOIN assets ON resource_id = any_unit
           WHERE sold.organisation_id = coalesce($3, sold.organisation_id)
           ORDER BY mw_seconds DESC, any_unit COLLATE "C" """,
        day,
        product,
        organisation_id,
        by_unit,
    )
    return list(map(_SHARE.load, rows))


async def totals(db: Db, first: date, last: date, product: str | None) -> list[Trend]:
    rows = await db.fetch(
        """SELECT * FROM reserve_totals
           WHERE day BETWEEN $1 AND $2 AND product = coalesce($3, product)
           ORDER BY product COLLATE "C", day""",
        first,
        last,
        product,
    )
    return list(map(TOTAL.load, rows))


async def order_lines(
    db: Db, day: date, filters: Filters, after: int, limit: int
) -> list[tuple[int, OrderLine]]:
    return await _page(db, "reserve_order_lines", ORDER_LINE, day, filters, after, limit)


async def contracts(
    db: Db, day: date, filters: Filters, after: int, limit: int
) -> list[tuple[int, ReserveContract]]:
    return await _page(db, "reserve_contracts", CONTRACT, day, filters, after, limit)


async def gzipped_file(db: Db, day: date, auction: str, name: str) -> bytes | None:
    found: bytes | None = await db.fetchval(
        "SELECT gzipped FROM reserve_result_files WHERE day = $1 AND auction = $2 AND name = $3",
        day,
        auction,
        name,
    )
    return found


async def _page(
    db: Db, table: str, kind: Rows[T], day: date, filters: Filters, after: int, limit: int
) -> list[tuple[int, T]]:
    given = {column: value for column, value in filters.items() if value is not None}
    conditions = "".join(f" AND {column} = ${n}" for n, column in enumerate(given, 4))
    rows = await db.fetch(
        f"""SELECT * FROM {table} WHERE day = $1 AND position > $2{conditions}
            ORDER BY position LIMIT $3""",
        day,
        after,
        limit,
        *given.values(),
    )
    return kind.numbered(rows)
