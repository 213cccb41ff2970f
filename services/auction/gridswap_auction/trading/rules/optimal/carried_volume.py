"""A dynamic programme for books in which only the all-in price decides who qualifies.

Such holdings can be paired if, going down the prices, the orders so far always hold at least the
volume offered so far. So the volume carried down is all that the later orders need to know.
"""

from collections.abc import Iterator
from typing import TypeAlias

from gridswap_auction.trading.rules.optimal.book import Book, Holdings
from gridswap_auction.trading.rules.optimal.deadline import Deadline

# Huge volumes with no common factor can be carried in too many ways to list.
MOST_STATES = 500_000

# An order, the change in its holding, and the changes before that.
_Changes: TypeAlias = "tuple[int, int, _Changes] | None"
# By the sum of the changes: the least score that they lose, and what they are.
_States = dict[int, tuple[int, _Changes]]


class _GaveUpError(Exception):
    pass


def availability_binds(book: Book) -> bool:
    dearest = 0
    for n in reversed(book.orders):
        if not book.is_bid[n]:
            dearest = max(dearest, book.availability[n])
        elif book.availability[n] < dearest:
            return True
    return False


def carry(book: Book, ideal: Holdings, best: Holdings, deadline: Deadline) -> tuple[Holdings, bool]:
    """Returns `best` or better holdings, and whether they are proven optimal.

    `ideal` is the best outcome if steps are ignored.
    """
    programme = _Programme(book, ideal, deadline)
    to_beat = book.score(ideal) - book.score(best)
    # A small loss rules out all but the orders near the margin, so small losses are tried first.
    allowed = book.penny
    try:
        while (found := programme.losing_under(min(allowed, to_beat))) is None:
            if allowed >= to_beat:
                return best, True
            allowed *= 4
    except _GaveUpError:
        return best, False
    return found, True


class _Programme:
    """Starts with the orders above the margin holding all, and the rest nothing.

    Each unit by which a holding differs from that loses its distance from the marginal worth.
    """

    def __init__(self, book: Book, ideal: Holdings, deadline: Deadline) -> None:
        self.book, self.deadline, self.states_left = book, deadline, MOST_STATES
        self.margin = max(n for n in book.orders if ideal[n])
        self.start = [book.volume[n] if n < self.margin else 0 for n in book.orders]
        self.unheld = ideal[self.margin]

    def losing_under(self, allowed: int) -> Holdings | None:
        book, states = self.book, _States({0: (0, None)})
        carried, least_change = 0, -sum(self.start)
        for n in book.orders:
            rate = abs(book.worth[n] - book.worth[self.margin])
            if rate * book.step[n] < allowed:
                states = self._still_possible(states, least_change, n, rate, allowed)
                least_change = -sum(self.start)
                self._vary(states, n, rate, allowed)
            carried += self.start[n] - (0 if book.is_bid[n] else book.volume[n])
            least_change = max(least_change, -carried)
        if self.unheld not in states or self.unheld < least_change:
            return None
        held, (_, changes) = [*self.start], states[self.unheld]
        while changes:
            n, change, changes = changes
            held[n] += change
        return held

    def _still_possible(
        self, states: _States, least_change: int, n: int, rate: int, allowed: int
    ) -> _States:
        # Below the margin, whatever is not yet held will cost at least this order's rate.
        to_come = rate if n > self.margin else 0
        return {
            change: state
            for change, state in states.items()
            if least_change <= change <= self.unheld
            and state[0] + to_come * (self.unheld - change) < allowed
        }

    def _vary(self, states: _States, n: int, rate: int, allowed: int) -> None:
        step = self.book.step[n]
        for steps in _doubling_parts(self.book.volume[n] // step):
            self.states_left -= len(states)
            if self.states_left < 0 or self.deadline.passed:
                raise _GaveUpError
            units, cost = (-steps if n < self.margin else steps) * step, steps * step * rate
            for change, (before, changes) in list(states.items()):
                loss, rival = before + cost, states.get(change + units)
                if loss < (rival[0] if rival else allowed):
                    states[change + units] = loss, (n, units, changes)


def _doubling_parts(whole: int) -> Iterator[int]:
    """Yields a few parts, some of which add up to any number up to the whole."""
    part = 1
    while whole:
        yield min(part, whole)
        whole -= min(part, whole)
        part *= 2
