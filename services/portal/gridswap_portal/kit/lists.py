"""Long lists: what a visitor is looking for, and the part of the list that fits a page."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated, Generic, Protocol, TypeVar

from fastapi import Depends, Query
from pydantic import BeforeValidator

from gridswap.market.calendar import DAY
from gridswap.web.search import MAX_DAYS, MAX_SEARCH_LENGTH, matches
from gridswap_contracts.fields import Day

T = TypeVar("T")

# A table that is not stacked has room for more.
LINES_PER_PAGE = 12


@dataclass(frozen=True)
class Search:
    """Holds what was typed into the `search` macro. A missing day leaves that end open."""

    text: str = ""
    first: date | None = None
    last: date | None = None
    shortened: bool = False
    """The range was longer than the API takes."""

    def or_on(self, day: date) -> "Search":
        """Closes the range: one end alone means that day, and neither means `day`."""
        first = self.first or self.last or day
        last, latest = self.last or first, first + (MAX_DAYS - 1) * DAY
        return replace(self, first=first, last=min(last, latest), shortened=last > latest)

    @property
    def day(self) -> date | None:
        """Returns the day, if the range is a single one."""
        return self.first if self.first == self.last else None

    @property
    def query(self) -> dict[str, object]:
        """Returns the search as the API and the pages both take it."""
        return {"q": self.text, "from": self.first, "to": self.last}

    def finds(self, *texts: str | None) -> bool:
        return matches(self.text, *texts)


# A date field that is left empty is sent as a blank.
_DayOrBlank = Annotated[Day | None, BeforeValidator(lambda typed: typed or None)]


async def _search(
    q: Annotated[str, Query(max_length=MAX_SEARCH_LENGTH)] = "",
    first: Annotated[_DayOrBlank, Query(alias="from")] = None,
    last: Annotated[_DayOrBlank, Query(alias="to")] = None,
    day: Day | None = None,
) -> Search:
    first, last = first or day, last or day
    if first and last and last < first:
        first, last = last, first
    return Search(q.strip(), first, last)


Searched = Annotated[Search, Depends(_search)]


@dataclass(frozen=True)
class Slice(Generic[T]):
    """Holds one page of a list that is known in full, for the `pager` macro."""

    items: Sequence[T]
    start: int
    total: int
    size: int

    @classmethod
    def of(cls, whole: Sequence[T], after: int, size: int) -> "Slice[T]":
        """Gives the last page if `after` is past the end, as it is when a list has shrunk."""
        start = after if after < len(whole) else max(len(whole) - 1, 0) // size * size
        return cls(whole[start : start + size], start, len(whole), size)

    @property
    def next(self) -> int | None:
        return self.start + self.size if self.start + self.size < self.total else None


class Named(Protocol):
    @property
    def name(self) -> str: ...


def name_key(name: str) -> str:
    """Sorts as a person would, with Battery 2 before Battery 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name.casefold())


def in_name_order(rows: Sequence[Named]) -> list[Named]:
    return sorted(rows, key=lambda row: name_key(row.name))
