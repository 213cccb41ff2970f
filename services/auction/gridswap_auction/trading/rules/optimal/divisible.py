"""The best holdings if steps are ignored, in one pass down the prices.

The holdings that can be paired are the bases of a polymatroid, so it is exact to let each order
in turn hold all that it can without taking any from the orders before it.
"""

from bisect import bisect_right

from gridswap_auction.trading.rules.optimal.book import Book, Holdings


def best_ignoring_steps(book: Book) -> Holdings:
    # An offer that is yet to come is cheap enough for every bid so far, so only availability
    # tells unclaimed units apart. An offer keeps a unit by claiming one that is as good as its
    # own: whoever had claimed its own can use that one instead.
    unclaimed: dict[int, int] = {}
    for offer in book.offers:
        price = book.availability[offer]
        unclaimed[price] = unclaimed.get(price, 0) + book.volume[offer]
    prices = sorted(unclaimed)

    held = []
    for volume, availability in zip(book.volume, book.availability, strict=True):
        wanted = volume
        # The highest availability that will do, because lower ones suit more orders.
        affordable = bisect_right(prices, availability)
        while wanted and affordable:
            affordable -= 1
            price = prices[affordable]
            if unclaimed[price] > wanted:
                unclaimed[price] -= wanted
                wanted = 0
            else:
                wanted -= unclaimed[price]
                del prices[affordable]
        held.append(volume - wanted)
    return held
