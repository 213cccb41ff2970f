"""Which constraints were binding, minute by minute."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

from gridswap_performance_verification.rules.instructed import Setpoint, instructed_w


@dataclass(frozen=True, slots=True)
class Observation:
    """An observation holds from `time` until the constraint's next one, or until it lapses."""

    constraint_id: str
    time: datetime
    lapses_at: datetime
    binding: bool


def binding_by_minute(
    observations: Iterable[Observation], start: datetime, minutes: int
) -> list[set[str]]:
    """Returns the binding constraints. Like an instruction, each counts from a whole minute."""
    found: list[set[str]] = [set() for _ in range(minutes)]
    for constraint_id, history in _histories(observations).items():
        record = [Setpoint(each.time, each.lapses_at, each.binding) for each in history]
        for constraints, binding in zip(found, instructed_w(record, start, minutes), strict=True):
            if binding:
                constraints.add(constraint_id)
    return found


def redundant(observations: Iterable[Observation]) -> Iterator[Observation]:
    """Yields those that only repeat an earlier one, and can go without changing any minute."""
    for history in _histories(observations).values():
        kept = history[0]
        for each, following in pairwise(history[1:]):
            covered = following.time <= min(kept.lapses_at, each.lapses_at)
            if each.binding == kept.binding and (covered or not each.binding):
                yield each
            else:
                kept = each


def _histories(observations: Iterable[Observation]) -> dict[str, list[Observation]]:
    found: dict[str, list[Observation]] = defaultdict(list)
    for each in sorted(observations, key=lambda each: each.time):
        found[each.constraint_id].append(each)
    return found
