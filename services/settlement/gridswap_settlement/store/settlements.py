"""Deliveries, the terms of each period, and what each trade pays."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from fractions import Fraction

from gridswap.market.calendar import month_of
from gridswap.runtime.database import Db, Json
from gridswap_contracts.events import DeliveryMeasured
from gridswap_contracts.values import Delivery, Settlement
from gridswap_settlement.rules.terms import Terms

_DELIVERY = Json(Delivery)
_SETTLEMENT = Json(Settlement)
_TERMS = Json(Terms)


async def save_deliveries(db: Db, measured: DeliveryMeasured) -> None:
    await db.executemany(
        """INSERT INTO deliveries VALUES ($1, $2, $3, $4) ON CONFLICT (period_start, resource_id)
           DO UPDATE SET revision = $3, delivery = $4 WHERE deliveries.revision < $3""",
        [
            (measured.period_start, each.resource_id, measured.revision, _DELIVERY.dump(each))
            for each in measured.deliveries
        ],
    )


async def deliveries_in(db: Db, period_start: datetime) -> dict[str, Delivery]:
    rows = await db.fetch(
        "SELECT resource_id, delivery FROM deliveries WHERE period_start = $1", period_start
    )
    return {resource_id: _DELIVERY.load(delivery) for resource_id, delivery in rows}


async def deliveries_by(
    db: Db, resource_id: str, start: datetime, end: datetime
) -> dict[datetime, Delivery]:
    rows = await db.fetch(
        """SELECT period_start, delivery FROM deliveries
           WHERE resource_id = $1 AND period_start >= $2 AND period_start < $3""",
        resource_id,
        start,
        end,
    )
    return {period_start: _DELIVERY.load(delivery) for period_start, delivery in rows}


async def terms(db: Db, period_start: datetime, if_new: Terms) -> Terms:
    await db.execute(
        "INSERT INTO terms VALUES ($1, $2) ON CONFLICT DO NOTHING",
        period_start,
        _TERMS.dump(if_new),
    )
    return _TERMS.load(
        await db.fetchval("SELECT terms FROM terms WHERE period_start = $1", period_start)
    )


async def performances(
    db: Db, month: str, *, stale_only: bool = False
) -> dict[str, Fraction | None]:
    rows = await db.fetch(
        "SELECT resource_id, performance FROM performances WHERE month = $1 AND (stale OR NOT $2)",
        month,
        stale_only,
    )
    return {resource_id: Fraction(text) if text else None for resource_id, text in rows}


async def mark_performances_stale(db: Db, measured: DeliveryMeasured) -> None:
    await db.execute(
        """INSERT INTO performances SELECT $1, unnest($2::text[]), NULL, true
           ON CONFLICT (month, resource_id) DO UPDATE SET stale = true""",
        month_of(measured.period_start),
        [delivery.resource_id for delivery in measured.deliveries],
    )


async def save_performance(db: Db, month: str, resource_id: str, value: Fraction | None) -> None:
    await db.execute(
        """UPDATE performances SET performance = $3, stale = false
           WHERE month = $1 AND resource_id = $2""",
        month,
        resource_id,
        None if value is None else str(value),
    )


async def in_period(db: Db, period_start: datetime) -> dict[str, Settlement]:
    rows = await db.fetch(
        "SELECT trade_id, settlement FROM settlements WHERE period_start = $1", period_start
    )
    return {trade_id: _SETTLEMENT.load(settlement) for trade_id, settlement in rows}


async def of_trade(db: Db, trade_id: str) -> Settlement | None:
    found = await db.fetchval("SELECT settlement FROM settlements WHERE trade_id = $1", trade_id)
    return _SETTLEMENT.load(found) if found else None


async def of_resources(
    db: Db, periods: Sequence[datetime], resource_ids: set[str] | None
) -> Iterator[Settlement]:
    rows = await db.fetch(
        """SELECT settlement FROM settlements
           WHERE period_start = ANY($1)
             AND ($2::text[] IS NULL OR settlement #>> '{trade,buyer,resource_id}' = ANY($2)
                                     OR settlement #>> '{trade,seller,resource_id}' = ANY($2))
           ORDER BY period_start, trade_id""",
        periods,
        resource_ids,
    )
    return (_SETTLEMENT.load(row["settlement"]) for row in rows)


async def save(db: Db, changed: Iterable[Settlement]) -> None:
    await db.executemany(
        """INSERT INTO settlements VALUES ($1, $2, $3)
           ON CONFLICT (trade_id) DO UPDATE SET settlement = $3""",
        [(s.trade.trade_id, s.trade.period_start, _SETTLEMENT.dump(s)) for s in changed],
    )


async def next_revision(db: Db) -> int:
    revision: int = await db.fetchval("SELECT nextval('revisions')")
    return revision
