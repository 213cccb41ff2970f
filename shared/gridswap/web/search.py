"""How a list is narrowed: by words to look for, and by a range of delivery days."""

import re
from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated

from fastapi import Depends, Query

from gridswap.errors import RefusedError
from gridswap.market.calendar import DAY, day_start
from gridswap_contracts.fields import Day

MAX_SEARCH_LENGTH = 100
MAX_DAYS = 31
_SHORT_NUMBER = re.compile("[0-9]{1,3}")

Words = Annotated[
    str,
    Query(
        max_length=MAX_SEARCH_LENGTH,
        description="Only assets whose name or reference holds each of these words, in any case. "
        "A number of up to three digits must stand whole.",
    ),
]
"""The type of a route's `q`."""


def matches(words: str, *texts: str | None) -> bool:
    """Says whether each word is found in one of the texts, in any case."""
    found = " ".join(filter(None, texts)).casefold()
    return all(re.search(pattern, found) for pattern in patterns_for(words.casefold()))


def patterns_for(words: str) -> list[str]:
    """Returns a regular expression for each word, which PostgreSQL reads as Python does.

    A short number must stand whole, or a bulk action on "Battery 7" would take Battery 17 too.
    """
    return [
        f"(?<![0-9])0*{int(word)}(?![0-9])" if _SHORT_NUMBER.fullmatch(word) else re.escape(word)
        for word in words.split()
    ]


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
