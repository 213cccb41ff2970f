"""This keeps the verified trades that still stand, by period and selling resource."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime

from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.migrate import Schema
from gridswap.runtime.rows import Json
from gridswap_contracts.events import TradesCancelled, TradesVerified
from gridswap_contracts.values import Trade

SCHEMA = Schema("gridswap.stores.verified_trades", __name__)
_TRADES = Json(list[Trade])


async def save(work: UnitOfWork, message: TradesVerified) -> None:
    await _add_standing(work.db, message.period_start, message.trades)


async def cancel(work: UnitOfWork, message: TradesCancelled) -> set[str]:
    """Removes trades for good, even if they are yet to be saved, and returns their sellers.

    A seller that has no trade left in the period is no longer among its sellers.
    """
    start, trades = message.period_start, [each.trade for each in message.cancellations]
    sellers = {trade.seller.resource_id for trade in trades}
    await work.db.execute(
        """INSERT INTO cancelled_trades (period_start, trade_id)
           SELECT $1, unnest($2::text[]) ON CONFLICT DO NOTHING""",
        start,
        [trade.trade_id for trade in trades],
    )
    rows = await work.db.fetch(
        """DELETE FROM verified_trades WHERE period_start = $1 AND seller_id = ANY($2)
           RETURNING trades""",
        start,
        sellers,
    )
    await _add_standing(work.db, start, (trade for (sold,) in rows for trade in _TRADES.load(sold)))
    return sellers


async def cancelled_ids(db: Db, period_start: datetime) -> set[str]:
    rows = await db.fetch(
        "SELECT trade_id FROM cancelled_trades WHERE period_start = $1", period_start
    )
    return {trade_id for (trade_id,) in rows}


async def _add_standing(db: Db, period_start: datetime, trades: Iterable[Trade]) -> None:
    cancelled = await cancelled_ids(db, period_start)
    by_seller: dict[str, list[Trade]] = defaultdict(list)
    for trade in trades:
        if trade.trade_id not in cancelled:
            by_seller[trade.seller.resource_id].append(trade)
    await db.execute(
        """INSERT INTO verified_trades (period_start, seller_id, trades)
           SELECT $1, * FROM unnest($2::text[], $3::jsonb[])
           ON CONFLICT DO NOTHING""",
        period_start,
        list(by_seller),
        list(map(_TRADES.dump, by_seller.values())),
    )


async def by_seller(
    db: Db, period_start: datetime, sellers: set[str] | None = None
) -> dict[str, list[Trade]]:
    rows = await db.fetch(
        """SELECT seller_id, trades FROM verified_trades
           WHERE period_start = $1 AND ($2::text[] IS NULL OR seller_id = ANY($2))
           ORDER BY seller_id""",
        period_start,
        sellers,
    )
    return {seller_id: _TRADES.load(trades) for seller_id, trades in rows}


async def sold_in(
    db: Db, start: datetime, end: datetime, sellers: Iterable[str]
) -> set[tuple[str, datetime]]:
    """Returns each seller and period with a trade that stands."""
    rows = await db.fetch(
        """SELECT seller_id, period_start FROM verified_trades
           WHERE period_start >= $1 AND period_start < $2 AND seller_id = ANY($3)""",
        start,
        end,
        list(sellers),
    )
    return {(seller_id, period_start) for seller_id, period_start in rows}


async def count_sold(db: Db, start: datetime, end: datetime, sellers: set[str] | None) -> int:
    """Counts each seller once for each period in which it has a trade that stands."""
    count: int = await db.fetchval(
        """SELECT count(*) FROM verified_trades WHERE period_start >= $1 AND period_start < $2
             AND ($3::text[] IS NULL OR seller_id = ANY($3))""",
        start,
        end,
        sellers,
    )
    return count


async def count_sellers(db: Db, period_start: datetime) -> int:
    count: int = await db.fetchval(
        "SELECT count(*) FROM verified_trades WHERE period_start = $1", period_start
    )
    return count


async def traded_periods(db: Db, start: datetime, end: datetime) -> list[datetime]:
    # Steps from one period to the next, because DISTINCT would read every seller's row.
    rows = await db.fetch(
        """WITH RECURSIVE traded (start) AS (
               SELECT min(period_start) FROM verified_trades WHERE period_start >= $1
               UNION ALL
               SELECT (SELECT min(period_start) FROM verified_trades WHERE period_start > start)
               FROM traded WHERE start < $2)
           SELECT start FROM traded WHERE start < $2 ORDER BY start""",
        start,
        end,
    )
    return [row["start"] for row in rows]
