"""Every issue of the master merit order list."""

from datetime import datetime

from gridswap.market.merit_order import MeritOrder
from gridswap.market_service import UnitOfWork
from gridswap.projections.cache import Cache
from gridswap.runtime.database import Db
from gridswap.runtime.migrate import Schema
from gridswap.runtime.rows import Json
from gridswap_contracts.events import MeritOrderAccepted
from gridswap_contracts.values import Contract

SCHEMA = Schema("gridswap.stores.merit_orders", __name__)
_CONTRACTS = Json(tuple[Contract, ...])
_ISSUES = Cache[MeritOrder](most=4)


async def save(work: UnitOfWork, message: MeritOrderAccepted) -> None:
    await work.db.execute(
        "INSERT INTO merit_orders (issued_at, contracts) VALUES ($1, $2) ON CONFLICT DO NOTHING",
        message.issued_at,
        _CONTRACTS.dump(message.contracts),
    )


async def in_force(db: Db, at: datetime) -> MeritOrder:
    """Returns the list in force at a time, which is empty if none had been issued by then."""
    row = await db.fetchrow(
        """SELECT issued_at, stamp FROM merit_orders WHERE issued_at <= $1
           ORDER BY issued_at DESC LIMIT 1""",
        at,
    )
    if row is None:
        return MeritOrder()
    issued_at, stamp = row

    async def load() -> MeritOrder:
        text = await db.fetchval(
            "SELECT contracts FROM merit_orders WHERE issued_at = $1", issued_at
        )
        return MeritOrder(_CONTRACTS.load(text), issued_at)

    return await _ISSUES.get(stamp, load)
