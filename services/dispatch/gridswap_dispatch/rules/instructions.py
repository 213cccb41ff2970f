"""Turns what is wanted of an asset into an instruction, if that is a change."""

import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from gridswap.market.calendar import PERIOD, iso, period_of
from gridswap_contracts.fields import LATEST
from gridswap_contracts.values import Instruction, Share
from gridswap_contracts.vocabulary import Activity, InstructionSource
from gridswap_dispatch.rules.calls import Call
from gridswap_dispatch.rules.runs import ON_TIME

TEST_LASTS = timedelta(minutes=2)
_IDS = uuid.uuid5(uuid.NAMESPACE_OID, "gridswap.instruction")

TradedContracts = Mapping[datetime, Mapping[str, int]]
"""By period and selling contract, the sign of the change in net export that it sold."""


@dataclass(frozen=True, slots=True)
class LastInstruction:
    """Holds an asset's last instruction, and the latest time until which it may still be running.

    That is later than the instruction's own stop time if the asset never acknowledged it, and so
    may still be following an earlier, longer one.
    """

    last: Instruction
    may_run_until: datetime
    timed_out: bool = False


def instruction_time(due_at: datetime, now: datetime) -> datetime:
    """Returns the time to put on an instruction.

    Measurement starts on a whole minute, so a millisecond late would cost a minute's pay.
    """
    return max(due_at, period_of(now)) if timedelta(0) <= now - due_at <= ON_TIME else now


def next_instruction(
    previous: LastInstruction | None,
    wanted: Sequence[Call],
    traded: TradedContracts,
    now: datetime,
    source: InstructionSource,
    *,
    insist: bool = False,
    stop_by: datetime = LATEST,
) -> Instruction | None:
    """Returns the asset's next instruction, or None if it needs none.

    `wanted` holds the calls on one asset's contracts. One instruction covers them all. Its
    limits let it run until `stop_by`.

    A stop that timed out is given again while the asset may be running. Any other instruction that
    timed out is given again only if the operator is `insist`ing on it.
    """
    last = previous.last if previous else None
    now = max(now, last.time) if last else now
    if not wanted:
        if previous is None or previous.may_run_until <= now:
            return None
        unheard = previous.timed_out and previous.last.source is not InstructionSource.TEST
        if not (previous.last.volume_w or unheard):
            return None
        stop = previous.last
        return _following(
            stop, stop.resource_id, now, stop.activity, (), previous.may_run_until, source
        )

    volumes_w = {call.contract_id: call.volume_w for call in wanted}
    activity = wanted[0].activity
    running = last and last.max_stop_time > now and last.activity is activity
    unheard = bool(insist and previous and previous.timed_out)
    same = last and running and _running_w(last) == volumes_w and not unheard
    if last and same and last.max_stop_time <= stop_by and _rightly_charged(last, wanted):
        return None
    # The earliest, so that no contract runs past what it sold even if dispatch is then down.
    until = min(end_of_run(contract_id, period_of(now), traded) for contract_id in volumes_w)
    return _following(
        last, wanted[0].resource_id, now, activity, wanted, min(until, stop_by), source
    )


def stop_as_a_test(
    previous: LastInstruction | None, resource_id: str, now: datetime
) -> Instruction | None:
    """Returns a stop that tests a webhook, or None if the asset is running and would obey it."""
    last, until = None, now + TEST_LASTS
    if previous:
        if previous.last.volume_w and previous.may_run_until > now:
            return None
        # A real stop may still be pending, and the test takes its place.
        last, until = previous.last, max(until, previous.may_run_until)
    activity = last.activity if last else Activity.GENERATION_TURN_DOWN
    return _following(last, resource_id, now, activity, (), until, InstructionSource.TEST)


def end_of_run(contract_id: str, period_start: datetime, traded: TradedContracts) -> datetime:
    """Returns the end of the contract's unbroken run of periods traded in one direction."""
    movement = traded.get(period_start, {}).get(contract_id, 0)
    end = period_start + PERIOD
    while traded.get(end, {}).get(contract_id) == movement:
        end += PERIOD
    return end


def _rightly_charged(last: Instruction, wanted: Sequence[Call]) -> bool:
    """A constraint stops bearing a call's cost once it no longer needs the call."""
    charged = {share.contract_id: share.constraint_id for share in last.shares}
    return all(
        charged[call.contract_id] in (None, *call.relieves) for call in wanted if call.relieves
    )


def _running_w(instruction: Instruction) -> dict[str, int]:
    return {share.contract_id: share.volume_w for share in instruction.shares if share.volume_w}


def _following(
    last: Instruction | None,
    resource_id: str,
    now: datetime,
    activity: Activity,
    wanted: Sequence[Call],
    max_stop_time: datetime,
    source: InstructionSource,
) -> Instruction:
    sequence = last.sequence + 1 if last else 1
    shares = {released: Share(released, 0) for released in (_running_w(last) if last else ())}
    shares |= {c.contract_id: Share(c.contract_id, c.volume_w, c.constraint_id) for c in wanted}
    return Instruction(
        instruction_id=str(uuid.uuid5(_IDS, f"{resource_id}\n{sequence}\n{iso(now)}")),
        resource_id=resource_id,
        sequence=sequence,
        time=now,
        activity=activity,
        shares=tuple(shares[contract_id] for contract_id in sorted(shares)),
        max_stop_time=max_stop_time,
        source=source,
    )
