"""Who trades with whom, once each order's total is known."""

from bisect import bisect_left, insort
from typing import NamedTuple

from gridswap_auction.trading.rules.optimal.book import Book, Holdings


class Pairing(NamedTuple):
    units: dict[tuple[int, int], int]
    """By bid and offer, from the lowest bid up."""
    short: list[int]
    """The bids that could not get their totals. If there are any, no pairing would serve."""


def pair(book: Book, held: Holdings) -> Pairing:
    """From the lowest bid up, each takes the highest availability that it can afford.

    Whatever it leaves is cheap enough for all later bids, and suits the most of them. As under
    B1, the best offers go to the highest bids.
    """
    pairing = Pairing({}, [])
    on_sale: list[tuple[int, int]] = []  # by availability, and then from the cheapest
    unsold: dict[int, int] = {}
    for n in reversed(book.orders):
        if not book.is_bid[n]:
            if sold := book.volume[n] - held[n]:
                unsold[n] = sold
                insort(on_sale, (book.availability[n], -n))
        elif wanted := held[n]:
            affordable = bisect_left(on_sale, (book.availability[n] + 1,))
            while wanted and affordable:
                affordable -= 1
                offer = -on_sale[affordable][1]
                pairing.units[n, offer] = units = min(wanted, unsold[offer])
                wanted -= units
                unsold[offer] -= units
                if not unsold[offer]:
                    del on_sale[affordable]
            if wanted:
                pairing.short.append(n)
    return pairing
