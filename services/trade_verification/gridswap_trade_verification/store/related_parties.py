"""This keeps the trades in which one organisation owns both sides."""

from datetime import datetime

from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json
from gridswap_contracts.curtailment_market import TradeStatus
from gridswap_contracts.events import TradesAgreed, TradesVerified
from gridswap_contracts.values import Trade

_TRADE = Json(Trade)


async def add(db: Db, agreed: TradesAgreed) -> None:
    if related := [trade for trade in agreed.trades if trade.related_parties]:
        await db.executemany(
            "INSERT INTO related_party_trades (period_start, trade_id, trade) VALUES ($1, $2, $3)",
            [(agreed.period_start, trade.trade_id, _TRADE.dump(trade)) for trade in related],
        )


async def follow(db: Db, verified: TradesVerified) -> None:
    await db.execute(
        """UPDATE related_party_trades
           SET status = CASE WHEN trade_id = ANY($2) THEN 'cancelled' ELSE 'verified' END
           WHERE period_start = $1""",
        verified.period_start,
        [each.trade.trade_id for each in verified.cancellations if each.trade.related_parties],
    )


async def between(
    db: Db, start: datetime, end: datetime, after: int, limit: int
) -> list[tuple[int, Trade, TradeStatus]]:
    rows = await db.fetch(
        """SELECT position, trade, status FROM related_party_trades
           WHERE period_start >= $1 AND period_start < $2 AND position > $3
           ORDER BY position LIMIT $4""",
        start,
        end,
        after,
        limit,
    )
    return [(position, _TRADE.load(trade), status) for position, trade, status in rows]
