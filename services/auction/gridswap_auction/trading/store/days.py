"""What is known of each delivery day: its lists, its matching rule, and whether it has closed."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import date, datetime

from gridswap.market.calendar import day_end, day_start, delivery_day
from gridswap.market.merit_order import MeritOrder
from gridswap.market.rulebook import Matching, Rulebook
from gridswap.projections import assets, baselines, factors, look_aheads, merit_orders
from gridswap.runtime.database import Db
from gridswap_auction.store import suspensions
from gridswap_auction.trading.rules.market import Market
from gridswap_auction.trading.store import orders


async def market(
    db: Db,
    rulebook: Rulebook,
    at: datetime,
    periods: Collection[datetime],
    baselines_of: Collection[str] | None = None,
    master: MeritOrder | None = None,
) -> Market:
    """Returns the lists in force at a time for some periods' days, and those periods' baselines.

    Baselines and sales are read only for `baselines_of`, if it is given.
    Give `master` if it has already been read.
    """
    delivery_days = set(map(delivery_day, periods))
    closed_at, rulebook_on = await closures_and_rulebooks(db, rulebook, delivery_days)
    start, end = day_start(min(delivery_days)), day_end(max(delivery_days))
    any_baselines = baselines_of is None or len(baselines_of) > 0
    market = Market(
        rulebook,
        master or await merit_orders.in_force(db, at),
        await look_aheads.outlook(db, at, start, end),
        await baselines.in_force(db, periods, baselines_of, at) if any_baselines else {},
        await assets.every(db),
        closed_at,
        rulebook_on,
        await factors.in_force(db, at),
        await suspensions.in_force(db),
    )
    limited = [key for key in market.limited if baselines_of is None or key in baselines_of]
    return replace(market, sold_w=await orders.sold(db, limited, start, end)) if limited else market


async def closures_and_rulebooks(
    db: Db, rulebook: Rulebook, days: Iterable[date]
) -> tuple[dict[date, datetime], dict[date, Rulebook]]:
    """Returns when each of the days closed, and the rules of those that have their own."""
    rows = await db.fetch("SELECT * FROM days WHERE day = ANY($1)", set(days))
    return (
        {row["day"]: row["closed_at"] for row in rows if row["closed_at"]},
        {row["day"]: rulebook.matched_by(row["matching"]) for row in rows if row["matching"]},
    )


async def close(db: Db, day: date, closed_at: datetime) -> bool:
    """Closes the day's gate. Returns False if it was already closed."""
    closed = await db.fetchval(
        """INSERT INTO days (day, closed_at) VALUES ($1, $2) ON CONFLICT (day)
           DO UPDATE SET closed_at = $2 WHERE days.closed_at IS NULL RETURNING true""",
        day,
        closed_at,
    )
    return bool(closed)


async def set_matching(db: Db, day: date, matching: Matching) -> None:
    await db.execute(
        """INSERT INTO days (day, matching) VALUES ($1, $2)
           ON CONFLICT (day) DO UPDATE SET matching = $2""",
        day,
        matching,
    )


async def mark_invited(db: Db, day: date, resource_ids: Collection[str]) -> list[str]:
    """Returns those that had not been told of the day already."""
    rows = await db.fetch(
        """INSERT INTO invitations (day, resource_id)
           SELECT $1, unnest($2::text[])
           ON CONFLICT DO NOTHING RETURNING resource_id""",
        day,
        resource_ids,
    )
    return sorted(row["resource_id"] for row in rows)
