"""Orders, and what became of each."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime

from asyncpg import Record

from gridswap.market.calendar import DAY, PERIOD, periods_between
from gridswap.market.merit_order import MeritOrder
from gridswap.market.runs import Sales
from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows, assignments
from gridswap_contracts.values import Order, OrderResult, ResourceResult

_ORDER, _RESULT = Rows(Order), Rows(OrderResult, spread="order")
_OUTCOME = [column for column in _RESULT.columns if column not in _ORDER.columns]
_LONGEST_RECOVERY = 7 * DAY


async def find(db: Db, keys: Sequence[tuple[str, str]]) -> dict[tuple[str, str], Record]:
    """Returns the stored orders, keyed by contract id and order id."""
    # LATERAL keeps the planner from scanning all the orders ever made.
    rows = await db.fetch(
        """SELECT found.* FROM unnest($1::text[], $2::text[]) wanted (contract, id), LATERAL (
               SELECT * FROM orders WHERE contract_id = contract AND order_id = id
               LIMIT 1) found""",
        [contract_id for contract_id, _ in keys],
        [order_id for _, order_id in keys],
    )
    return {(row["contract_id"], row["order_id"]): row for row in rows}


async def keys_of(db: Db, contract_ids: Collection[str]) -> set[tuple[str, str]]:
    """Returns the contract id and order id of every order that the contracts ever had."""
    query = "SELECT contract_id, order_id FROM orders WHERE contract_id = ANY($1)"
    return {(contract, order) for contract, order in await db.fetch(query, list(contract_ids))}


async def open_in(
    db: Db, periods: Iterable[datetime], contract_ids: Collection[str] | None = None
) -> list[Order]:
    """Returns the open orders in the periods, oldest first."""
    # Two statements, since one plan for both would read all of a period's orders.
    theirs = [] if contract_ids is None else [list(contract_ids)]
    rows = await db.fetch(
        f"""SELECT {_ORDER.select()} FROM orders WHERE status = 'open' AND period_start = ANY($1)
            {"AND contract_id = ANY($2)" if theirs else ""} ORDER BY position""",
        list(periods),
        *theirs,
    )
    return _ORDER.load_unchecked(rows)


async def withdrawn_in(db: Db, periods: Iterable[datetime]) -> list[Order]:
    rows = await db.fetch(
        f"""SELECT {_ORDER.select()} FROM orders
            WHERE status = 'withdrawn' AND period_start = ANY($1)""",
        list(periods),
    )
    return _ORDER.load_unchecked(rows)


async def sold(db: Db, resource_ids: Collection[str], start: datetime, end: datetime) -> Sales:
    """Returns the resources' sales in a span, and those around it that could bear on it."""
    margin = _LONGEST_RECOVERY + PERIOD
    while True:
        first, last = start - margin, end + margin
        rows = await db.fetch(
            """SELECT resource_id, period_start, sum(matched_w)::bigint FROM orders
               WHERE period_start BETWEEN $2 AND $3 AND resource_id = ANY($1)
                 AND side = 'offer' AND matched_w > 0 GROUP BY 1, 2""",
            resource_ids,
            first,
            last,
        )
        sales: dict[str, dict[datetime, int]] = defaultdict(dict)
        for resource_id, period_start, sold_w in rows:
            sales[resource_id][period_start] = sold_w
        spans = list(periods_between(first, start)), list(periods_between(end, last))
        # A run that fills the margin may go on beyond it.
        if not any(all(p in own for p in span) for own in sales.values() for span in spans):
            return dict(sales)
        margin *= 2


async def add(
    work: UnitOfWork, results: Iterable[OrderResult], master: MeritOrder, by: str
) -> None:
    """Saves orders with their results.

    An order on a contract that is not in the list has no owner, so it is not kept.
    """
    kept = [result for result in results if result.order.contract_id in master.by_id]
    owners = [master.by_id[result.order.contract_id].resource_id for result in kept]
    await _RESULT.add(
        work.db, "orders", kept, resource_id=owners, submitted_at=work.now, submitted_by=by
    )


async def update(db: Db, results: Sequence[OrderResult]) -> None:
    if not results:
        return
    new, arrays = _RESULT.unnest(results, ["contract_id", "order_id", *_OUTCOME], first=3)
    starts = {result.order.period_start for result in results}
    await db.execute(
        f"""UPDATE orders SET {assignments(_OUTCOME, "new")} FROM {new}
            WHERE orders.contract_id = new.contract_id AND orders.order_id = new.order_id
              AND period_start BETWEEN $1 AND $2""",
        # Without these the join would read the orders of every earlier day.
        min(starts),
        max(starts),
        *arrays,
    )


async def tally(
    db: Db, periods: Sequence[datetime], results: Iterable[OrderResult]
) -> tuple[ResourceResult, ...]:
    # From the orders, because a contract may have left the list since.
    rows = await db.fetch(
        """SELECT DISTINCT contract_id, resource_id FROM orders
           WHERE period_start BETWEEN $1 AND $2""",
        periods[0],
        periods[-1],
    )
    resource_of = {row["contract_id"]: row["resource_id"] for row in rows}
    matched: dict[str, list[bool]] = defaultdict(list)
    for result in results:
        matched[resource_of[result.order.contract_id]].append(result.matched_w > 0)
    return tuple(ResourceResult(key, len(each), sum(each)) for key, each in sorted(matched.items()))


def result_of(row: Record) -> OrderResult:
    return _RESULT.load(row)
