"""How far an instructed seller moved from its baseline, for dispatch to judge."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby

from gridswap.market.calendar import MINUTE, PERIOD_MINUTES
from gridswap_contracts.safeguards import MeteredMove
from gridswap_contracts.values import Instruction
from gridswap_performance_verification.rules.instructed import instructed_w, whole_instructions
from gridswap_performance_verification.rules.readings import Series, by_minute


@dataclass(frozen=True, slots=True)
class MeteredPeriod:
    resource_id: str
    start: datetime
    instructions: Sequence[Instruction]
    baseline_w: int
    readings: Sequence[Series]
    """Oldest issue first."""
    capacity_w: int


def metered_moves(period: MeteredPeriod) -> Iterator[MeteredMove]:
    """Yields a move for each meter interval in which one of our instructions was above 0.

    An interval is cut at the period's edges, where the baseline changes.
    """
    asked_w = instructed_w(whole_instructions(period.instructions), period.start, PERIOD_MINUTES)
    readings = by_minute(period.readings, period.start, PERIOD_MINUTES, period.capacity_w)
    for reading, run in groupby(range(PERIOD_MINUTES), readings.__getitem__):
        minutes = list(run)
        if reading and any(asked_w[minute] for minute in minutes):
            yield MeteredMove(
                period.resource_id,
                period.start + minutes[0] * MINUTE,
                period.start + (minutes[-1] + 1) * MINUTE,
                reading.watts - period.baseline_w,
            )
