"""Gathers a finished run's outcome from the messages heard and the services' own routes."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

from gridswap.market.calendar import delivery_day, month_of
from gridswap_cli.index_credits import index_credits
from gridswap_cli.outcome import InstructionOutcome, Outcome, TradeOutcome
from gridswap_cli.scenario import Scenario
from gridswap_cli.simulator.platform import Platform
from gridswap_contracts.anm import TradedListIssued, TradesReportIssued
from gridswap_contracts.events import TradesAgreed, TradesSettled, TradesVerified
from gridswap_contracts.metering import ReadingsFlagged
from gridswap_contracts.topics import AUCTION, DISPATCH, PERFORMANCE, SETTLEMENT
from gridswap_contracts.values import (
    BaselineWarning,
    OrderResult,
    Statement,
    StatementLine,
    Transfer,
)

T = TypeVar("T")
Revised = TypeVar("Revised", TradedListIssued, TradesReportIssued)


async def collect(
    platform: Platform, scenario: Scenario, answers: Sequence[OrderResult]
) -> Outcome:
    periods = sorted({each.order.period_start for each in scenario.submissions})
    days = list(dict.fromkeys(f"day={delivery_day(period)}" for period in periods))
    months = list(dict.fromkeys(f"month={month_of(period)}" for period in periods))

    async def listed(service: str, path: str, item: type[T], queries: list[str]) -> tuple[T, ...]:
        return tuple(await platform.listed(service, f"/v1/{path}", item, queries))

    kept = await listed(AUCTION, "orders", OrderResult, days)
    orders = {result.order.order_id: result for result in (*answers, *kept)}
    trades = _trades(platform)
    settlements = {
        settlement.trade.trade_id: settlement
        for settled in sorted(platform.heard(TradesSettled), key=lambda each: each.revision)
        for settlement in settled.settlements
    }
    reports = _last_revisions(platform.heard(TradesReportIssued))
    trades_report = tuple(row for report in reports for row in report.rows)
    return Outcome(
        orders=tuple(orders[each.order.order_id] for each in scenario.submissions),
        trades=trades,
        traded_lists=tuple(_last_revisions(platform.heard(TradedListIssued))),
        instructions=await listed(DISPATCH, "instructions", InstructionOutcome, days),
        settlements=tuple(
            settlements[each.trade.trade_id] for each in trades if each.status == "verified"
        ),
        trades_report=trades_report,
        ledger=await listed(SETTLEMENT, "ledger", Transfer, days),
        statements=await listed(SETTLEMENT, "statements", Statement, months),
        statement_lines=await listed(SETTLEMENT, "statement-lines", StatementLine, months),
        index_credits=tuple(index_credits(scenario, trades_report)),
        flagged_readings=tuple(f for sent in platform.heard(ReadingsFlagged) for f in sent.flagged),
        baseline_warnings=await listed(PERFORMANCE, "baseline-warnings", BaselineWarning, days),
    )


def _trades(platform: Platform) -> tuple[TradeOutcome, ...]:
    verdicts = {}
    for verified in platform.heard(TradesVerified):
        for trade in verified.trades:
            verdicts[trade.trade_id] = TradeOutcome(trade, "verified")
        for gone in verified.cancellations:
            verdicts[gone.trade.trade_id] = TradeOutcome(gone.trade, "cancelled", gone.reason)
    agreed = sorted(platform.heard(TradesAgreed), key=lambda each: each.period_start)
    return tuple(verdicts[trade.trade_id] for period in agreed for trade in period.trades)


def _last_revisions(messages: Iterable[Revised]) -> list[Revised]:
    in_order = sorted(messages, key=lambda message: (message.period, message.revision))
    return list({message.period: message for message in in_order}.values())
