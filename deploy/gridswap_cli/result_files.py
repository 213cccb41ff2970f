"""Writes what came of a scenario as CSV files."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple, TypeVar

from gridswap.errors import RefusedError
from gridswap.market.calendar import month_of
from gridswap.market.units import as_kw, as_mw, watts_from_kw
from gridswap.tables.layouts import MERIT_ORDER
from gridswap.tables.writer import Cell, write_csv
from gridswap_cli.index_credits import IndexCredit
from gridswap_cli.outcome import Outcome, TradeOutcome
from gridswap_contracts.anm import TradedListIssued, TradesReportRow
from gridswap_contracts.values import (
    BaselineWarning,
    FlaggedReadings,
    Instruction,
    OrderResult,
    Settlement,
    Share,
    Statement,
    StatementLine,
    Transfer,
)
from gridswap_contracts.vocabulary import InstructionStatus

Row = TypeVar("Row")
Columns = Mapping[str, Callable[[Row], Cell]]


class InstructedShare(NamedTuple):
    instruction: Instruction
    share: Share
    status: InstructionStatus


ORDER_RESULTS: Columns[OrderResult] = {
    "order_id": lambda r: r.order.order_id,
    "status": lambda r: r.status,
    "matched_mw": lambda r: as_mw(r.matched_w),
    "code": lambda r: r.code,
    "explanation": lambda r: r.explanation,
    "contract_id": lambda r: r.order.contract_id,
    "constraint_id": lambda r: r.order.constraint_id,
    "period_start": lambda r: r.order.period_start,
    "side": lambda r: r.order.side,
    "volume_mw": lambda r: _padded(r.order.volume_mw, 3),
    "all_in_price": lambda r: _padded(r.order.all_in_price, 2),
    "availability_price": lambda r: _padded(r.order.availability_price, 2),
}

TRADES: Columns[TradeOutcome] = {
    "trade_id": lambda t: t.trade.trade_id,
    "constraint_id": lambda t: t.trade.constraint_id,
    "period_start": lambda t: t.trade.period_start,
    "bid_id": lambda t: t.trade.buyer.order_id,
    "offer_id": lambda t: t.trade.seller.order_id,
    "buyer_contract_id": lambda t: t.trade.buyer.contract_id,
    "seller_contract_id": lambda t: t.trade.seller.contract_id,
    "volume_mw": lambda t: as_mw(t.trade.volume_w),
    "availability_price": lambda t: _padded(t.trade.availability_price, 2),
    "utilisation_price": lambda t: _padded(t.trade.utilisation_price, 2),
    "status": lambda t: t.status,
    "reason": lambda t: t.reason,
}

INSTRUCTIONS: Columns[InstructedShare] = {
    "instruction_id": lambda i: i.instruction.instruction_id,
    "time": lambda i: i.instruction.time,
    "contract_id": lambda i: i.share.contract_id,
    "activity": lambda i: i.instruction.activity,
    "volume_mw": lambda i: as_mw(i.share.volume_w),
    "max_stop_time": lambda i: i.instruction.max_stop_time,
    "source": lambda i: i.instruction.source,
    "status": lambda i: i.status,
}

SETTLEMENT: Columns[Settlement] = {
    "trade_id": lambda s: s.trade.trade_id,
    "period_start": lambda s: s.trade.period_start,
    "bid_id": lambda s: s.trade.buyer.order_id,
    "offer_id": lambda s: s.trade.seller.order_id,
    "buyer_contract_id": lambda s: s.trade.buyer.contract_id,
    "seller_contract_id": lambda s: s.trade.seller.contract_id,
    "instructed_mwh": lambda s: _padded(s.instructed_mwh, 6),
    "delivered_mwh": lambda s: _padded(s.delivered_mwh, 6),
    "fulfilment": lambda s: _padded(s.fulfilment, 6),
    "availability_gbp": lambda s: _padded(s.availability_gbp, 2),
    "utilisation_gbp": lambda s: _padded(s.utilisation_gbp, 2),
    "status": lambda s: s.status,
}

TRADES_REPORT: Columns[TradesReportRow] = {
    "Buyer Resource ID": lambda r: r.buyer_resource_id,
    "Seller Resource ID": lambda r: r.seller_resource_id,
    "Start Date & Time": lambda r: r.start,
    "End Date & Time": lambda r: r.end,
    "Delivered Volume (MWh)": lambda r: _padded(r.delivered_mwh, 6),
}

LEDGER: Columns[Transfer] = {
    "trade_id": lambda t: t.trade_id,
    "period_start": lambda t: t.period_start,
    "component": lambda t: t.component,
    "debit_account": lambda t: t.debit_account,
    "credit_account": lambda t: t.credit_account,
    "amount_gbp": lambda t: _padded(t.amount_gbp, 2),
    "correction": lambda t: t.correction,
}

STATEMENTS: Columns[Statement] = {
    "organisation_id": lambda s: s.organisation_id,
    "month": lambda s: s.month,
    "revision": lambda s: s.revision,
    "issued_at": lambda s: s.issued_at,
    "earned_gbp": lambda s: s.earned_gbp,
    "owed_gbp": lambda s: s.owed_gbp,
    "net_gbp": lambda s: s.earned_gbp - s.owed_gbp,
}

STATEMENT_LINES: Columns[StatementLine] = {
    "organisation_id": lambda line: line.organisation_id,
    "month": lambda line: month_of(line.period_start),
    "revision": lambda line: line.revision,
    "resource_id": lambda line: line.resource_id,
    "trade_id": lambda line: line.trade_id,
    "period_start": lambda line: line.period_start,
    "side": lambda line: line.side,
    "component": lambda line: line.component,
    "amount_gbp": lambda line: line.amount_gbp,
    "correction": lambda line: line.correction,
}

INDEX_CREDITS: Columns[IndexCredit] = {
    "resource_id": lambda c: c.resource_id,
    "bought_mwh": lambda c: c.bought_mwh,
    "curtailed_mwh": lambda c: c.curtailed_mwh,
    "index_points": lambda c: c.index_points,
}

FLAGGED_READINGS: Columns[FlaggedReadings] = {
    "resource_id": lambda f: f.resource_id,
    "first_start": lambda f: f.first_start,
    "last_end": lambda f: f.last_end,
    "readings": lambda f: f.readings,
    "largest_mw": lambda f: as_mw(f.largest_w),
    "capacity_mw": lambda f: as_mw(f.capacity_w),
}

BASELINE_WARNINGS: Columns[BaselineWarning] = {
    "resource_id": lambda w: w.resource_id,
    "day": lambda w: w.day.isoformat(),
    "activity": lambda w: w.activity,
    "minutes": lambda w: w.minutes,
    "paying_minutes": lambda w: w.paying_minutes,
    "mean_bias_mw": lambda w: as_mw(w.mean_bias_w),
}


def write_results(outcome: Outcome, out: Path, *, auction_only: bool) -> list[Path]:
    """Makes `out` if need be. A file with nothing to report still gets its header."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        return list(_write_files(outcome, out, auction_only=auction_only))
    except (FileExistsError, NotADirectoryError):
        raise RefusedError(f"{out}: cannot hold the results: a file is in its way") from None
    except (PermissionError, IsADirectoryError) as error:
        raise RefusedError(f"{out}: cannot hold the results: {error.strerror}") from None


