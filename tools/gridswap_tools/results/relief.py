"""What trades are worth to their constraints."""

from collections.abc import Iterable

from gridswap.market.network import Factors
from gridswap_contracts.values import Trade


def sold_relief_w(trades: Iterable[Trade], factors: Factors) -> int:
    """Returns the sellers' watts, each multiplied by its factor."""
    return round(
        sum(t.volume_w * factors.of(t.constraint_id, t.seller.resource_id) for t in trades)
    )
