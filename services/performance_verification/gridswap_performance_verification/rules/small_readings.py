"""Finds readings far too small, which would be paid as a full turn-down.

A site at rest reads next to nothing too. So a reading is suspect only where the site's own
baseline, less what it was told to do, has it running, and in the direction that was read.
"""

from collections.abc import Mapping, Sequence
from datetime import datetime

from gridswap.market.calendar import PERIOD, PERIOD_MINUTES
from gridswap_contracts.values import Engagement, Instruction, SmallReadings
from gridswap_performance_verification.rules.instructed import LONGEST_ENGAGEMENT
from gridswap_performance_verification.rules.netting import periods_in
from gridswap_performance_verification.rules.readings import Series, by_minute

# A site is running if it moves a twentieth of its capacity.
RUNNING_PARTS = 20
SHORTFALL_FACTOR = 100


def too_small(
    tiny: Series,
    capacity_w: int,
    baselines_w: Mapping[tuple[str, datetime], int],
    instructions: Sequence[Instruction],
    engagements: Sequence[Engagement],
) -> SmallReadings | None:
    """Judges a series in which every reading is tiny beside the site's capacity."""
    suspect = []
    for period in periods_in(tiny):
        baseline_w = baselines_w.get((tiny.resource_id, period), 0)
        if not baseline_w or _is_curtailed(engagements, period):
            continue
        way = 1 if baseline_w > 0 else -1
        expected_w = abs(baseline_w) - _most_instructed_w(instructions, period)
        read_w = max(way * r.watts for r in by_minute([tiny], period, PERIOD_MINUTES) if r)
        if expected_w * RUNNING_PARTS >= capacity_w and 0 < read_w * SHORTFALL_FACTOR <= expected_w:
            suspect.append((period, way * read_w, way * expected_w))
    if not suspect:
        return None
    _, largest_w, expected_w = max(suspect, key=lambda found: abs(found[1]))
    first, after = max(tiny.start, suspect[0][0]), min(tiny.end, suspect[-1][0] + PERIOD)
    return SmallReadings(tiny.resource_id, first, after, largest_w, expected_w)


def _most_instructed_w(instructions: Sequence[Instruction], period: datetime) -> int:
    """Counts one that has just ended, as the site may not have come back yet."""
    return max(
        (
            each.volume_w
            for each in instructions
            if each.volume_w and each.time < period + PERIOD and each.max_stop_time >= period
        ),
        default=0,
    )


def _is_curtailed(engagements: Sequence[Engagement], period: datetime) -> bool:
    return any(
        each.volume_w and period - LONGEST_ENGAGEMENT <= each.time < period + PERIOD
        for each in engagements
    )
