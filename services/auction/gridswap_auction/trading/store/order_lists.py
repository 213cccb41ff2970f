"""Orders, as their owners and the market operator look them up."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from asyncpg import Record

from gridswap.market.calendar import periods_of
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap_auction.trading.store.orders import result_of
from gridswap_contracts.asset_totals import AssetOrders
from gridswap_contracts.curtailment_market import OrderTotal
from gridswap_contracts.values import OrderResult
from gridswap_contracts.vocabulary import OrderStatus

EXPORTED = (
    *("resource_id", "contract_id", "order_id", "constraint_id", "period_start", "side"),
    *("activity", "volume_mw", "all_in_price", "availability_price", "step_mw", "submitted_at"),
    *("status", "matched_mw", "code", "explanation"),
)
_TOTAL = Rows(OrderTotal)


def _of(resource_ids: Collection[str] | None) -> str:
    """Returns the SQL that filters by resource.

    Filtered and unfiltered statements differ, so that each keeps a plan that reads no more orders
    than it must.
    """
    if resource_ids is not None:
        return "FROM orders WHERE period_start = ANY($1) AND resource_id = ANY($2)"
    # By the list of periods alone, the planner can take a day for much of the table, and read all.
    return """FROM orders WHERE period_start = ANY($1) AND $2::text[] IS NULL
                AND period_start BETWEEN ($1)[1] AND ($1)[cardinality($1)]"""


@dataclass(frozen=True)
class Wanted:
    """Says which orders to look up. None stands for any."""

    days: Sequence[date]
    resource_ids: Collection[str] | None = None
    contract_id: str | None = None
    statuses: Sequence[OrderStatus] | None = None

    @property
    def sql(self) -> str:
        return f"""{_of(self.resource_ids)} AND ($3::text IS NULL OR contract_id = $3)
                   AND ($4::text[] IS NULL OR status = ANY($4))"""

    @property
    def arguments(self) -> tuple[object, ...]:
        periods = [start for day in self.days for start in periods_of(day)]
        return periods, self.resource_ids, self.contract_id, self.statuses


async def listed(db: Db, wanted: Wanted, after: int, limit: int) -> list[tuple[int, OrderResult]]:
    # With `+ 0`, the planner cannot choose to walk the primary key through all the earlier days.
    rows = await db.fetch(
        f"SELECT * {wanted.sql} AND position + 0 > $5 ORDER BY position + 0 LIMIT $6",
        *wanted.arguments,
        after,
        limit,
    )
    return [(row["position"], result_of(row)) for row in rows]


async def count(db: Db, wanted: Wanted) -> int:
    found: int = await db.fetchval(f"SELECT count(*) {wanted.sql}", *wanted.arguments)
    return found


async def exported(db: Db, wanted: Wanted) -> list[Record]:
    """Returns rows with the `EXPORTED` columns."""
    return await db.fetch(
        f"""SELECT {", ".join(EXPORTED)}
            FROM (SELECT *, trim_scale(matched_w * 0.000001) AS matched_mw {wanted.sql}) found
            ORDER BY resource_id, period_start, position""",
        *wanted.arguments,
    )


async def by_asset(db: Db, wanted: Wanted, name: Callable[[str], str]) -> list[AssetOrders]:
    rows = await db.fetch(
        f"""SELECT resource_id, count(*), trim_scale(sum(volume_mw) * 0.5),
                   trim_scale(sum(matched_w) * 0.0000005), min(all_in_price), max(all_in_price),
                   max(position)
            {wanted.sql} GROUP BY resource_id ORDER BY resource_id""",
        *wanted.arguments,
    )
    return [AssetOrders(resource_id, name(resource_id), *rest) for resource_id, *rest in rows]


async def totals(db: Db, day: date, resource_ids: Collection[str] | None) -> list[OrderTotal]:
    rows = await db.fetch(
        f"""SELECT side, status, count(*) AS orders, sum(volume_mw) AS volume_mw,
                   sum(matched_w) * 0.000001 AS matched_mw
            {_of(resource_ids)} GROUP BY side, status ORDER BY side, status""",
        periods_of(day),
        resource_ids,
    )
    return [_TOTAL.load(row) for row in rows]


async def offered(
    db: Db, day: date, resource_ids: Collection[str] | None
) -> dict[str, list[datetime]]:
    """Returns the periods that have an open offer, keyed by contract."""
    # Filtered late, so that the planner cannot choose the index of everybody's open orders.
    rows = await db.fetch(
        f"""SELECT contract_id, array_agg(period_start) FILTER (WHERE status = 'open')
            {_of(resource_ids)} AND side = 'offer' GROUP BY contract_id ORDER BY contract_id""",
        periods_of(day),
        resource_ids,
    )
    return {contract_id: sorted(set(periods)) for contract_id, periods in rows if periods}
