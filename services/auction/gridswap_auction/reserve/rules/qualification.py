"""A unit cannot be qualified for more than its asset's capacity, nor offer more in one direction.

The limit is the same in both directions, because a generator gives negative reserve by turning
down, and a load gives positive reserve in the same way.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

from gridswap import wording
from gridswap.errors import RefusedError
from gridswap_auction.reserve.rules.admission import InadmissibleError
from gridswap_auction.reserve.rules.profile import Profile
from gridswap_contracts.reserve import Basket, OrderType
from gridswap_contracts.reserve_market import ReserveUnit


def check_within_capacity(unit: ReserveUnit, mw_by_product: Mapping[str, int]) -> None:
    for product, mw in mw_by_product.items():
        if unit.capacity_mw is not None and mw > unit.capacity_mw:
            raise RefusedError(
                f"mw: {mw} MW of {product} is more than the capacity of {unit.unit}, "
                f"which is {wording.mw(unit.capacity_mw)}"
            )


def within_capacity(unit: ReserveUnit) -> ReserveUnit:
    """Cuts a grant to the whole MW that the asset now has, since it may have shrunk."""
    if unit.capacity_mw is None:
        return unit
    most = int(unit.capacity_mw)
    cut = {product: min(mw, most) for product, mw in unit.qualified_mw.items() if most}
    return replace(unit, qualified_mw=cut)


def capacities_of(units: Iterable[ReserveUnit]) -> dict[str, int]:
    """Returns the whole MW of each unit's asset, where that is known."""
    return {unit.unit: int(unit.capacity_mw) for unit in units if unit.capacity_mw is not None}


def check_each_direction(basket: Basket, capacity_mw: int | None, profile: Profile) -> None:
    """Refuses a basket that could sell more in one direction than its asset has.

    The substitutable children's ratios sum to at most 1, so only the largest of them counts.
    """
    if capacity_mw is None:
        return
    for products in profile.same_direction:
        firm = largest = 0
        for order in basket.orders:
            mw = sum(order.mw.get(product, 0) for product in products)
            if order.type is OrderType.SUBSTITUTABLE_CHILD:
                largest = max(largest, mw)
            else:
                firm += mw
        if firm + largest > capacity_mw:
            named = " and ".join(p for p in products if any(o.mw.get(p) for o in basket.orders))
            raise InadmissibleError(
                basket,
                f"it offers {firm + largest} MW of {named} together, "
                f"above the {capacity_mw} MW that its asset can hold in one direction",
            )


def fullest_order(unit: ReserveUnit, products: Iterable[str], profile: Profile) -> dict[str, int]:
    """Returns the most MW that one order may offer. Earlier products are filled first."""
    used: Counter[tuple[str, ...]] = Counter()
    offered = {
        product: unit.qualified_mw[product] for product in products if product in unit.qualified_mw
    }
    if unit.capacity_mw is not None:
        for product, mw in offered.items():
            direction = profile.direction_of(product)
            offered[product] = min(mw, int(unit.capacity_mw) - used[direction])
            used[direction] += offered[product]
    return offered
