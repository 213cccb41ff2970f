"""Why each order was not taken in full, judged at the clearing prices.

An order that would gain nothing counts as too dear, as it does in NESO's results.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from gridswap_auction.reserve.rules.book import Market, children_of, market_of, parent_of
from gridswap_auction.reserve.rules.links import rivals
from gridswap_contracts.reserve import Basket, BuyOrder, OrderType, Rejection, SellOrder

Ratios = Mapping[str, Decimal]
Prices = Mapping[Market, Decimal]


def is_taken(basket: Basket, ratios: Ratios) -> bool:
    """Returns whether a basket was taken.

    A parent of 0 MW with no accepted child has sold nothing, and counts as rejected.
    """
    return any(ratios[order.order_id] and any(order.mw.values()) for order in basket.orders)


def sell_reasons(
    baskets: Sequence[Basket], ratios: Ratios, prices: Prices
) -> Iterator[tuple[str, Rejection]]:
    surplus = {o.order_id: _surplus(basket, o, prices) for basket in baskets for o in basket.orders}
    taken = [is_taken(basket, ratios) for basket in baskets]
    worth = [_best_surplus(basket, surplus) for basket in baskets]
    # By ratio, because a basket that sells nothing still holds its window if its loop is taken.
    holding = {p for p, basket in enumerate(baskets) if ratios[parent_of(basket).order_id]}
    contested = (places for places in rivals(baskets) if holding.intersection(places))
    displaced = {place for places in contested for place in places} - holding
    loops: dict[str, list[int]] = defaultdict(list)
    for place, basket in enumerate(baskets):
        if basket.loop_id:
            loops[basket.loop_id].append(place)

    for place, basket in enumerate(baskets):
        if not taken[place]:
            family = [p for p in loops.get(basket.loop_id or "", [place]) if not taken[p]]
            own, together = worth[place], sum(worth[p] or 0 for p in family)
            if own is None or (own <= 0 and together <= 0):
                reason = Rejection.BASKET_TOO_DEAR
            elif together <= 0:
                reason = Rejection.LOOP_TOO_DEAR
            elif displaced.intersection(family):
                reason = Rejection.OVERLAPPING_BASKET_TAKEN
            else:
                reason = Rejection.BASKET_IN_THE_MONEY
            yield parent_of(basket).order_id, reason
        for child in children_of(basket):
            if ratios[child.order_id] < 1:
                too_dear = surplus[child.order_id] <= 0
                yield child.order_id, _child_reason(basket, child, ratios, too_dear, taken[place])


def buy_reasons(
    orders: Sequence[BuyOrder], ratios: Ratios, prices: Prices
) -> Iterator[tuple[str, Rejection]]:
    joined_surplus: dict[str | None, Decimal] = defaultdict(Decimal)
    substitutes: dict[str | None, Decimal] = defaultdict(Decimal)
    for order in orders:
        seconds = int((order.end - order.start).total_seconds())
        joined_surplus[order.joined_family] += (
            (order.price - prices[market_of(order)]) * order.mw * seconds
        )
        substitutes[order.substitutable_family] += ratios[order.order_id]

    for order in (order for order in orders if ratios[order.order_id] < 1):
        if order.price <= prices[market_of(order)]:
            reason = Rejection.BUY_PRICED_TOO_LOW
        elif order.joined_family and joined_surplus[order.joined_family] <= 0:
            reason = Rejection.JOINED_BUYS_PRICED_TOO_LOW
        elif (
            order.substitutable_family
            and substitutes[order.substitutable_family] > ratios[order.order_id]
        ):
            reason = Rejection.OTHER_BUYS_WORTH_MORE
        else:
            reason = Rejection.BUY_IN_THE_MONEY
        yield order.order_id, reason


def _surplus(basket: Basket, order: SellOrder, prices: Prices) -> Decimal:
    """Returns an order's surplus if it were taken in full.

    The unit is pound-seconds per hour, since only signs and sums matter.
    """
    seconds = int((basket.end - basket.start).total_seconds())
    margins = (
        (prices[Market(product, basket.start, basket.end)] - order.price) * mw
        for product, mw in order.mw.items()
    )
    return sum(margins, Decimal(0)) * seconds


def _best_surplus(basket: Basket, surplus: Mapping[str, Decimal]) -> Decimal | None:
    """Returns a basket's surplus with the children that it would choose.

    The result is None if it has nothing to sell at these prices.
    """
    parent = parent_of(basket)
    willing = [child for child in children_of(basket) if surplus[child.order_id] >= 0]
    if not willing and not any(parent.mw.values()) and len(basket.orders) > 1:
        return None
    plain = (surplus[child.order_id] for child in willing if child.type is OrderType.CHILD)
    others = (surplus[child.order_id] for child in willing if child.type is not OrderType.CHILD)
    return surplus[parent.order_id] + sum(plain) + max(others, default=0)


def _child_reason(
    basket: Basket, child: SellOrder, ratios: Ratios, too_dear: bool, basket_taken: bool
) -> Rejection:
    if too_dear:
        return Rejection.CHILD_TOO_DEAR
    if not basket_taken:
        return Rejection.PARENT_NOT_TAKEN
    if child.type is OrderType.SUBSTITUTABLE_CHILD and any(
        ratios[other.order_id]
        for other in basket.orders
        if other.type is child.type and other is not child
    ):
        return Rejection.OTHER_CHILDREN_WORTH_MORE
    return Rejection.CHILD_IN_THE_MONEY
