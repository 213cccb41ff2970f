"""Orders as matching sees them."""

from dataclasses import dataclass
from decimal import Decimal

from gridswap_contracts.values import Order


@dataclass(frozen=True, slots=True, eq=False)
class Quote:
    """An order that passed its checks. `position` is its contract's place in the master list."""

    order: Order
    position: int
    volume_w: int
    step_w: int
    all_in: Decimal
    availability: Decimal


@dataclass(frozen=True, slots=True)
class Match:
    bid: Quote
    offer: Quote
    volume_w: int


def qualifies(offer: Quote, bid: Quote) -> bool:
    """The rule for one pair. Matching applies it to whole books, and is tested against this."""
    return offer.all_in <= bid.all_in and offer.availability <= bid.availability
