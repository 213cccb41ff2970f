"""Orders as matching sees them."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Final

from gridswap.market.network import Ratio
from gridswap_contracts.values import Order


# Final rather than frozen, which takes four times as long to make.
@dataclass(slots=True, eq=False)
class Quote:
    """A quote is an order that passed its checks.

    `position` is its contract's place in the master list.
    """

    order: Final[Order]
    position: Final[int]
    volume_w: Final[int]
    step_w: Final[int]
    all_in: Final[Decimal]
    availability: Final[Decimal]
    factors: Final[tuple[Ratio, ...]] = (1,)
    """It has these factors on the constraints that a trade must cover, the book's own first."""


@dataclass(slots=True)
class Match:
    bid: Final[Quote]
    offer: Final[Quote]
    volume_w: Final[int]
