"""The one clock: the wall clock in live use, or a stored time that a simulation moves."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime

from gridswap.errors import RefusedError
from gridswap.runtime.database import Db
from gridswap_contracts.fields import EARLIEST


def wall_time() -> datetime:
    return datetime.now(UTC)


@dataclass(frozen=True)
class Clock:
    simulated: bool
    wall: Callable[[], datetime] = wall_time

    async def attach(self, db: Db) -> None:
        """Ties the database to this kind of clock.

        A store is live or simulated for life, so made-up trades never reach a real ledger.
        """
        start = EARLIEST if self.simulated else None
        await db.execute("INSERT INTO clock VALUES (true, $1) ON CONFLICT DO NOTHING", start)
        if await db.fetchval("SELECT simulated_time IS NOT NULL FROM clock") != self.simulated:
            kept = "wall" if self.simulated else "simulated"
            raise RefusedError(f"the database was made with GRIDSWAP_CLOCK={kept}, and needs it")

    async def read(self, db: Db) -> datetime:
        if not self.simulated:
            return self.wall()
        now: datetime = await db.fetchval("SELECT simulated_time FROM clock")
        return now

    async def lock(self, db: Db, name: str | None = None) -> datetime:
        """Waits for the lock's other writers, on any replica, and only then reads the time."""
        if name is None:
            return await db.fetchval("SELECT simulated_time FROM clock FOR UPDATE") or self.wall()
        if not await db.fetchval("SELECT true FROM writer_locks WHERE name = $1 FOR UPDATE", name):
            raise LookupError(f"no migration has added the writer lock {name!r}")
        return await self.read(db)

    async def advance(self, db: Db, to: datetime) -> None:
        await db.execute("UPDATE clock SET simulated_time = $1 WHERE simulated_time < $1", to)
