"""Orders as matching sees them."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Final

from gridswap.market.network import Ratio
from gridswap_contracts.values import Order

_PENCE = Decimal(100)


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
    all_in_pence: int = field(init=False)
    availability_pence: int = field(init=False)

    def __post_init__(self) -> None:
        self.all_in_pence = int(self.all_in * _PENCE)
        self.availability_pence = int(self.availability * _PENCE)


@dataclass(slots=True)
class Match:
    bid: Final[Quote]
    offer: Final[Quote]
    volume_w: Final[int]
    """The seller moves this much."""
    bought_w: Final[int]
    """The buyer's row moves this much."""