def _write_files(outcome: Outcome, out: Path, *, auction_only: bool) -> Iterator[Path]:
    yield _write(out / "order_results.csv", ORDER_RESULTS, outcome.orders)
    yield _write(out / "trades.csv", TRADES, outcome.trades)
    yield write_csv(
        out / "traded_merit_order.csv",
        ["Period", *MERIT_ORDER.headers],
        _list_rows(outcome.traded_lists),
    )
    if auction_only:
        return
    shares = (
        InstructedShare(sent.instruction, share, sent.status)
        for sent in outcome.instructions
        for share in sent.instruction.shares
    )
    yield _write(out / "instructions.csv", INSTRUCTIONS, shares)
    yield _write(out / "settlement.csv", SETTLEMENT, outcome.settlements)
    yield _write(out / "trades_report.csv", TRADES_REPORT, outcome.trades_report)
    yield _write(out / "ledger.csv", LEDGER, outcome.ledger)
    yield _write(out / "statements.csv", STATEMENTS, outcome.statements)
    yield _write(out / "statement_lines.csv", STATEMENT_LINES, outcome.statement_lines)
    yield _write(out / "index_credits.csv", INDEX_CREDITS, outcome.index_credits)
    yield _write(out / "flagged_readings.csv", FLAGGED_READINGS, outcome.flagged_readings)
    yield _write(out / "baseline_warnings.csv", BASELINE_WARNINGS, outcome.baseline_warnings)


def _write(path: Path, columns: Columns[Row], rows: Iterable[Row]) -> Path:
    cells = list(columns.values())
    return write_csv(path, list(columns), ([cell(row) for cell in cells] for row in rows))


def _list_rows(lists: Iterable[TradedListIssued]) -> Iterator[list[Cell]]:
    cells_of = attrgetter(*(field for field in MERIT_ORDER.columns if field != "timestamp"))
    for issue in lists:
        for row in issue.rows:
            cells = (_kw(cell) if isinstance(cell, Decimal) else cell for cell in cells_of(row))
            yield [issue.period, issue.timestamp, *cells]


def _kw(figure: Decimal) -> Decimal:
    return as_kw(watts_from_kw(figure))


def _padded(figure: Decimal | None, places: int) -> Decimal | None:
    """With `places` decimals, but never rounded: a refused order may need more, and keeps them."""
    if figure is None:
        return None
    padded = Decimal(f"{figure:.{places}f}")
    return padded if padded == figure else figure
