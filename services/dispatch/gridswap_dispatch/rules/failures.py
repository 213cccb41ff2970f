"""A failure is recorded once for each event, and three in a month suspend the asset."""

from dataclasses import dataclass, replace
from datetime import datetime

from gridswap_contracts.safeguards import SellerFailure


@dataclass(frozen=True, slots=True)
class FailedEvent:
    """An event is one unbroken run of instructions, and is known by its start."""

    failure: SellerFailure
    event_start: datetime


def lifted(failed: FailedEvent, now: datetime) -> FailedEvent:
    failure = failed.failure
    ended = replace(failure, version=next_version(failure.version, now), until=now, lifted=True)
    return replace(failed, failure=ended)


def next_version(last: int, now: datetime) -> int:
    """Versions follow the clock, so one given after a restore outranks those that were lost."""
    return max(last + 1, int(now.timestamp()))
