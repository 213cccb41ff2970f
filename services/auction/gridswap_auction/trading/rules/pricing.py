"""The prices that matches are paid."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from gridswap.market.rulebook import Rulebook
from gridswap_auction.trading.rules.quotes import Match, Quote


class Prices(NamedTuple):
    availability: Decimal
    utilisation: Decimal


def prices(matches: Sequence[Match], rulebook: Rulebook) -> list[Prices]:
    if rulebook.matching == "A":
        lowest_bid = min((match.bid.all_in for match in matches), default=Decimal(0))
        return [Prices(Decimal("0.00"), lowest_bid) for _ in matches]
    if rulebook.matching == "B2":
        return [_split(match.offer.all_in, match.offer.availability) for match in matches]
    if rulebook.availability_price == "buyer_clear":
        highest: dict[Quote, Decimal] = {}
        for match in matches:
            asked = match.offer.availability
            highest[match.bid] = max(asked, highest.get(match.bid, asked))
        return [_split(match.bid.all_in, highest[match.bid]) for match in matches]
    return [_split(match.bid.all_in, match.offer.availability) for match in matches]


def _split(all_in: Decimal, availability: Decimal) -> Prices:
    return Prices(availability, all_in - availability)
