"""What each trade pays. Everything is exact until each payment is rounded, once."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from gridswap.market.calendar import PERIOD_MINUTES
from gridswap.market.units import WATT_MINUTES_PER_MWH, rounded, to_the_penny
from gridswap_contracts.values import Delivery, Settlement, Trade
from gridswap_contracts.vocabulary import SettlementStatus
from gridswap_settlement.rules import standard_method
from gridswap_settlement.rules.cover import WHOLE
from gridswap_settlement.rules.ranked_offers import settle_offer
from gridswap_settlement.rules.terms import Terms


def settle(
    trades: Sequence[Trade],
    delivery: Delivery,
    terms: Terms,
    performance: Fraction | None = None,
    cover: Fraction = WHOLE,
) -> list[Settlement]:
    """Settles one seller's trades of one period, which share its delivery in proportion to volume.

    `performance` is the seller's for the month. Only the standard method uses it. `cover` scales
    the availability of a seller that was not instructed: one that was is judged on its delivery.
    """
    if trades[0].price_ranked:
        return [settle_offer(trade, delivery) for trade in trades]
    traded_w = sum(trade.volume_w for trade in trades)
    instructed_wmin, delivered_wmin = sum(delivery.instructed_w), sum(delivery.delivered_w)
    for interval in delivery.intervals:
        instructed_wmin += interval.instructed_wmin
        delivered_wmin += interval.delivered_wmin or 0
    fulfilment = Fraction(delivered_wmin, instructed_wmin) if instructed_wmin else None
    paid_wmin: Fraction | int
    if terms.payment == "ena":
        paid_wmin = standard_method.paid_wmin(delivery, terms)
        factor = standard_method.availability_factor(performance, terms)
    else:
        paid_wmin = delivered_wmin
        factor = standard_method.IN_FULL if fulfilment is None else fulfilment
    if fulfilment is None:
        factor *= cover

    def settlement(trade: Trade) -> Settlement:
        def share(wmin: Fraction | int, price: Decimal | int = 1) -> Fraction:
            """Returns the trade's share of an energy in MWh, or that share's value at a price."""
            top, bottom = price.as_integer_ratio()
            return Fraction(
                top * wmin.numerator * trade.volume_w,
                bottom * wmin.denominator * traded_w * WATT_MINUTES_PER_MWH,
            )

        instructed_mwh = rounded(share(instructed_wmin), 6)
        if delivery.status is SettlementStatus.AWAITING_DATA:
            return Settlement(trade, delivery.status, instructed_mwh, None, None, None, None)
        return Settlement(
            trade=trade,
            status=delivery.status,
            instructed_mwh=instructed_mwh,
            delivered_mwh=rounded(share(delivered_wmin), 6),
            fulfilment=None if fulfilment is None else rounded(fulfilment, 6),
            availability_gbp=_availability_gbp(trade, factor),
            utilisation_gbp=to_the_penny(share(paid_wmin, trade.utilisation_price)),
        )

    return [settlement(trade) for trade in trades]


def with_availability(
    settlement: Settlement, factor: Fraction, cover: Fraction = WHOLE
) -> Settlement:
    """Returns what `settle` would give if only the seller's monthly factor had changed."""
    if settlement.availability_gbp is None or settlement.trade.price_ranked or settlement.cancelled:
        return settlement
    if settlement.fulfilment is None:
        factor *= cover
    return replace(settlement, availability_gbp=_availability_gbp(settlement.trade, factor))


def cancelled(trade: Trade) -> Settlement:
    no_mwh, no_gbp = Decimal("0.000000"), Decimal("0.00")
    return Settlement(
        trade, SettlementStatus.SETTLED, no_mwh, no_mwh, None, no_gbp, no_gbp, cancelled=True
    )


def whole_period_gbp(trade: Trade, price: Decimal) -> Fraction:
    """Returns a price times the trade's volume, for all of its period."""
    top, bottom = price.as_integer_ratio()
    return Fraction(top * trade.volume_w * PERIOD_MINUTES, bottom * WATT_MINUTES_PER_MWH)


def _availability_gbp(trade: Trade, factor: Fraction) -> Decimal:
    return to_the_penny(whole_period_gbp(trade, trade.availability_price) * factor)
