"""A run is an unbroken stretch for which an asset is instructed to move."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from gridswap.market.relief import MOVEMENT
from gridswap_contracts.values import Instruction

ON_TIME = timedelta(seconds=5)


@dataclass(frozen=True, slots=True)
class Run:
    """From each of `times`, the asset was instructed the volume at that index. 0 is a stop."""

    resource_id: str
    started_at: datetime
    ends_at: datetime
    """The asset was stopped at this time, or stops by itself then."""
    sold_until: datetime
    """The asset's run of traded periods ends at this time."""
    movement: int
    times: tuple[datetime, ...]
    volumes_w: tuple[int, ...]

    def goes_on(self, now: datetime, movement: int) -> bool:
        """A run that has only just reached its stop time can still go on, in the same direction."""
        return (
            bool(self.volumes_w[-1]) and movement == self.movement and now <= self.ends_at + ON_TIME
        )

    def least_w(self, start: datetime, end: datetime) -> int:
        """Returns the least that was instructed from `start` up to `end`."""
        if start < self.started_at or end > self.ends_at:
            return 0
        first = bisect_right(self.times, start) - 1
        return min(self.volumes_w[first : bisect_left(self.times, end)], default=0)


def after(last: Run | None, instruction: Instruction, sold_until: datetime) -> Run | None:
    """Returns the run that an instruction starts, changes or stops, if it does any of those."""
    time, volume_w = instruction.time, instruction.volume_w
    movement = MOVEMENT[instruction.activity]
    # Two instructions at one instant must not make two runs with the same start.
    if last and (last.goes_on(time, movement) or last.started_at == time):
        kept = bisect_left(last.times, time)
        run = replace(
            last, times=(*last.times[:kept], time), volumes_w=(*last.volumes_w[:kept], volume_w)
        )
        if not volume_w:
            return replace(run, ends_at=min(time, last.ends_at))
        ends_at = instruction.max_stop_time
        return replace(run, ends_at=ends_at, sold_until=sold_until, movement=movement)
    if not volume_w:
        return None
    ends_at = instruction.max_stop_time
    return Run(instruction.resource_id, time, ends_at, sold_until, movement, (time,), (volume_w,))
