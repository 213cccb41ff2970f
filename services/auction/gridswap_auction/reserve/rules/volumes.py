"""From ratios to whole MW."""

from collections.abc import Mapping, Sequence
from decimal import ROUND_FLOOR, ROUND_HALF_UP, Decimal

from gridswap_contracts.reserve import BuyOrder, OrderType, SellOrder

# A ratio has twelve decimals, so a third of 3 MW must not come out as just under 1.
_NOISE = Decimal("1e-6")


def executed_mw(order: SellOrder, ratio: Decimal) -> dict[str, int]:
    """Returns the whole MW executed, keyed by product.

    A child rounds to the nearest MW. A substitutable one rounds down, to fit the unit.
    """
    if ratio in (0, 1):
        return {product: mw * int(ratio) for product, mw in order.mw.items()}
    way = ROUND_FLOOR if order.type is OrderType.SUBSTITUTABLE_CHILD else ROUND_HALF_UP
    return {product: _whole(mw * ratio, way) for product, mw in order.mw.items()}


def absorb(
    orders: Sequence[BuyOrder], ratios: Mapping[str, Decimal], sold_mw: int
) -> dict[str, int]:
    """Adjusts one market's buy orders to absorb the sellers' rounding, marginal orders first."""
    bought = {o.order_id: _whole(o.mw * ratios[o.order_id], ROUND_HALF_UP) for o in orders}
    accepted = [order for order in orders if ratios[order.order_id] and order.mw]
    accepted.sort(key=lambda o: (ratios[o.order_id] == 1, o.price, o.order_id))
    excess = sold_mw - sum(bought.values())
    for order in accepted:
        change = max(-bought[order.order_id], min(excess, order.mw - bought[order.order_id]))
        bought[order.order_id] += change
        excess -= change
    if excess:  # Every accepted order is full, and the sellers were rounded up.
        bought[accepted[0].order_id] += excess
    return bought


def _whole(mw: Decimal, way: str) -> int:
    return int(mw.quantize(_NOISE).to_integral_value(way))
