"""When an unacknowledged instruction is sent again."""

from datetime import datetime, timedelta

from gridswap_contracts.values import Instruction

RETRY_EVERY = timedelta(seconds=30)
RETRY_FOR = timedelta(minutes=30)


def give_up_time(instruction: Instruction) -> datetime:
    """Returns the time from which no further attempt starts."""
    return min(instruction.time + RETRY_FOR, instruction.max_stop_time)


def next_attempt_time(issued_at: datetime, attempted_at: datetime) -> datetime:
    """Returns when to try again.

    Attempts fall at fixed intervals from the time of issue, so that slow answers do not stretch the
    gaps.
    """
    return issued_at + ((attempted_at - issued_at) // RETRY_EVERY + 1) * RETRY_EVERY
