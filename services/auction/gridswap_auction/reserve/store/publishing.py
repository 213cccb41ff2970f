"""Writes an auction's results. The rows are made ready beforehand, so the lock is held briefly."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from gridswap.market.reserve_payment import reserve_payment
from gridswap.market_service import UnitOfWork
from gridswap.runtime.rows import Json, Rows
from gridswap_auction.reserve.store.leases import Claim
from gridswap_contracts.reserve_market import (
    Curves,
    MarketResult,
    OrderLine,
    ParticipantResult,
    ReserveContract,
    Trend,
)

MARKET, CURVES, TOTAL = Rows(MarketResult), Json(Curves), Rows(Trend)
CONTRACT, ORDER_LINE = Rows(ReserveContract), Rows(OrderLine)


class Bulk(NamedTuple):
    """Holds a table's new rows, as CSV for COPY."""

    table: str
    columns: Sequence[str]
    text: bytes


@dataclass(frozen=True)
class Results:
    welfare_gbp: Decimal
    bound_gbp: Decimal
    gap: float
    timed_out: bool
    contracts: Sequence[ReserveContract]
    participants: tuple[ParticipantResult, ...]
    rows: Sequence[Bulk]
    gzipped_files: Mapping[str, bytes]


def in_bulk(
    day: date,
    curves: Iterable[Curves],
    totals: Iterable[Trend],
    contracts: Iterable[ReserveContract],
    lines: Iterable[OrderLine],
) -> list[Bulk]:
    curves, contracts = list(curves), list(contracts)
    markets, values = [each.market for each in curves], list(map(reserve_payment, contracts))
    drawn = list(map(CURVES.dump, curves))
    return [
        _bulk("reserve_markets", *MARKET.records(markets, day=day, curves=drawn)),
        _bulk("reserve_totals", *TOTAL.records(totals)),
        _bulk("reserve_contracts", *CONTRACT.records(contracts, day=day, value_gbp=values)),
        _bulk("reserve_order_lines", *ORDER_LINE.records(lines, day=day)),
    ]


async def save(work: UnitOfWork, claim: Claim, results: Results) -> None:
    await work.db.execute(
        """UPDATE reserve_auctions
           SET cleared_at = $2, welfare_gbp = $3, bound_gbp = $4, gap = $5, timed_out = $6
           WHERE auction_id = $1""",
        claim.auction_id,
        work.now,
        results.welfare_gbp,
        results.bound_gbp,
        results.gap,
        results.timed_out,
    )
    for table, columns, text in results.rows:
        await work.db.copy_to_table(table, source=io.BytesIO(text), columns=columns, format="csv")
    await work.db.executemany(
        "INSERT INTO reserve_result_files (day, auction, name, gzipped) VALUES ($1, $2, $3, $4)",
        [(claim.day, claim.auction, *file) for file in results.gzipped_files.items()],
    )


def _bulk(table: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Bulk:
    text = io.StringIO(newline="")
    csv.writer(text).writerows(rows)
    return Bulk(table, columns, text.getvalue().encode())
