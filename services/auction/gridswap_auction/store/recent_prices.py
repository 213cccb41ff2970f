"""Each organisation has a median price. Prices that are still sealed are never counted."""

from datetime import date, datetime
from decimal import Decimal

from gridswap.market.calendar import DAY, day_end, day_start, delivery_day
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


async def of_orders(db: Db, since: datetime) -> list[list[Decimal]]:
    """Returns the organisations' medians for each day that has been matched."""
    rows = await db.fetch(
        "SELECT array_agg(all_in_price) FROM day_prices WHERE day >= $1 GROUP BY day",
        delivery_day(since),
    )
    return [row[0] for row in rows]


async def of_offers(db: Db, since: datetime, now: datetime) -> list[list[Decimal]]:
    """Returns them for each day that has ended, as today's would move with each new offer."""
    first = delivery_day(since)
    days = [first + n * DAY for n in range((delivery_day(now) - first).days)]
    rows = await db.fetch(
        """WITH recent AS MATERIALIZED (
               SELECT organisation_id, end_at, binds, (result #>> '{offer,price}')::numeric AS price
               FROM offers JOIN assets USING (resource_id) WHERE end_at > $3)
           SELECT array_agg(median) FROM (
               SELECT first, percentile_disc(0.5) WITHIN GROUP (ORDER BY price) AS median
               FROM recent JOIN unnest($1::timestamptz[], $2::timestamptz[]) days (first, last)
                 ON end_at > first AND binds && tstzrange(first, last)
               GROUP BY first, organisation_id) medians
           GROUP BY first""",
        [*map(day_start, days)],
        [*map(day_end, days)],
        day_start(first),
    )
    return [row[0] for row in rows]
