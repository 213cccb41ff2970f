"""Writes what came of a scenario as CSV files."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from gridswap.errors import RefusedError
from gridswap.market.units import as_kw
from gridswap.tables.writer import Cell, Joined, write_csv
from gridswap_anm_gateway.layouts import MERIT_ORDER
from gridswap_anm_gateway.rules import contract_of, merit_order_fields
from gridswap_contracts.anm import TradedListIssued
from gridswap_contracts.values import Contract, ListRow
from gridswap_tools.results import columns
from gridswap_tools.results.columns import Columns, InstructedShare, Row
from gridswap_tools.results.outcome import Outcome


class ResultFile(NamedTuple):
    headers: list[str]
    rows: Callable[[Outcome], Iterable[Iterable[Cell]]]


class ResultFiles(NamedTuple):
    """Holds a design's files by name: those of the auction, and those that only a run can give."""

    auction: Mapping[str, ResultFile]
    delivery: Mapping[str, ResultFile]


def _file(shown: Columns[Row], rows: Callable[[Outcome], Iterable[Row]]) -> ResultFile:
    def cells(outcome: Outcome) -> Iterator[Sequence[Cell]]:
        listed = list(rows(outcome))
        return zip(*(map(cell, listed) for cell in shown.values()), strict=True)

    return ResultFile(list(shown), cells)


def _shares(outcome: Outcome) -> Iterator[InstructedShare]:
    for sent in outcome.instructions:
        for share in sent.instruction.shares:
            yield InstructedShare(sent.instruction, share, sent.status)


def _list_rows(outcome: Outcome) -> Iterator[Sequence[Cell]]:
    @cache
    def around_value(contract: Contract) -> tuple[Joined, Joined]:
        """Returns the cells on either side of a row's value, which are the same in every period.

        Only a row's order, value and flag differ.
        """
        _order, *cells, _traded = merit_order_fields(0, ListRow(contract, 0)).values()
        return Joined.of(cells[:2]), Joined.of(cells[3:])

    for each in outcome.traded_lists:
        if isinstance(each, TradedListIssued):
            times = Joined.of((each.period, each.timestamp))
            sent = ((contract_of(row), row.traded) for row in each.rows)
            rows = tuple(ListRow(contract, contract.value_w, traded) for contract, traded in sent)
        else:
            times, rows = Joined.of((each.period_start, each.drawn_at)), each.rows
        for order, row in enumerate(rows, 1):
            before, after = around_value(row.contract)
            yield times, order, before, as_kw(row.value_w), after, row.traded


_DELIVERY = {
    "instructions.csv": _file(columns.INSTRUCTIONS, _shares),
    "settlement.csv": _file(columns.SETTLEMENT, lambda o: o.settlements),
    "trades_report.csv": _file(columns.TRADES_REPORT, lambda o: o.trades_report),
    "ledger.csv": _file(columns.LEDGER, lambda o: o.ledger),
    "statements.csv": _file(columns.STATEMENTS, lambda o: o.statements),
    "statement_lines.csv": _file(columns.STATEMENT_LINES, lambda o: o.statement_lines),
    "flagged_readings.csv": _file(columns.FLAGGED_READINGS, lambda o: o.flagged_readings),
    "baseline_warnings.csv": _file(columns.BASELINE_WARNINGS, lambda o: o.baseline_warnings),
    "failures.csv": _file(columns.FAILURES, lambda o: o.fallbacks),
    "suspensions.csv": _file(columns.SUSPENSIONS, lambda o: o.suspensions),
    "alerts.csv": _file(columns.ALERTS, lambda o: o.alerts),
}
TRADING_FILES = ResultFiles(
    {
        "order_results.csv": _file(columns.ORDER_RESULTS, lambda o: o.orders),
        "trades.csv": _file(columns.TRADES, lambda o: o.trades),
        "traded_merit_order.csv": ResultFile(["Period", *MERIT_ORDER.headers], _list_rows),
    },
    {**_DELIVERY, "index_credits.csv": _file(columns.INDEX_CREDITS, lambda o: o.index_credits)},
)
PRICE_RANKED_FILES = ResultFiles(
    {
        "offer_results.csv": _file(columns.OFFER_RESULTS, lambda o: o.offers),
        "ranking.csv": _file(columns.RANKING, lambda o: o.ranking),
    },
    {
        **_DELIVERY,
        "constraint_costs.csv": _file(columns.CONSTRAINT_COSTS, lambda o: o.constraint_costs),
    },
)
_EVERY_NAME = {name for files in (*TRADING_FILES, *PRICE_RANKED_FILES) for name in files}


def write_results(
    outcome: Outcome, out: Path, files: ResultFiles = TRADING_FILES, *, auction_only: bool
) -> list[Path]:
    """Makes `out` if need be. A file with nothing to report still gets its header.

    Any other result file there is removed, or it would pass for a part of these results.
    """
    wanted = files.auction if auction_only else {**files.auction, **files.delivery}
    try:
        out.mkdir(parents=True, exist_ok=True)
        written = [write_csv(out / name, f.headers, f.rows(outcome)) for name, f in wanted.items()]
        for stale in _EVERY_NAME - wanted.keys():
            (out / stale).unlink(missing_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise RefusedError(f"{out}: cannot hold the results: a file is in its way") from None
    except (PermissionError, IsADirectoryError) as error:
        raise RefusedError(f"{out}: cannot hold the results: {error.strerror}") from None
    return written
