"""When a search must stop. The rules have no clock, so their caller lends one."""

from collections.abc import Callable
from dataclasses import dataclass

Stopwatch = Callable[[], float]
"""Gives seconds since any fixed moment, as `time.monotonic` does."""


def stopped() -> float:
    """With this no deadline comes, and a search ends at its fixed bounds on work."""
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
