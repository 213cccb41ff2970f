"""A unit cannot be qualified for more of any product than its asset's capacity.

The limit is the same in both directions, because a generator gives negative reserve by turning
down, and a load gives positive reserve in the same way.
"""

from collections.abc import Mapping
from dataclasses import replace

from gridswap import wording
from gridswap.errors import RefusedError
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
