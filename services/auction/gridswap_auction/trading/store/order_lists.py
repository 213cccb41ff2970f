"""A day's orders, as their owners and the market operator look them up."""

from collections.abc import Collection, Sequence
from datetime import date, datetime

from gridswap.market.calendar import periods_of
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap_auction.trading.store.orders import result_of
from gridswap_contracts.curtailment_market import OrderTotal
from gridswap_contracts.values import OrderResult
from gridswap_contracts.vocabulary import OrderStatus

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


async def listed(
    db: Db,
    day: date,
    resource_ids: Collection[str] | None,
    contract_id: str | None,
    statuses: Sequence[OrderStatus] | None,
    after: int,
    limit: int,
) -> list[tuple[int, OrderResult]]:
    # With `+ 0`, the planner cannot choose to walk the primary key through all the earlier days.
    rows = await db.fetch(
        f"""SELECT * {_of(resource_ids)} AND ($3::text IS NULL OR contract_id = $3)
              AND ($4::text[] IS NULL OR status = ANY($4)) AND position + 0 > $5
            ORDER BY position + 0 LIMIT $6""",
        periods_of(day),
        resource_ids,
        contract_id,
        statuses,
        after,
        limit,
    )
    return [(row["position"], result_of(row)) for row in rows]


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
