"""The search for one book's optimum: the simplest method first, and each only if it is needed."""

from collections.abc import Sequence
from decimal import Decimal

from gridswap_auction.trading.rules.greedy import match_greedily, swept
from gridswap_auction.trading.rules.optimal.book import Book, Holdings
from gridswap_auction.trading.rules.optimal.branching import branch
from gridswap_auction.trading.rules.optimal.carried_volume import availability_binds, carry
from gridswap_auction.trading.rules.optimal.deadline import Deadline
from gridswap_auction.trading.rules.optimal.divisible import best_ignoring_steps
from gridswap_auction.trading.rules.optimal.exchanges import Allocation
from gridswap_auction.trading.rules.optimal.pairing import pair
from gridswap_auction.trading.rules.quotes import Match, Quote

# Methods give way after so much work, not time, so a proven result is the same on any machine.
BRANCHES_BEFORE_CARRYING, BRANCHES_BEFORE_SOLVER, MOST_BRANCHES = 20, 300, 200_000


class Search:
    """A search starts from B1's result and keeps only improvements, so it can stop at any time."""

    def __init__(self, bids: Sequence[Quote], offers: Sequence[Quote], block_w: int) -> None:
        self._bids, self._offers = bids, offers
        self._book = book = Book(bids, offers)
        self._by_b1 = match_greedily(bids, offers, "B1", block_w)
        self._held_by_b1 = self._best = book.holdings_after(self._by_b1)
        self._ideal = best_ignoring_steps(book)
        if not book.off_step(self._ideal):
            self._best = self._ideal
        self.proven = book.score(self._best) == book.score(self._ideal)

    def run(self, deadline: Deadline) -> None:
        """Searches from scratch, or the result would depend on where the last run stopped."""
        found, self.proven = _improve(self._book, self._ideal, self._held_by_b1, deadline)
        self._best = found if self.proven else max(self._best, found, key=self._book.score)

    def matches(self) -> list[Match]:
        book = self._book
        if book.score(self._best) == book.score(self._held_by_b1):
            return self._by_b1
        pairing = pair(book, book.in_master_order(self._best))
        assert not pairing.short
        matches = [
            Match(book.quotes[bid], book.quotes[offer], units * book.unit_w, units * book.unit_w)
            for (bid, offer), units in reversed(pairing.units.items())
        ]
        # A search that was cut short may have left two orders that can simply trade.
        return matches if self.proven else swept(self._bids, self._offers, matches)

    def most_gain_missed(self, matches: Sequence[Match]) -> Decimal:
        """Returns how many more pounds the book would gain if it had no steps."""
        book = self._book
        return book.gain_between(book.score(book.holdings_after(matches)), book.score(self._ideal))


def _improve(
    book: Book, ideal: Holdings, best: Holdings, deadline: Deadline
) -> tuple[Holdings, bool]:
    root, proven = Allocation(book, ideal), False
    if not availability_binds(book):
        best, proven = branch(root, best, BRANCHES_BEFORE_CARRYING, deadline)
        if not proven:
            best, proven = carry(book, ideal, best, deadline)
    if not proven:
        best, proven = branch(root, best, BRANCHES_BEFORE_SOLVER, deadline)
    if not (proven or deadline.passed):
        # Few books get this far, so most days never pay for loading the solver.
        from gridswap_auction.trading.rules.optimal.program import solve

        best, proven = solve(root, best, deadline)
    if not proven:  # If there is time left, the figures were beyond the solver's precision.
        best, proven = branch(root, best, MOST_BRANCHES, deadline)
    return best, proven
