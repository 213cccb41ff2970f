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
    constraint_id: str | None = None


def record_of(
    contract_id: str, engagements: Iterable[Engagement], instructions: Iterable[Instruction]
) -> list[Setpoint]:
    """The ANM's engagements of the day, if it has any for the contract; else our instructions."""
    engaged = [
        Setpoint(engagement.time, day_end(delivery_day(engagement.time)), engagement.volume_w)
        for engagement in sorted(engagements, key=lambda engagement: engagement.time)
        if engagement.contract_id == contract_id
    ]
    in_turn = sorted(instructions, key=lambda instruction: instruction.sequence)
    return engaged or [_setpoint(contract_id, instruction) for instruction in in_turn]


def _setpoint(contract_id: str, instruction: Instruction) -> Setpoint:
    span = instruction.time, instruction.max_stop_time
    for share in instruction.shares:
        if share.contract_id == contract_id:
            return Setpoint(*span, share.volume_w, share.constraint_id)
    return Setpoint(*span, 0)


def in_force(record: Sequence[Setpoint], start: datetime, minutes: int) -> list[Setpoint | None]:
    """For each minute from `start`. A setpoint counts from its first whole minute."""

    def minute(moment: datetime) -> int:
        return min(minutes, max(0, (whole_minute_from(moment) - start) // MINUTE))

    found: list[Setpoint | None] = [None] * minutes
    for setpoint in record:
        first = minute(setpoint.time)
        last = max(first, minute(setpoint.until))
        found[first:] = [setpoint] * (last - first) + [None] * (minutes - last)
    return found


def instructed_w(record: Sequence[Setpoint], start: datetime, minutes: int) -> list[int]:
    return [each.volume_w if each else 0 for each in in_force(record, start, minutes)]
