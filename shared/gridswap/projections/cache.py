"""Keeps in memory what is slow to load, under the stamps of the rows that it came from.

A stamp is a random id that a row gets whenever its content is written. A reader asks the database
for the stamps every time, in its own transaction. So it never meets what is out of date, or was
rolled back, or belongs to another market in the same process, whichever replica did the writing.
"""

from collections import OrderedDict
from collections.abc import Awaitable, Callable, Hashable
from typing import Generic, TypeVar

T = TypeVar("T")


class Cache(Generic[T]):
    """This cache evicts the least recently used value.

    Readers share the values, and so must not change them.
    """

    def __init__(self, most: int) -> None:
        self._most = most
        self._values: OrderedDict[Hashable, T] = OrderedDict()

    async def get(self, stamps: Hashable, load: Callable[[], Awaitable[T]]) -> T:
        if stamps not in self._values:
            self._values[stamps] = await load()
        self._values.move_to_end(stamps)
        if len(self._values) > self._most:
            self._values.popitem(last=False)
        return self._values[stamps]
