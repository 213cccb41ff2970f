"""What the market operator may award in a dispute, and what that does to a trade's payments."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

from gridswap.errors import RefusedError
from gridswap.market.units import price_text, to_the_penny
from gridswap_contracts.values import Settlement, Trade
from gridswap_contracts.vocabulary import Component
from gridswap_settlement.rules.payments import whole_period_gbp


def most_payable(trade: Trade, component: Component) -> Decimal:
    availability = component is Component.AVAILABILITY
    price = trade.availability_price if availability else trade.utilisation_price
    return to_the_penny(whole_period_gbp(trade, price))


def check_award(trade: Trade, component: Component, amount_gbp: Decimal) -> None:
    if amount_gbp > (most := most_payable(trade, component)):
        raise RefusedError(
            f"amount_gbp: {component} on this trade can be at most {price_text(most)}, "
            "its price times its volume"
        )


def with_awards(settlement: Settlement, awards: Mapping[tuple[str, str], Decimal]) -> Settlement:
    """An award takes the place of the measured payment, whatever readings come later."""
    if settlement.cancelled:
        return settlement
    trade_id = settlement.trade.trade_id
    return replace(
        settlement,
        availability_gbp=awards.get(
            (trade_id, Component.AVAILABILITY), settlement.availability_gbp
        ),
        utilisation_gbp=awards.get((trade_id, Component.UTILISATION), settlement.utilisation_gbp),
    )
