"""Gathers what every run has, from the messages heard and the services' own routes."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import TypeVar

from gridswap.market.calendar import day_start, month_of
from gridswap_contracts.anm import RankingIssued, TradedListIssued, TradesReportIssued
from gridswap_contracts.events import (
    AvailabilityCorrected,
    TradesCancelled,
    TradesSettled,
    TradesVerified,
)
from gridswap_contracts.metering import ReadingsFlagged
from gridswap_contracts.topics import DISPATCH, PERFORMANCE, SETTLEMENT
from gridswap_contracts.values import BaselineWarning, Statement, StatementLine, Transfer
from gridswap_tools.replay.platform import Platform
from gridswap_tools.results.outcome import InstructionOutcome, Outcome

T = TypeVar("T")
Revised = TypeVar("Revised", RankingIssued, TradedListIssued, TradesReportIssued)


async def collect_delivery(platform: Platform, delivery_days: Sequence[date]) -> Outcome:
    days = [f"day={day}" for day in delivery_days]
    months = list(dict.fromkeys(f"month={month_of(day_start(day))}" for day in delivery_days))

    async def listed(service: str, path: str, item: type[T], queries: list[str]) -> tuple[T, ...]:
        return tuple(await platform.listed(service, f"/v1/{path}", item, queries))

    paid: list[TradesSettled | AvailabilityCorrected] = [
        *platform.heard(TradesSettled),
        *platform.heard(AvailabilityCorrected),
    ]
    settlements = {
        settlement.trade.trade_id: settlement
        for settled in sorted(paid, key=lambda each: each.revision)
        for settlement in settled.settlements
    }
    verified = sorted(platform.heard(TradesVerified), key=lambda each: each.period_start)
    cancelled = {
        gone.trade.trade_id
        for each in platform.heard(TradesCancelled)
        for gone in each.cancellations
    }
    stood = (
        t.trade_id for period in verified for t in period.trades if t.trade_id not in cancelled
    )
    reports = last_revisions(platform.heard(TradesReportIssued))
    return Outcome(
        instructions=await listed(DISPATCH, "instructions", InstructionOutcome, days),
        settlements=tuple(settlements[trade_id] for trade_id in stood),
        trades_report=tuple(row for report in reports for row in report.rows),
        ledger=await listed(SETTLEMENT, "ledger", Transfer, days),
        statements=await listed(SETTLEMENT, "statements", Statement, months),
        statement_lines=await listed(SETTLEMENT, "statement-lines", StatementLine, months),
        small_readings=tuple(s for sent in platform.heard(ReadingsFlagged) for s in sent.too_small),
        flagged_readings=tuple(f for sent in platform.heard(ReadingsFlagged) for f in sent.flagged),
        baseline_warnings=await listed(PERFORMANCE, "baseline-warnings", BaselineWarning, days),
    )


def last_revisions(messages: Iterable[Revised]) -> list[Revised]:
    in_order = sorted(messages, key=lambda message: (message.period, message.revision))
    return list({message.period: message for message in in_order}.values())
