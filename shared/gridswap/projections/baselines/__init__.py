"""Sellers' declared baselines."""

from collections.abc import Iterable
from datetime import datetime

from gridswap.market.units import watts_from_mw
from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.migrate import Schema
from gridswap_contracts.events import BaselinesDeclared
from gridswap_contracts.fields import LATEST

SCHEMA = Schema("gridswap.stores.baselines", __name__)


async def save(work: UnitOfWork, message: BaselinesDeclared) -> None:
    await work.db.execute(
        """INSERT INTO baselines (period_start, resource_id, watts, version, declared_at)
           SELECT *, $4::bigint, $5::timestamptz
           FROM unnest($1::timestamptz[], $2::text[], $3::bigint[]) ON CONFLICT DO NOTHING""",
        [baseline.period_start for baseline in message.baselines],
        [baseline.resource_id for baseline in message.baselines],
        [watts_from_mw(baseline.mw) for baseline in message.baselines],
        message.version,
        message.declared_at,
    )


async def in_force(
    db: Db,
    periods: Iterable[datetime],
    resource_ids: Iterable[str] | None = None,
    at: datetime = LATEST,
) -> dict[tuple[str, datetime], int]:
    """Returns the baselines in force, in watts, keyed by resource and period."""
    starts = list(periods)
    # The range tells the planner how few rows are wanted. The list alone can lead it to read all.
    rows = await db.fetch(
        """SELECT resource_id, period_start, watts FROM baselines
           WHERE period_start = ANY($1) AND ($2::text[] IS NULL OR resource_id = ANY($2))
             AND declared_at <= $3 AND period_start BETWEEN $4 AND $5
           ORDER BY version""",
        starts,
        None if resource_ids is None else list(resource_ids),
        at,
        min(starts, default=None),
        max(starts, default=None),
    )
    return {(resource_id, start): watts for resource_id, start, watts in rows}
