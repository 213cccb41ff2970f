"""Which replica is clearing an auction. Only the holder of its lease can end that."""

from dataclasses import dataclass
from datetime import date, timedelta
from uuid import UUID

from gridswap.runtime.database import Db, Pool
from gridswap.runtime.envelope import storable
from gridswap.runtime.rows import Rows

LEASE = timedelta(seconds=30)


@dataclass(frozen=True)
class Claim:
    auction_id: int
    day: date
    auction: str
    lease: UUID
    attempts: int
    profile: str
    qualified_mw: str
    capacity_mw: str


_CLAIM = Rows(Claim)


async def any_to_clear(db: Db) -> bool:
    return bool(await db.fetchval("SELECT true FROM reserve_auctions WHERE state = 'clearing'"))


async def claim_next(pool: Pool) -> Claim | None:
    row = await pool.fetchrow(
        """UPDATE reserve_auctions claimed
           SET lease = gen_random_uuid(), leased_until = clock_timestamp() + $1,
               attempts = attempts + 1
           FROM reserve_days
           WHERE reserve_days.day = claimed.day AND auction_id = (
               SELECT auction_id FROM reserve_auctions
               WHERE state = 'clearing' AND (lease IS NULL OR leased_until < clock_timestamp())
               ORDER BY closed_at LIMIT 1 FOR UPDATE SKIP LOCKED)
           RETURNING claimed.*, coalesce(whole_profile, profile) AS profile""",
        LEASE,
    )
    return _CLAIM.load(row) if row else None


async def renew(pool: Pool, claim: Claim) -> bool:
    """Renews the lease. Returns False if another replica has taken the auction over."""
    held = await pool.fetchval(
        """UPDATE reserve_auctions SET leased_until = clock_timestamp() + $3
           WHERE auction_id = $1 AND lease = $2 RETURNING true""",
        claim.auction_id,
        claim.lease,
        LEASE,
    )
    return bool(held)


async def release(pool: Pool, claim: Claim, *, counts_as_an_attempt: bool) -> None:
    await pool.execute(
        """UPDATE reserve_auctions SET lease = NULL, attempts = attempts - $3
           WHERE auction_id = $1 AND lease = $2""",
        claim.auction_id,
        claim.lease,
        int(not counts_as_an_attempt),
    )


async def end(db: Db, claim: Claim, failure: str | None = None) -> bool:
    """Marks the auction as cleared or failed. Returns False if another replica has the lease."""
    held = await db.fetchval(
        """UPDATE reserve_auctions SET lease = NULL, state = $3, failure = $4
           WHERE auction_id = $1 AND lease = $2 RETURNING true""",
        claim.auction_id,
        claim.lease,
        "failed" if failure else "cleared",
        failure and storable(failure),
    )
    return bool(held)
