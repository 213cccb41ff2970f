"""Clears invented orders to the optimum, and reads the result in a few words."""

from dataclasses import dataclass
from decimal import Decimal

from gridswap_auction.reserve.checker import check
from gridswap_auction.reserve.rules.admission import admit
from gridswap_auction.reserve.rules.book import Book, Market, Outcome, hours
from gridswap_auction.reserve.solver.clearing import clear
from gridswap_contracts.reserve import Basket
from tests.unit.auction.reserve.books import TODAY, basket, child, parent, window


@dataclass(frozen=True)
class Lawful:
    """A result that the checker has passed. Ids must differ between the two sides."""

    book: Book
    outcome: Outcome
    welfare: Decimal

    def __getitem__(self, order_id):
        return {**self.outcome.sold, **self.outcome.bought}[order_id]

    def ratios(self, *order_ids):
        return [float(self[order_id].ratio) for order_id in order_ids]

    def codes(self, *order_ids):
        return [self[order_id].reason for order_id in order_ids]

    def market(self, product="PQR", at=0):
        """Its MW and its price."""
        entry = self.outcome.markets[Market(product, *window(product, at))]
        return entry.cleared_mw, float(entry.price)

    @property
    def paid(self):
        return sum(
            float(each.price * each.cleared_mw) * hours(each.start, each.end)
            for each in self.outcome.markets.values()
        )


def book_of(*entries):
    baskets = [each for each in entries if isinstance(each, Basket)]
    return Book(baskets, [each for each in entries if not isinstance(each, Basket)])


def cleared(*entries, profile=TODAY):
    book = book_of(*entries)
    admit(book, profile)
    result = clear(book, profile, gap=0)
    assert [str(each) for each in check(book, result.outcome, profile)] == []
    return Lawful(book, result.outcome, result.welfare)


def nothing(*products, id=None):
    """A parent of 0 MW."""
    return parent(0, id, **dict.fromkeys(products, 0))


def curtailable(price, id=None, *, at=0, **mw):
    """A basket that may be taken in any part."""
    return basket(nothing(*mw), child(price, id, **mw), at=at)
