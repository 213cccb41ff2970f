"""Each organisation has a median price. Prices that are still sealed are never counted."""

from datetime import date, datetime
from decimal import Decimal

from gridswap.market.calendar import day_end, day_start, delivery_day
from gridswap.runtime.database import Db


async def record(db: Db, day: date) -> None:
    """Keeps the medians of a day just matched, as a month of orders is too many to read again."""
    await db.execute(
        """INSERT INTO day_prices (day, organisation_id, all_in_price)
           SELECT $1, organisation_id, percentile_disc(0.5) WITHIN GROUP (ORDER BY all_in_price)
           FROM orders JOIN assets USING (resource_id)
           WHERE period_start >= $2 AND period_start < $3
             AND status IN ('matched', 'partly_matched', 'unmatched')
           GROUP BY organisation_id""",
        day,
        day_start(day),
        day_end(day),
    )


async def of_orders(db: Db, since: datetime) -> list[Decimal]:
    rows = await db.fetch(
        """SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY all_in_price) FROM day_prices
           WHERE day >= $1 GROUP BY organisation_id""",
        delivery_day(since),
    )
    return [row[0] for row in rows]


async def of_offers(db: Db, since: datetime, now: datetime) -> list[Decimal]:
    rows = await db.fetch(
        """SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY (result #>> '{offer,price}')::numeric)
           FROM offers JOIN assets USING (resource_id)
           WHERE end_at > $1 AND binds && tstzrange($1, $2) GROUP BY organisation_id""",
        since,
        now,
    )
    return [row[0] for row in rows]
