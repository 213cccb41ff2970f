"""The part of a long list that fits on the page."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from heapq import nlargest
from typing import Generic, TypeVar

Item = TypeVar("Item")
Shown = TypeVar("Shown")
Size = int | Decimal | tuple[int | Decimal, ...]

TABLE_ROWS = 200


@dataclass(frozen=True)
class Selection(Generic[Item]):
    """Remembers how many there were, so that the page can say what it left out."""

    shown: Sequence[Item]
    total: int

    @property
    def is_partial(self) -> bool:
        return len(self.shown) < self.total

    def map(self, convert: Callable[[Item], Shown]) -> "Selection[Shown]":
        return Selection([convert(item) for item in self.shown], self.total)


def first(items: Sequence[Item], limit: int = TABLE_ROWS) -> Selection[Item]:
    return Selection(items[:limit], len(items))


def largest(
    items: Sequence[Item], size: Callable[[Item], Size], limit: int = TABLE_ROWS
) -> Selection[Item]:
    """Keeps them in their given order. Of equals, the earlier is chosen."""
    places = nlargest(limit, range(len(items)), key=lambda place: size(items[place]))
    return Selection([items[place] for place in sorted(places)], len(items))
