"""A seller's answers and meter readings show whether it has failed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from itertools import accumulate
from typing import NamedTuple

from gridswap.market.calendar import MINUTE, delivery_day, period_of
from gridswap.market.rulebook import Rulebook
from gridswap.market.runs import JUDGED_OVER_MINUTES
from gridswap_contracts.safeguards import MeteredMove
from gridswap_dispatch.rules.retries import RETRY_EVERY
from gridswap_dispatch.rules.runs import Run

# A gap this long between two attempts means that dispatch was not trying, which is its own fault.
LAPSE = 2 * RETRY_EVERY


class Try(NamedTuple):
    at: datetime
    acknowledged: bool
    stop: bool = False


class Shortfall(NamedTuple):
    instructed_w: int
    gives_w: int


class Pace(NamedTuple):
    """By its readings up to `measured_until`, a seller gives this much of what it is instructed."""

    resource_id: str
    steady: bool
    """Otherwise it rests on one reading, which is enough to shield bystanders but no more."""
    percent: int
    measured_until: datetime
    until: datetime


class FormerResponse(NamedTuple):
    """An asset had registered this response time until it lengthened it."""

    until: datetime
    minutes: int


class _Interval(NamedTuple):
    """Its energies are in watt-minutes, and its minutes are those in which a move was due."""

    minutes: int
    due: int
    moved: int
    end: datetime


def unheard_since(tries: Sequence[Try], now: datetime) -> datetime | None:
    """Returns when the seller's present streak of unacknowledged attempts began, if it has one.

    The attempts are in order of time, and may be for any of its instructions. An unanswered stop
    fails nobody, and so is left out.
    """
    since = None
    for each in reversed(tries):
        if each.stop and not each.acknowledged:
            continue
        if each.acknowledged or (since or now) - each.at >= LAPSE:
            break
        since = each.at
    return since


def response_as_sold(
    run: Run, minutes: int, former: Iterable[FormerResponse], rulebook: Rulebook
) -> timedelta:
    """Returns the shortest response time that a seller has had since it was bound to a run.

    Otherwise it could put off being judged, even after the event, by registering a longer one.
    """
    start = period_of(run.started_at)
    bound_at = (
        rulebook.final_at(start)
        if rulebook.price_ranked
        else rulebook.gate_for(delivery_day(start))
    )
    return min([minutes, *(each.minutes for each in former if each.until > bound_at)]) * MINUTE


def under_delivery(
    judged_from: Mapping[Run, datetime], moves: Iterable[MeteredMove], response: timedelta
) -> dict[Run, Shortfall]:
    """Returns the worst stretch of each run in which one seller gave under half of what was due.

    Each stretch of five measured minutes is judged as if it were the last, so that the verdict is
    the same however the readings are batched. `moves` come lowest version first.
    """
    worst = {
        run: min(_shortfalls(own), key=lambda each: each.gives_w, default=None)
        for run, own in _intervals(judged_from, moves, response).items()
    }
    return {run: shortfall for run, shortfall in worst.items() if shortfall}


def paces(
    judged_from: Mapping[Run, datetime], moves: Iterable[MeteredMove], response: timedelta
) -> Iterator[tuple[Run, Pace]]:
    """Yields how much of each run's instructions one seller gave, at last and over a stretch.

    The last reading counts if it is under half. A stretch counts if every reading fell short, but
    not if it is under half, which is a failure and has a figure of its own. The rest are 100.
    """
    for run, own in _intervals(judged_from, moves, response).items():
        last, site = own[-1], run.resource_id
        percent = -(-100 * last.moved // last.due) if 2 * last.moved < last.due else 100
        until = min(run.sold_until, last.end + JUDGED_OVER_MINUTES * MINUTE)
        yield run, Pace(site, False, percent, last.end, until)
        if stretch := _last_stretch(own):
            whole = _total(stretch)
            short = 2 * whole.moved >= whole.due and max(map(_percent, stretch)) < 100
            yield run, Pace(site, True, _percent(whole) if short else 100, last.end, run.sold_until)


def _intervals(
    judged_from: Mapping[Run, datetime], moves: Iterable[MeteredMove], response: timedelta
) -> dict[Run, list[_Interval]]:
    intervals: dict[Run, list[_Interval]] = defaultdict(list)
    for moved_w, minutes in _measured(moves):
        due_w = {
            run: [
                run.least_w(minute - response, minute + MINUTE)
                for minute in minutes
                if minute - response >= since
            ]
            for run, since in judged_from.items()
        }
        all_due = sum(map(sum, due_w.values()))
        for run, own_w in due_w.items():
            if due := sum(own_w):
                # A long meter interval may hold several runs, which then share its energy.
                moved = -(-max(0, run.movement * moved_w) * len(minutes) * due // all_due)
                end = minutes[-1] + MINUTE
                intervals[run].append(_Interval(sum(map(bool, own_w)), due, moved, end))
    return intervals


def _measured(moves: Iterable[MeteredMove]) -> Iterator[tuple[int, list[datetime]]]:
    """Yields each move in order of time, with those of its minutes that no later version took."""
    in_force = {
        move.start + n * MINUTE: move
        for move in moves
        for n in range((move.end - move.start) // MINUTE)
    }
    minutes = defaultdict(list)
    for minute in sorted(in_force):
        minutes[in_force[minute]].append(minute)
    for move, own in minutes.items():
        yield move.moved_w, own


def _shortfalls(intervals: Sequence[_Interval]) -> Iterator[Shortfall]:
    for end in range(1, len(intervals) + 1):
        if stretch := _last_stretch(intervals[max(0, end - JUDGED_OVER_MINUTES) : end]):
            minutes, due, moved, _ = _total(stretch)
            if 2 * moved < due:
                yield Shortfall(due // minutes, moved // minutes)


def _last_stretch(intervals: Sequence[_Interval]) -> Sequence[_Interval]:
    """Returns the fewest last intervals that are long enough to judge by, or else none."""
    for count, minutes in enumerate(accumulate(each.minutes for each in reversed(intervals)), 1):
        if minutes >= JUDGED_OVER_MINUTES:
            return intervals[-count:]
    return ()


def _total(stretch: Sequence[_Interval]) -> _Interval:
    minutes, due, moved, ends = zip(*stretch, strict=True)
    return _Interval(sum(minutes), sum(due), sum(moved), ends[-1])


def _percent(interval: _Interval) -> int:
    """Rounds to the nearest, so that a meter's noise does not keep changing the ANM's list."""
    return (200 * interval.moved + interval.due) // (2 * interval.due)
