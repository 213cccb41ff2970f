"""How a list is narrowed: by words to look for, and by a range of delivery days."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated

from fastapi import Depends, Query

from gridswap.errors import RefusedError
from gridswap.market.calendar import DAY, day_start
from gridswap_contracts.fields import Day

MAX_SEARCH_LENGTH = 100
MAX_DAYS = 31

Words = Annotated[
    str,
    Query(
        max_length=MAX_SEARCH_LENGTH,
        description="Only assets whose name or reference holds each of these words, in any case.",
    ),
]
"""The type of a route's `q`."""


def matches(words: str, *texts: str | None) -> bool:
    """Says whether each word is part of one of the texts, in any case."""
    found = " ".join(filter(None, texts)).casefold()
    return all(word in found for word in words.casefold().split())


@dataclass(frozen=True)
class DayRange:
    """Holds delivery days, from `first` to `last` inclusive."""

    first: date
    last: date

    @property
    def days(self) -> list[date]:
        return [self.first + n * DAY for n in range((self.last - self.first).days + 1)]

    @property
    def span(self) -> tuple[datetime, datetime]:
        return day_start(self.first), day_start(self.last + DAY)

    def __str__(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first}-to-{self.last}"


async def _day_range(
    day: Annotated[Day | None, Query(description="One day, in place of `from` and `to`.")] = None,
    first: Annotated[Day | None, Query(alias="from")] = None,
    last: Annotated[
        Day | None, Query(alias="to", description=f"Inclusive. At most {MAX_DAYS} days in all.")
    ] = None,
) -> DayRange | None:
    if day and (first or last):
        raise RefusedError("day: give either `day`, or `from` and `to`")
    if not (first or last):
        return DayRange(day, day) if day else None
    if not (first and last):
        raise RefusedError(f"{'to' if first else 'from'}: give both `from` and `to`")
    if last < first:
        raise RefusedError(f"to: {last} is before {first}")
    if (last - first).days >= MAX_DAYS:
        raise RefusedError(f"to: ask for at most {MAX_DAYS} days at a time")
    return DayRange(first, last)


OptionalDays = Annotated[DayRange | None, Depends(_day_range)]


async def _required(days: OptionalDays) -> DayRange:
    if days is None:
        raise RefusedError("day: give `day`, or both `from` and `to`")
    return days


Days = Annotated[DayRange, Depends(_required)]
