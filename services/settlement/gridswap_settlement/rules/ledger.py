"""The entries that bring the ledger into line with a settlement. Nothing posted is changed."""

from collections.abc import Iterator
from decimal import Decimal

from gridswap_contracts.values import Settlement, Transfer
from gridswap_contracts.vocabulary import Component

OPERATOR_ACCOUNT = "market_operator"


def resource_account(resource_id: str) -> str:
    return f"resource:{resource_id}"


def transfers(before: Settlement | None, after: Settlement) -> Iterator[Transfer]:
    """The buyer pays the market operator, who pays the seller. A refund runs the other way."""
    trade = after.trade
    buyer, seller = (resource_account(party.resource_id) for party in (trade.buyer, trade.seller))
    correction = before is not None and before.delivered_mwh is not None
    for component in Component:
        change = _amount(after, component) - _amount(before, component)
        payer, payee = (buyer, seller) if change > 0 else (seller, buyer)
        if change:
            for debit, credit in ((payer, OPERATOR_ACCOUNT), (OPERATOR_ACCOUNT, payee)):
                yield Transfer(
                    trade.trade_id,
                    trade.period_start,
                    component,
                    debit,
                    credit,
                    abs(change),
                    correction,
                )


def _amount(settlement: Settlement | None, component: Component) -> Decimal:
    if settlement is None:
        return Decimal(0)
    if component is Component.AVAILABILITY:
        return settlement.availability_gbp or Decimal(0)
    return settlement.utilisation_gbp or Decimal(0)
