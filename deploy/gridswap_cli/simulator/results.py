"""Gathers a finished run's outcome from the messages heard and the services' own routes."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

from gridswap.market.calendar import delivery_day
from gridswap_cli.outcome import InstructionOutcome, Outcome, TradeOutcome
from gridswap_cli.scenario import Scenario
from gridswap_cli.simulator.platform import Platform
from gridswap_contracts.anm import TradedListIssued, TradesReportIssued
from gridswap_contracts.events import TradesAgreed, TradesSettled, TradesVerified
from gridswap_contracts.topics import AUCTION, DISPATCH, SETTLEMENT
from gridswap_contracts.values import OrderResult, Transfer

Revised = TypeVar("Revised", TradedListIssued, TradesReportIssued)


async def collect(
    platform: Platform, scenario: Scenario, answers: Sequence[OrderResult]
) -> Outcome:
    orders = {result.order.order_id: result for result in answers}
    instructions: list[InstructionOutcome] = []
    ledger: list[Transfer] = []
    for day in sorted({delivery_day(each.order.period_start) for each in scenario.submissions}):
        for result in await platform.listed(AUCTION, "/v1/orders", day, OrderResult):
            orders[result.order.order_id] = result
        instructions += await platform.listed(DISPATCH, "/v1/instructions", day, InstructionOutcome)
        ledger += await platform.listed(SETTLEMENT, "/v1/ledger", day, Transfer)

    trades = _trades(platform)
    settlements = {
        settlement.trade.trade_id: settlement
        for settled in sorted(platform.heard(TradesSettled), key=lambda each: each.revision)
        for settlement in settled.settlements
    }
    reports = _last_revisions(platform.heard(TradesReportIssued))
    return Outcome(
        orders=tuple(orders[each.order.order_id] for each in scenario.submissions),
        trades=trades,
        traded_lists=tuple(_last_revisions(platform.heard(TradedListIssued))),
        instructions=tuple(instructions),
        settlements=tuple(
            settlements[each.trade.trade_id] for each in trades if each.status == "verified"
        ),
        trades_report=tuple(row for report in reports for row in report.rows),
        ledger=tuple(ledger),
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
