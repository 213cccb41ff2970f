"""Orders, and what became of each."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from functools import cache
from operator import attrgetter

from asyncpg import Record

from gridswap.market.merit_order import MeritOrder
from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap_contracts.values import Order, OrderResult, ResourceResult
from gridswap_contracts.vocabulary import Activity, OrderStatus, RefusalCode, Side

_ORDER = Rows(Order)
_RESULT_COLUMNS = ("status", "matched_w", "code", "explanation")
_COLUMNS = (*_ORDER.columns, *_RESULT_COLUMNS, "resource_id", "submitted_at", "submitted_by")
_result_values = attrgetter(*_RESULT_COLUMNS)
# COPY is quicker for each row, but takes three more round trips.
_WORTH_A_COPY = 50


async def find(db: Db, keys: Sequence[tuple[str, str]]) -> dict[tuple[str, str], Record]:
    """By contract id and order id."""
    # LATERAL keeps the planner from scanning all the orders ever made.
    rows = await db.fetch(
        """SELECT found.* FROM unnest($1::text[], $2::text[]) wanted (contract, id), LATERAL (
               SELECT * FROM orders WHERE contract_id = contract AND order_id = id
               LIMIT 1) found""",
        [contract_id for contract_id, _ in keys],
        [order_id for _, order_id in keys],
    )
    return {(row["contract_id"], row["order_id"]): row for row in rows}


async def open_in(
    db: Db, periods: Iterable[datetime], contract_ids: Collection[str] | None = None
) -> list[Order]:
    """Oldest first."""
    # Two statements, since one plan for both would read all of a period's orders.
    theirs = [] if contract_ids is None else [list(contract_ids)]
    rows = await db.fetch(
        f"""SELECT order_id, contract_id, constraint_id, period_start, side, volume_mw::text,
                   all_in_price::text, availability_price::text, activity, step_mw::text
            FROM orders WHERE status = 'open' AND period_start = ANY($1)
            {"AND contract_id = ANY($2)" if theirs else ""} ORDER BY position""",
        list(periods),
        *theirs,
    )
    # They were checked on their way in. Equal values share one object, as a day has few.
    figure, side_of, activity_of = cache(Decimal), cache(Side), cache(Activity)
    return [
        Order(
            order_id,
            contract_id,
            constraint_id,
            start,
            side_of(side),
            figure(volume),
            figure(all_in),
            figure(availability),
            activity and activity_of(activity),
            step and figure(step),
        )
        for (
            order_id,
            contract_id,
            constraint_id,
            start,
            side,
            volume,
            all_in,
            availability,
            activity,
            step,
        ) in rows
    ]


async def add(
    work: UnitOfWork, results: Iterable[OrderResult], master: MeritOrder, by: str
) -> None:
    """An order on a contract that is not in the list has no owner, so it is not kept."""
    records = [
        (*_ORDER.values(result.order), *_result_values(result), contract.resource_id, work.now, by)
        for result in results
        if (contract := master.by_id.get(result.order.contract_id))
    ]
    if len(records) >= _WORTH_A_COPY:
        await work.db.copy_records_to_table("orders", columns=_COLUMNS, records=records)
    elif records:
        places = ", ".join(f"${n}" for n in range(1, len(_COLUMNS) + 1))
        insert = f"INSERT INTO orders ({', '.join(_COLUMNS)}) VALUES ({places})"
        await work.db.executemany(insert, records)


async def update(db: Db, results: Sequence[OrderResult]) -> None:
    if not results:
        return
    await db.execute(
        """UPDATE orders SET status = new.status, matched_w = new.matched_w, code = new.code,
                             explanation = new.explanation
           FROM unnest($1::text[], $2::text[], $3::text[], $4::bigint[], $5::text[], $6::text[])
                new (contract_id, order_id, status, matched_w, code, explanation)
           WHERE orders.contract_id = new.contract_id AND orders.order_id = new.order_id
             AND period_start BETWEEN $7 AND $8""",
        [result.order.contract_id for result in results],
        [result.order.order_id for result in results],
        *([getattr(result, column) for result in results] for column in _RESULT_COLUMNS),
        # Without these the join would read the orders of every earlier day.
        min(result.order.period_start for result in results),
        max(result.order.period_start for result in results),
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
    code = RefusalCode(row["code"]) if row["code"] else None
    return OrderResult(
        _ORDER.load(row), OrderStatus(row["status"]), row["matched_w"], code, row["explanation"]
    )
