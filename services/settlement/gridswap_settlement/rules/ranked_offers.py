"""What the network operator pays for ranked offers, and which constraints that was for."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from gridswap.market.units import WATT_MINUTES_PER_MWH, rounded, to_the_penny
from gridswap_contracts.values import Delivery, OfferDelivery, Settlement, Trade
from gridswap_contracts.vocabulary import SettlementStatus


class Cost(NamedTuple):
    constraint_id: str
    delivered_wmin: int
    cost_gbp: Decimal


def settle_offer(trade: Trade, delivery: Delivery) -> Settlement:
    """Pays an offer its own price for the energy that it moved.

    An offer that was not called does not wait for data.
    """
    parts = _parts(trade, delivery)
    instructed_mwh = Fraction(sum(part.instructed_wmin for part in parts), WATT_MINUTES_PER_MWH)
    delivered_mwh = Fraction(sum(part.delivered_wmin for part in parts), WATT_MINUTES_PER_MWH)
    status = delivery.status if parts else SettlementStatus.SETTLED
    if status is SettlementStatus.AWAITING_DATA:
        return Settlement(trade, status, rounded(instructed_mwh, 6), None, None, None, None)
    return Settlement(
        trade=trade,
        status=status,
        instructed_mwh=rounded(instructed_mwh, 6),
        delivered_mwh=rounded(delivered_mwh, 6),
        fulfilment=rounded(delivered_mwh / instructed_mwh, 6) if parts else None,
        availability_gbp=Decimal("0.00"),
        utilisation_gbp=to_the_penny(Fraction(trade.utilisation_price) * delivered_mwh),
    )


def costs(settlements: Iterable[Settlement], deliveries: Mapping[str, Delivery]) -> Iterator[Cost]:
    """Splits each payment among the constraints that called the offer, with no penny lost."""
    for settlement in settlements:
        trade, paid = settlement.trade, settlement.utilisation_gbp
        if not trade.price_ranked or paid is None:
            continue
        parts = _parts(trade, deliveries[trade.seller.resource_id])
        # A dispute may award a payment to an offer that was not measured to deliver, or be called.
        by_delivery = any(part.delivered_wmin for part in parts)
        weights = [part.delivered_wmin if by_delivery else part.instructed_wmin for part in parts]
        if paid and not parts:
            yield Cost(trade.constraint_id, 0, paid)
        charged = Decimal(0)
        for n, part in enumerate(parts, 1):
            so_far = to_the_penny(Fraction(paid) * sum(weights[:n]) / sum(weights))
            yield Cost(part.constraint_id, part.delivered_wmin, so_far - charged)
            charged = so_far


def _parts(trade: Trade, delivery: Delivery) -> list[OfferDelivery]:
    return [part for part in delivery.offers if part.trade_id == trade.trade_id]
