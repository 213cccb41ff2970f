"""A broken rule, and the words that say where."""

from dataclasses import dataclass
from datetime import UTC
from decimal import Decimal
from enum import StrEnum

from gridswap_auction.reserve.rules.book import Market


class Rule(StrEnum):
    ENTRIES = "each order and market has one result"
    RATIO = "a ratio lies between 0 and 1"
    WHOLE_PARENT = "a parent is taken whole or not at all"
    LOOP = "looped baskets are taken together"
    CHILD_NEEDS_PARENT = "a child needs its parent"
    SUBSTITUTES = "the ratios of substitutes sum to at most 1"
    JOINED = "joined buy orders share one ratio"
    OVERLAP = "a unit's overlapping baskets exclude each other"
    FLEXIBLE_RUN = "a flexible group is taken in runs of its minimum length"
    BALANCE = "MW sold equals MW bought"
    ROUNDING = "executed MW follow the ratio"
    CLEARED_VOLUME = "the cleared volume is the MW executed"
    LINKED = "linked windows have one volume and one price"
    CHILD_SURPLUS = "an accepted child makes no loss"
    SURPLUS = "an accepted basket or family makes no loss"
    BUY_LIMIT = "a buy order without the paradox flag pays at most its price"
    PRICE_LIMITS = "a price lies within its service's limits"
    WHOLE_PENCE = "a price is in whole pence"
    NO_VOLUME = "a market with no volume has price 0"
    LEAST_COST = "prices are no higher than the sellers need"
    STATUS = "a status agrees with its ratio"
    HAS_A_REASON = "an order that is not fully taken has a reason"
    REASON = "an order's reason is true"


@dataclass(frozen=True, slots=True)
class Violation:
    subject: str
    """The order, basket, family or market."""
    rule: Rule
    found: str

    def __str__(self) -> str:
        return f"{self.subject}: {self.rule}, but {self.found}"


def market_name(market: Market) -> str:
    start, end = market.start.astimezone(UTC), market.end.astimezone(UTC)
    return f"market {market.product} {start:%Y-%m-%d %H:%M} to {end:%H:%M} UTC"


def figure(value: Decimal) -> str:
    """Formats a number to six decimal places at most."""
    return f"{value:z.6f}".rstrip("0").rstrip(".")


def pounds(value: Decimal) -> str:
    """Formats pounds with their pence, and any fraction of a penny."""
    whole, _, pence = figure(abs(value)).partition(".")
    return f"{'-' if value < 0 else ''}£{whole}.{pence:0<2}"
