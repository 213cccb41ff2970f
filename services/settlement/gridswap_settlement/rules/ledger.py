"""The entries that bring the books into line with a settlement. Nothing posted is changed."""

from collections.abc import Iterator
from decimal import Decimal

from gridswap_contracts.values import Settlement, StatementLine, Transfer
from gridswap_contracts.vocabulary import Component, Side

OPERATOR_ACCOUNT = "market_operator"


def statement_lines(before: Settlement | None, after: Settlement) -> Iterator[StatementLine]:
    """For each payment that has changed: the buyer's line, and the seller's."""
    trade = after.trade
    correction = before is not None and before.delivered_mwh is not None
    for component in Component:
        if change := payment(after, component) - payment(before, component):
            for party, side, amount in (
                (trade.buyer, Side.BID, -change),
                (trade.seller, Side.OFFER, change),
            ):
                yield StatementLine(
                    trade.trade_id,
                    trade.period_start,
                    party.resource_id,
                    side,
                    component,
                    amount,
                    correction,
                )


def transfer(line: StatementLine) -> Transfer:
    """Every payment passes through the market operator, whose account therefore nets to zero."""
    account = f"resource:{line.resource_id}"
    debit, credit = (
        (OPERATOR_ACCOUNT, account) if line.amount_gbp > 0 else (account, OPERATOR_ACCOUNT)
    )
    return Transfer(
        line.trade_id,
        line.period_start,
        line.component,
        debit,
        credit,
        abs(line.amount_gbp),
        line.correction,
    )


def payment(settlement: Settlement | None, component: Component) -> Decimal:
    if settlement is None:
        return Decimal(0)
    if component is Component.AVAILABILITY:
        return settlement.availability_gbp or Decimal(0)
    return settlement.utilisation_gbp or Decimal(0)
