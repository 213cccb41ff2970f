"""Branch and bound in whole numbers: an order that is off its step must go down or up to one."""

from gridswap_auction.trading.rules.optimal.book import Holdings
from gridswap_auction.trading.rules.optimal.deadline import Deadline
from gridswap_auction.trading.rules.optimal.exchanges import Allocation

# Each open branch has a copy of the book's holdings. This bounds the orders in all of them.
MOST_ORDERS_IN_MEMORY = 1_000_000


def branch(
    root: Allocation, best: Holdings, branches: int, deadline: Deadline
) -> tuple[Holdings, bool]:
    """Returns `best` or better holdings, and whether they are proven optimal.

    The search is depth first, and takes the better side first.
    """
    book = root.book
    to_beat, open_branches = book.score(best), [root]
    while open_branches:
        allocation = open_branches.pop()
        if allocation.score <= to_beat:
            continue
        if not (off_step := book.off_step(allocation.held)):
            best, to_beat = allocation.held, allocation.score
            continue
        branches -= 1
        if branches < 0 or len(open_branches) * len(best) > MOST_ORDERS_IN_MEMORY:
            return best, False
        if deadline.passed:
            return best, False
        open_branches += _sides(allocation, max(off_step, key=book.step.__getitem__))
    return best, True


def _sides(allocation: Allocation, order: int) -> list[Allocation]:
    """Returns the branches on either side of the order's holding, the better one last."""
    step = allocation.book.step[order]
    below = allocation.held[order] // step * step
    down = allocation.bounded(order, allocation.least[order], below)
    up = allocation.bounded(order, below + step, allocation.most[order])
    return sorted(filter(None, (down, up)), key=lambda side: side.score)
