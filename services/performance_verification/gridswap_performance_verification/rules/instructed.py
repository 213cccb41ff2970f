"""The power that each contract was told to move, minute by minute."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from gridswap.market.calendar import MINUTE, day_end, delivery_day
from gridswap_contracts.values import Engagement, Instruction


class Setpoint(NamedTuple):
    """A setpoint applies from `time` until the next setpoint, and never past `until`."""

    time: datetime
    until: datetime
    volume_w: int
    constraint_id: str | None = None


def record_of(
    contract_id: str, engagements: Iterable[Engagement], instructions: Iterable[Instruction]
) -> list[Setpoint]:
    """Returns the ANM's engagements of the day for the contract, or else our instructions."""
    engaged = [
        Setpoint(engagement.time, day_end(delivery_day(engagement.time)), engagement.volume_w)
        for engagement in sorted(engagements, key=lambda engagement: engagement.time)
        if engagement.contract_id == contract_id
    ]
    in_turn = sorted(instructions, key=lambda instruction: instruction.sequence)
    return engaged or [_setpoint(contract_id, instruction) for instruction in in_turn]


def whole_instructions(instructions: Iterable[Instruction]) -> list[Setpoint]:
    """Returns what we told a resource, over all its contracts."""
    in_turn = sorted(instructions, key=lambda instruction: instruction.sequence)
    return [Setpoint(each.time, each.max_stop_time, each.volume_w) for each in in_turn]


def _setpoint(contract_id: str, instruction: Instruction) -> Setpoint:
    span = instruction.time, instruction.max_stop_time
    for share in instruction.shares:
        if share.contract_id == contract_id:
            return Setpoint(*span, share.volume_w, share.constraint_id)
    return Setpoint(*span, 0)


def in_force(record: Sequence[Setpoint], start: datetime, minutes: int) -> list[Setpoint | None]:
    """Returns the setpoint in force for each minute from `start`.

    A setpoint counts from its first whole minute.
    """
    found: list[Setpoint | None] = []
    for setpoint in record:
        first = min(minutes, max(0, -((start - setpoint.time) // MINUTE)))
        last = min(minutes, -((start - setpoint.until) // MINUTE))
        found[first:] = [None] * (first - len(found)) + [setpoint] * (last - first)
    return found + [None] * (minutes - len(found))


def instructed_w(record: Sequence[Setpoint], start: datetime, minutes: int) -> list[int]:
    return [each.volume_w if each else 0 for each in in_force(record, start, minutes)]
