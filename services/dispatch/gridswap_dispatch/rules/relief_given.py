"""What was instructed, acknowledged and metered behind a constraint, in watts of relief."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby, pairwise
from typing import NamedTuple

from gridswap.market.calendar import MINUTE, PERIOD
from gridswap.market.network import Ratio
from gridswap.market.relief import MOVEMENT
from gridswap_contracts.fields import LATEST
from gridswap_contracts.safeguards import MeteredMove
from gridswap_contracts.values import Instruction

# A half-hourly meter's reading is the latest until the next one has had time to arrive.
READING_LASTS = PERIOD + 5 * MINUTE
# A timeline keeps one point for each of these, however fast the observations come.
FINEST = timedelta(seconds=10)


class Stretch(NamedTuple):
    """A level holds from `start` up to `end`."""

    start: datetime
    end: datetime
    level_w: int


class Told(NamedTuple):
    instruction: Instruction
    acknowledged_at: datetime | None


@dataclass(frozen=True, slots=True)
class Moves:
    """These are one seller's changes of net export, oldest first."""

    instructed: Sequence[Stretch]
    acknowledged: Sequence[Stretch]
    metered: Sequence[Stretch]


class Point(NamedTuple):
    """This holds until the next point. None means that nothing is known."""

    time: datetime
    needed_w: int | None
    instructed_w: int
    acknowledged_w: int
    metered_w: int | None


def moves_of(told: Sequence[Told], metered: Sequence[MeteredMove]) -> Moves:
    """Takes a seller's instructions in order, and its metered moves lowest version first.

    A seller follows the last instruction that it acknowledged, until it acknowledges another.
    """
    return Moves(
        _followed((each.time, each) for each, _ in told),
        _followed((heard_at, each) for each, heard_at in told if heard_at),
        _newest(metered),
    )


def observed(sizes_w: Sequence[tuple[datetime, int]], lifetime: timedelta) -> list[Stretch]:
    """Each observation holds until the next, or until it lapses."""
    return _until_replaced([Stretch(time, time + lifetime, size_w) for time, size_w in sizes_w])


def relieving_movement(sizes: Sequence[Stretch]) -> int:
    """Returns the sign of the moves that relieve the constraint, as it was last overloaded."""
    last_w = next((each.level_w for each in reversed(sizes) if each.level_w), 1)
    return -1 if last_w > 0 else 1


def level_at(stretches: Sequence[Stretch], time: datetime) -> int:
    return next((level for start, end, level in reversed(stretches) if start <= time < end), 0)


def latest_reading(moves: Moves, now: datetime) -> tuple[Stretch, int] | None:
    """Returns the latest reading of a seller's present run, and its mean instruction in it.

    A reading lags, so it is compared with what was asked then, and not with what is asked now.
    """
    if not moves.metered or not level_at(moves.instructed, now):
        return None
    run_start = now
    for start, end, level_w in reversed(moves.instructed):
        if level_w and start < run_start <= end:
            run_start = start
    reading = moves.metered[-1]
    if reading.end <= max(run_start, now - READING_LASTS):
        return None
    asked = sum(
        ((min(end, reading.end) - max(start, reading.start)) / (reading.end - reading.start))
        * level_w
        for start, end, level_w in moves.instructed
        if start < reading.end and end > reading.start
    )
    return reading, round(asked)


def timeline(
    sizes: Sequence[Stretch],
    sellers: Mapping[str, Moves],
    factors: Mapping[str, Ratio],
    since: datetime,
    now: datetime,
) -> list[Point]:
    """Returns the totals at `since` and at each change up to `now`. A missing factor is 1."""
    changes: dict[datetime, Counter[str]] = {since: Counter()}

    def add(name: str, stretches: Iterable[Stretch], factor: Ratio = 1) -> None:
        for start, end, level_w in stretches:
            for time, sign in ((start, 1), (end, -1)):
                if time <= now:
                    change = changes.setdefault(max(time, since), Counter())
                    change.update({name: sign * round(level_w * factor), f"{name} known": sign})

    add("size", sizes)
    for resource_id, moves in sellers.items():
        factor = factors.get(resource_id, 1)
        add("instructed", moves.instructed, factor)
        add("acknowledged", moves.acknowledged, factor)
        add("metered", moves.metered, factor)

    def points() -> Iterator[Point]:
        total: Counter[str] = Counter()
        relieving = relieving_movement([each for each in sizes if each.start <= since] or sizes)
        for time in sorted(changes):
            total.update(changes[time])
            if total["size"]:
                relieving = -1 if total["size"] > 0 else 1
            yield Point(
                time,
                abs(total["size"]) if total["size known"] else None,
                relieving * total["instructed"],
                relieving * total["acknowledged"],
                relieving * total["metered"] if total["metered known"] else None,
            )

    slots = groupby(points(), key=lambda point: -((since - point.time) // FINEST))
    kept = [[*points][-1] for _, points in slots]
    return [kept[0], *(point for before, point in pairwise(kept) if point[1:] != before[1:])]


def _followed(instructions: Iterable[tuple[datetime, Instruction]]) -> list[Stretch]:
    return _until_replaced(
        [
            Stretch(since, each.max_stop_time, MOVEMENT[each.activity] * each.volume_w)
            for since, each in instructions
        ]
    )


def _until_replaced(stretches: Sequence[Stretch]) -> list[Stretch]:
    replaced_at = [*(each.start for each in stretches[1:]), LATEST]
    cut = (
        each._replace(end=min(each.end, time))
        for each, time in zip(stretches, replaced_at, strict=False)
    )
    return [each for each in cut if each.start < each.end]


def _newest(metered: Sequence[MeteredMove]) -> list[Stretch]:
    """A correction may come in other intervals, so the highest version is found by the minute."""
    by_minute = {
        move.start + n * MINUTE: move
        for move in metered
        for n in range((move.end - move.start) // MINUTE)
    }
    parts = ((move, [*own]) for move, own in groupby(sorted(by_minute), key=by_minute.__getitem__))
    return [Stretch(own[0], own[-1] + MINUTE, move.moved_w) for move, own in parts]
