"""The prices that matches are paid, for each of the seller's MW.

What a buyer pays for its own volume is spread over the seller's, and rounded down to the penny.
A match is made only if that covers the offer's prices.
"""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from gridswap.market.network import Ratio, rate
from gridswap.market.rulebook import Rulebook
from gridswap.market.units import PENNY
from gridswap_auction.trading.rules.quotes import Match, Quote


class Prices(NamedTuple):
    availability: Decimal
    utilisation: Decimal


def prices(matches: Sequence[Match], rulebook: Rulebook) -> list[Prices]:
    if rulebook.matching == "A":
        lowest = min((_for_relief(match.bid) for match in matches), default=0)
        return [
            _split(max(_spread(lowest * match.bid.factors[0], match), match.offer.all_in_pence), 0)
            for match in matches
        ]
    availability = [match.offer.availability_pence for match in matches]
    if rulebook.matching == "B2":
        return [*map(_split, [match.offer.all_in_pence for match in matches], availability)]
    if rulebook.availability_price == "buyer_clear":
        highest: dict[Quote, Ratio] = {}
        for match, asked in zip(matches, availability, strict=True):
            highest[match.bid] = max(asked * _rate(match), highest.get(match.bid, 0))
        cleared = [_spread(highest[match.bid], match) for match in matches]
        availability = [*map(max, cleared, availability)]
    return [*map(_split, [_spread(m.bid.all_in_pence, m) for m in matches], availability)]


def _for_relief(bid: Quote) -> Ratio:
    factor = bid.factors[0]
    return bid.all_in_pence if factor == 1 else Fraction(bid.all_in_pence, factor)


def _rate(match: Match) -> Ratio:
    bid, offer = match.bid, match.offer
    return 1 if bid.factors == offer.factors else rate(bid.factors, offer.factors) or 0


def _spread(buyers_pence: Ratio, match: Match) -> int:
    return buyers_pence * match.bought_w // match.volume_w


def _split(all_in_pence: int, availability_pence: int) -> Prices:
    return Prices(_pounds(availability_pence), _pounds(all_in_pence - availability_pence))


@lru_cache(maxsize=65_536)
def _pounds(pence: int) -> Decimal:
    return pence * PENNY
