"""The power that each contract was told to move, minute by minute."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from gridswap.market.calendar import DAY, MINUTE, PERIOD_MINUTES
from gridswap_contracts.values import Engagement, Instruction

LONGEST_ENGAGEMENT = DAY


class Setpoint(NamedTuple):
    """A setpoint applies from `time` until the next setpoint, and never past `until`."""

    time: datetime
    until: datetime
    volume_w: int
    constraint_id: str | None = None


def anm_record(contract_id: str, engagements: Iterable[Engagement]) -> list[Setpoint]:
    """Returns the contract's engagements. Each lasts until the next, for at most 24 hours."""
    return [
        Setpoint(engagement.time, engagement.time + LONGEST_ENGAGEMENT, engagement.volume_w)
        for engagement in sorted(engagements, key=lambda engagement: engagement.time)
        if engagement.contract_id == contract_id
    ]


def our_record(contract_id: str, instructions: Iterable[Instruction]) -> list[Setpoint]:
    in_turn = sorted(instructions, key=lambda instruction: instruction.sequence)
    return [_setpoint(contract_id, instruction) for instruction in in_turn]


def traded_record_w(
    contract_id: str,
    instructions: Iterable[Instruction],
    engagements: Iterable[Engagement],
    period_start: datetime,
) -> list[int]:
    """Returns a period's engagements if one above 0 is in force in it, or else our instructions."""
    engaged_w = instructed_w(anm_record(contract_id, engagements), period_start, PERIOD_MINUTES)
    if any(engaged_w):
        return engaged_w
    return instructed_w(our_record(contract_id, instructions), period_start, PERIOD_MINUTES)


def told_to_move(
    instructions: Iterable[Instruction],
    engagements: Sequence[Engagement],
    start: datetime,
    minutes: int,
) -> list[bool]:
    """Returns whether we or the ANM had a resource away from its course in each minute."""
    engaged = {engagement.contract_id for engagement in engagements}
    records = whole_instructions(instructions), *(anm_record(c, engagements) for c in engaged)
    told_w = [instructed_w(record, start, minutes) for record in records]
    return list(map(any, zip(*told_w, strict=True)))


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
