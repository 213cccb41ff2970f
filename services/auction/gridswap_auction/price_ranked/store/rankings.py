"""Each period's rankings, as last drawn."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json, Rows
from gridswap_contracts.price_ranked import Ranking, UnrankedOffer

_RANKINGS = Json(tuple[Ranking, ...])
_UNRANKED = Json(tuple[UnrankedOffer, ...])


@dataclass(frozen=True)
class Drawn:
    rankings: tuple[Ranking, ...] = ()
    final: bool = False
    unranked: tuple[UnrankedOffer, ...] = ()


_DRAWN = Rows(Drawn)


async def of_periods(db: Db, periods: Collection[datetime]) -> dict[datetime, Drawn]:
    rows = await db.fetch(
        "SELECT * FROM rankings WHERE period_start = ANY($1) ORDER BY period_start",
        periods,
    )
    return {row["period_start"]: _DRAWN.load(row) for row in rows}


async def provisional_periods(db: Db) -> set[datetime]:
    rows = await db.fetch("SELECT period_start FROM rankings WHERE NOT final AND rankings <> '[]'")
    return {row["period_start"] for row in rows}


async def traded_periods(db: Db, periods: Collection[datetime]) -> set[datetime]:
    """Returns the periods with orders that were placed before the market changed its design."""
    rows = await db.fetch(
        """SELECT DISTINCT period_start FROM orders
           WHERE period_start = ANY($1) AND (status = 'open' OR matched_w > 0)""",
        periods,
    )
    return {row["period_start"] for row in rows}


async def save(db: Db, period_start: datetime, rankings: tuple[Ranking, ...]) -> int:
    """Returns the new revision."""
    revision: int = await db.fetchval(
        """INSERT INTO rankings (period_start, revision, rankings) VALUES ($1, 1, $2)
           ON CONFLICT (period_start) DO UPDATE SET revision = rankings.revision + 1, rankings = $2
           RETURNING revision""",
        period_start,
        _RANKINGS.dump(rankings),
    )
    return revision


async def save_unranked(db: Db, start: datetime, unranked: tuple[UnrankedOffer, ...]) -> None:
    """Makes no new revision, since only the offers' owners are told."""
    await db.execute(
        "UPDATE rankings SET unranked = $2 WHERE period_start = $1", start, _UNRANKED.dump(unranked)
    )


async def make_final(db: Db, period_start: datetime) -> None:
    await db.execute("UPDATE rankings SET final = true WHERE period_start = $1", period_start)
