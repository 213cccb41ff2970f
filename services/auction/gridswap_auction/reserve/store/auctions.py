"""Each day's profile, and how far each of its auctions has got."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache

from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json, Rows
from gridswap_auction.reserve.rules.profile import Profile
from gridswap_contracts.reserve_market import AuctionState

QUALIFIED_MW = Json(dict[str, dict[str, int]])
CAPACITY_MW = Json(dict[str, int])


@dataclass(frozen=True)
class AuctionRecord:
    """An auction has a record from its first order, or from being closed early."""

    state: AuctionState
    closed_at: datetime | None = None
    cleared_at: datetime | None = None
    welfare_gbp: Decimal | None = None
    bound_gbp: Decimal | None = None
    gap: float | None = None
    timed_out: bool | None = None
    failure: str | None = None


_RECORD = Rows(AuctionRecord)
_profile_of = lru_cache(maxsize=8)(Profile.model_validate_json)


async def profile_on(db: Db, day: date, if_new: Profile) -> Profile:
    kept = await db.fetchval(
        "SELECT coalesce(whole_profile, profile) FROM reserve_days WHERE day = $1", day
    )
    return _profile_of(kept) if kept else if_new


async def records_on(db: Db, day: date) -> dict[str, AuctionRecord]:
    """Returns the record of each auction that has one, keyed by auction."""
    rows = await db.fetch(
        f"SELECT auction, {_RECORD.select()} FROM reserve_auctions WHERE day = $1", day
    )
    return {row["auction"]: _RECORD.load(row) for row in rows}


async def latest_cleared_day(db: Db) -> date | None:
    day: date | None = await db.fetchval(
        "SELECT max(day) FROM reserve_auctions WHERE state = 'cleared'"
    )
    return day


async def begin(db: Db, day: date, auction: str, profile: Profile) -> None:
    await db.execute(
        """INSERT INTO reserve_days (day, profile, whole_profile) VALUES ($1, $2, $3)
           ON CONFLICT DO NOTHING""",
        day,
        profile.model_dump_json(exclude={"linked_windows", "same_direction"}),
        profile.model_dump_json(),
    )
    # ON CONFLICT would use up an auction id with every order.
    await db.execute(
        """INSERT INTO reserve_auctions (day, auction, gate_closure) SELECT $1, $2, $3
           WHERE NOT EXISTS (SELECT FROM reserve_auctions WHERE day = $1 AND auction = $2)""",
        day,
        auction,
        profile.gate(auction, day)[1],
    )


async def open_until(db: Db, gate_closure: datetime) -> list[tuple[date, str]]:
    rows = await db.fetch(
        "SELECT day, auction FROM reserve_auctions WHERE state = 'open' AND gate_closure = $1",
        gate_closure,
    )
    return [(day, auction) for day, auction in rows]


async def close(
    work: UnitOfWork,
    day: date,
    auction: str,
    qualified_mw: Mapping[str, dict[str, int]],
    capacity_mw: Mapping[str, int],
) -> None:
    await work.db.execute(
        """UPDATE reserve_auctions
           SET state = 'clearing', closed_at = least($3, gate_closure), qualified_mw = $4,
               capacity_mw = $5
           WHERE day = $1 AND auction = $2 AND state = 'open'""",
        day,
        auction,
        work.now,
        QUALIFIED_MW.dump(dict(qualified_mw)),
        CAPACITY_MW.dump(dict(capacity_mw)),
    )


async def clear_again(db: Db, day: date, auction: str) -> bool:
    """Queues a failed auction to be cleared again. Returns False if it had not failed."""
    found = await db.fetchval(
        """UPDATE reserve_auctions SET state = 'clearing', attempts = 0, failure = NULL
           WHERE day = $1 AND auction = $2 AND state = 'failed' RETURNING true""",
        day,
        auction,
    )
    return bool(found)
