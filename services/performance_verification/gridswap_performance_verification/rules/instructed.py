"""The power that each contract was told to move, minute by minute."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from gridswap.market.calendar import MINUTE, day_end, delivery_day, whole_minute_from
from gridswap_contracts.values import Engagement, Instruction


@dataclass(frozen=True, slots=True)
class Setpoint:
    """Holds from `time` until the next setpoint, and never past `until`."""

    time: datetime
    until: datetime
    volume_w: int


def record_of(
    contract_id: str, engagements: Iterable[Engagement], instructions: Iterable[Instruction]
) -> list[Setpoint]:
    """The ANM's engagements of the day, if it has any for the contract; else our instructions."""
    engaged = [
        Setpoint(engagement.time, day_end(delivery_day(engagement.time)), engagement.volume_w)
        for engagement in sorted(engagements, key=lambda engagement: engagement.time)
        if engagement.contract_id == contract_id
    ]
    return engaged or [
        Setpoint(
            instruction.time,
            instruction.max_stop_time,
            sum(s.volume_w for s in instruction.shares if s.contract_id == contract_id),
        )
        for instruction in sorted(instructions, key=lambda instruction: instruction.sequence)
    ]


def instructed_w(record: Sequence[Setpoint], start: datetime, minutes: int) -> list[int]:
    """For each minute from `start`. A setpoint counts from its first whole minute."""

    def minute(moment: datetime) -> int:
        return min(minutes, max(0, (whole_minute_from(moment) - start) // MINUTE))

    power_w = [0] * minutes
    for setpoint in record:
        first = minute(setpoint.time)
        last = max(first, minute(setpoint.until))
        power_w[first:] = [setpoint.volume_w] * (last - first) + [0] * (minutes - last)
    return power_w
