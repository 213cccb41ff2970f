"""Which orders qualify for which, for a whole book at once and without trying every pair.

A set of orders is an integer, whose bit n stands for order n.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate
from operator import or_


class AtOrBelow:
    """Finds the set of orders whose price is at or below any given price."""

    def __init__(self, numbered_prices: Iterable[tuple[int, int]]) -> None:
        at: dict[int, int] = {}
        for n, price in numbered_prices:
            at[price] = at.get(price, 0) | 1 << n
        self._prices = sorted(at)
        self._sets = [0, *accumulate((at[price] for price in self._prices), or_)]

    def __call__(self, price: int) -> int:
        return self._sets[bisect_right(self._prices, price)]


def first(orders: int) -> int:
    return (orders & -orders).bit_length() - 1


def last(orders: int) -> int:
    return orders.bit_length() - 1


def members(orders: int) -> Iterator[int]:
    while orders:
        lowest = orders & -orders
        yield lowest.bit_length() - 1
        orders ^= lowest


def set_of(numbers: Iterable[int]) -> int:
    return sum(1 << n for n in numbers)
