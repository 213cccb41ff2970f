"""What each trade pays. Everything is exact until each payment is rounded, once."""

from collections.abc import Sequence
from fractions import Fraction

from gridswap.market.calendar import PERIOD_MINUTES
from gridswap.market.units import WATT_MINUTES_PER_MWH, rounded, to_the_penny
from gridswap_contracts.values import Delivery, Settlement, Trade
from gridswap_contracts.vocabulary import SettlementStatus
from gridswap_settlement.rules import standard_method
from gridswap_settlement.rules.ranked_offers import settle_offer
from gridswap_settlement.rules.terms import Terms


def settle(
    trades: Sequence[Trade], delivery: Delivery, terms: Terms, performance: Fraction | None = None
) -> list[Settlement]:
    """One seller's trades of one period, which share its delivery in proportion to volume.

    `performance` is the seller's for the month. Only the standard method uses it.
    """
    if trades[0].price_ranked:
        return [settle_offer(trade, delivery) for trade in trades]
    traded_w = sum(trade.volume_w for trade in trades)
    instructed_wmin = sum(interval.instructed_wmin for interval in delivery.intervals)
    delivered_wmin = sum(interval.delivered_wmin or 0 for interval in delivery.intervals)
    fulfilment = Fraction(delivered_wmin, instructed_wmin) if instructed_wmin else None
    if terms.payment == "ena":
        paid_wmin = standard_method.paid_wmin(delivery, terms)
        availability = standard_method.availability_factor(performance, terms)
    else:
        paid_wmin = Fraction(delivered_wmin)
        availability = Fraction(1) if fulfilment is None else fulfilment

    def settlement(trade: Trade) -> Settlement:
        mwh_per_wmin = Fraction(trade.volume_w, traded_w * WATT_MINUTES_PER_MWH)
        instructed_mwh = rounded(instructed_wmin * mwh_per_wmin, 6)
        if delivery.status is SettlementStatus.AWAITING_DATA:
            return Settlement(trade, delivery.status, instructed_mwh, None, None, None, None)
        held_mwh = Fraction(trade.volume_w * PERIOD_MINUTES, WATT_MINUTES_PER_MWH)
        return Settlement(
            trade=trade,
            status=delivery.status,
            instructed_mwh=instructed_mwh,
            delivered_mwh=rounded(delivered_wmin * mwh_per_wmin, 6),
            fulfilment=None if fulfilment is None else rounded(fulfilment, 6),
            availability_gbp=to_the_penny(
                Fraction(trade.availability_price) * held_mwh * availability
            ),
            utilisation_gbp=to_the_penny(
                Fraction(trade.utilisation_price) * paid_wmin * mwh_per_wmin
            ),
        )

    return [settlement(trade) for trade in trades]
