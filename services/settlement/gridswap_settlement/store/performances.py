"""For the standard method: each seller's performance in a month, and its days' tallies."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date, datetime
from fractions import Fraction

from gridswap.market.calendar import delivery_day, month_of
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json
from gridswap_settlement.rules.standard_method import Event, Tally

_TALLY = Json(tuple[list[tuple[int, int, int, str]], int, str])


async def of_sellers(db: Db, month: str, sellers: Collection[str]) -> dict[str, Fraction]:
    rows = await db.fetch(
        """SELECT resource_id, performance FROM performances
           WHERE month = $1 AND resource_id = ANY($2) AND performance IS NOT NULL""",
        month,
        sellers,
    )
    return {seller: _fraction(text) for seller, text in rows}


async def follow(db: Db, start: datetime, sellers: Collection[str]) -> None:
    """Starts tracking each seller's performance for the period's month."""
    await db.execute(
        """INSERT INTO performances (month, resource_id, performance, stale)
           SELECT $1, unnest($2::text[]), NULL, true ON CONFLICT DO NOTHING""",
        month_of(start),
        sellers,
    )


async def mark_stale(db: Db, start: datetime, sellers: Collection[str]) -> None:
    """Deletes the sellers' tallies for the day, and marks their month's performance as stale.

    The period's own method does not matter, because every event of the month counts.
    """
    await db.execute(
        """WITH forgotten AS (DELETE FROM tallies WHERE day = $1 AND resource_id = ANY($3))
           UPDATE performances SET stale = true
           WHERE month = $2 AND resource_id = ANY($3) AND NOT stale""",
        delivery_day(start),
        month_of(start),
        sellers,
    )


async def stale(db: Db, month: str) -> dict[str, Fraction | None]:
    rows = await db.fetch(
        "SELECT resource_id, performance FROM performances WHERE month = $1 AND stale", month
    )
    return {seller: _fraction(text) if text else None for seller, text in rows}


async def save(db: Db, month: str, by_seller: Mapping[str, Fraction | None]) -> None:
    await db.executemany(
        """UPDATE performances SET performance = $3, stale = false
           WHERE month = $1 AND resource_id = $2""",
        [(month, seller, None if p is None else _text(p)) for seller, p in by_seller.items()],
    )


async def tallies(
    db: Db, days: Collection[date], sellers: Collection[str]
) -> dict[str, dict[date, Tally]]:
    rows = await db.fetch(
        "SELECT resource_id, day, tally FROM tallies WHERE day = ANY($1) AND resource_id = ANY($2)",
        days,
        sellers,
    )
    found: dict[str, dict[date, Tally]] = defaultdict(dict)
    for seller, day, text in rows:
        outer, count, total = _TALLY.load(text)
        events = tuple(Event(*event[:3], _fraction(event[3])) for event in outer)
        found[seller][day] = Tally(events, count, _fraction(total))
    return found


async def add_tallies(db: Db, day: date, by_seller: Mapping[str, Tally]) -> None:
    await db.executemany(
        "INSERT INTO tallies (day, resource_id, tally) VALUES ($1, $2, $3)",
        [
            (day, seller, _TALLY.dump(([(*e[:3], _text(e[3])) for e in outer], n, _text(total))))
            for seller, (outer, n, total) in by_seller.items()
        ],
    )


def _text(value: Fraction) -> str:
    """Encodes in hexadecimal: a month's fraction can exceed Python's 4,300-digit decimal limit."""
    return f"{value.numerator:#x}/{value.denominator:#x}"


def _fraction(text: str) -> Fraction:
    top, _, bottom = text.partition("/")
    return Fraction(int(top, 0), int(bottom or "1", 0))
