"""Deliveries, what each trade pays, and the ledger."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple
from datetime import datetime

from asyncpg import Record

from gridswap.runtime.database import Db, Json
from gridswap.runtime.work import Work
from gridswap_contracts.events import DeliveryMeasured
from gridswap_contracts.values import Delivery, Settlement, Transfer
from gridswap_contracts.vocabulary import Component

_DELIVERY = Json(Delivery)
_SETTLEMENT = Json(Settlement)
_TRANSFER_COLUMNS = tuple(Transfer.__dataclass_fields__)


async def save_deliveries(db: Db, measured: DeliveryMeasured) -> None:
    await db.executemany(
        """INSERT INTO deliveries VALUES ($1, $2, $3, $4) ON CONFLICT (period_start, resource_id)
           DO UPDATE SET revision = $3, delivery = $4 WHERE deliveries.revision < $3""",
        [
            (measured.period_start, each.resource_id, measured.revision, _DELIVERY.dump(each))
            for each in measured.deliveries
        ],
    )


async def deliveries(db: Db, period_start: datetime) -> dict[str, Delivery]:
    rows = await db.fetch(
        "SELECT resource_id, delivery FROM deliveries WHERE period_start = $1", period_start
    )
    return {resource_id: _DELIVERY.load(delivery) for resource_id, delivery in rows}


async def settlements(db: Db, period_start: datetime) -> dict[str, Settlement]:
    rows = await db.fetch(
        "SELECT trade_id, settlement FROM settlements WHERE period_start = $1", period_start
    )
    return {trade_id: _SETTLEMENT.load(settlement) for trade_id, settlement in rows}


async def save_settlements(db: Db, changed: Iterable[Settlement]) -> None:
    await db.executemany(
        """INSERT INTO settlements VALUES ($1, $2, $3)
           ON CONFLICT (trade_id) DO UPDATE SET settlement = $3""",
        [(s.trade.trade_id, s.trade.period_start, _SETTLEMENT.dump(s)) for s in changed],
    )


async def next_revision(db: Db) -> int:
    revision: int = await db.fetchval("SELECT nextval('revisions')")
    return revision


async def post(work: Work, transfers: Iterable[Transfer]) -> None:
    await work.db.copy_records_to_table(
        "ledger",
        columns=[*_TRANSFER_COLUMNS, "posted_at"],
        records=[(*astuple(transfer), work.now) for transfer in transfers],
    )


async def ledger(
    db: Db, periods: Sequence[datetime], after: int, limit: int
) -> list[tuple[int, Transfer]]:
    rows = await db.fetch(
        """SELECT * FROM ledger WHERE period_start = ANY($1) AND position > $2
           ORDER BY position LIMIT $3""",
        periods,
        after,
        limit,
    )
    return [(row["position"], _transfer(row)) for row in rows]


def _transfer(row: Record) -> Transfer:
    values = {column: row[column] for column in _TRANSFER_COLUMNS}
    values["component"] = Component(row["component"])
    return Transfer(**values)
