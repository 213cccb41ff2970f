"""Says when a search must stop. The rules have no clock, so the caller passes one in."""

from collections.abc import Callable
from dataclasses import dataclass

Stopwatch = Callable[[], float]
"""Gives seconds since any fixed moment, as `time.monotonic` does."""


def stopped() -> float:
    """Acts as a stopped clock: no deadline comes, so a search ends at its fixed limits on work."""
    return 0.0


@dataclass(frozen=True)
class Deadline:
    stopwatch: Stopwatch
    at: float

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.at - self.stopwatch())

    @property
    def passed(self) -> bool:
        return self.stopwatch() >= self.at
