"""The part of a run that depends on the market's design: what participants send the auction."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime
from typing import Protocol, TypeVar

from gridswap_tools.replay.platform import Platform
from gridswap_tools.results.outcome import Outcome

BATCH = 5000
T = TypeVar("T")


class Participants(Protocol):
    """Acts for all the participants, and keeps the auction's answers."""

    @property
    def periods(self) -> Sequence[datetime]:
        """Returns the periods in which a seller may have to deliver, in order."""

    @property
    def days(self) -> Sequence[date]:
        """Returns the delivery days that the run must complete, in order."""

    @property
    def times(self) -> Collection[datetime]:
        """Returns the times at which participants have something to send."""

    async def act(self, platform: Platform, time: datetime) -> None: ...

    async def results(self, platform: Platform, delivery: Outcome) -> Outcome:
        """Adds the design's own results to those that every run has."""


def batches(items: Sequence[T], size: int = BATCH) -> Iterator[Sequence[T]]:
    return (items[first : first + size] for first in range(0, len(items), size))
