"""A weekly profile gives a figure to half hours of the week, by London's clocks.

So the hour that the clocks show twice has its figure twice, and the one they skip goes unused.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from itertools import groupby

from gridswap.errors import RefusedError
from gridswap.market.calendar import LONDON
from gridswap_contracts.fields import EVERY_DAY, Weekday
from gridswap_contracts.standing_baselines import StandingBaseline, WeeklySpan
from gridswap_contracts.values import Baseline

SLOTS_A_DAY = 48

Week = Mapping[int, Decimal]
"""MW by slot: a half hour of the week, counted from 0 at the start of Monday."""


class SpanError(RefusedError):
    def __init__(self, number: int, cause: str) -> None:
        self.number, self.cause = number, cause
        super().__init__(f"spans[{number}]: {cause}")


def slot_of(period_start: datetime) -> int:
    local = period_start.astimezone(LONDON)
    return local.weekday() * SLOTS_A_DAY + local.hour * 2 + local.minute // 30


def clock_after(half_hours: int) -> str:
    return f"{half_hours // 2:02}:{half_hours % 2 * 30:02}"


def week_of(spans: Iterable[WeeklySpan]) -> Week:
    """Refuses a span that is empty, or that gives a half hour a second figure."""
    week: dict[int, Decimal] = {}
    for number, span in enumerate(spans):
        first, end = _half_hours(span.start_time), _half_hours(span.end_time)
        if first == SLOTS_A_DAY:
            raise SpanError(number, "starts at 24:00; write 00:00, on the next day")
        if first == end:
            raise SpanError(number, "ends when it starts; a whole day is 00:00 to 24:00")
        for day in span.days:
            for n in range(first, end if first < end else end + SLOTS_A_DAY):
                slot = EVERY_DAY.index(day) * SLOTS_A_DAY + n % SLOTS_A_DAY
                if week.setdefault(slot, span.mw) != span.mw:
                    when = f"{day} {clock_after(n % SLOTS_A_DAY)}"
                    raise SpanError(number, f"overlaps an earlier span with another MW, on {when}")
    return week


def spans_of(week: Week) -> tuple[WeeklySpan, ...]:
    """Joins each day's equal half hours, and then the days that share such a run."""
    days: dict[tuple[Decimal, int, int], list[Weekday]] = defaultdict(list)
    for number, day in enumerate(EVERY_DAY):
        end = 0
        for mw, run in groupby(week.get(number * SLOTS_A_DAY + n) for n in range(SLOTS_A_DAY)):
            first, end = end, end + len(list(run))
            if mw is not None:
                days[mw, first, end].append(day)
    return tuple(
        WeeklySpan(mw, tuple(names), clock_after(first), clock_after(end))
        for (mw, first, end), names in days.items()
    )


def baselines_from(
    profiles: Iterable[StandingBaseline], periods: Sequence[datetime]
) -> Iterator[Baseline]:
    slots = [(start, slot_of(start)) for start in periods]
    for profile in profiles:
        week = week_of(profile.spans)
        yield from (Baseline(profile.resource_id, at, week[n]) for at, n in slots if n in week)


def _half_hours(clock: str) -> int:
    return int(clock[:2]) * 2 + int(clock[3:]) // 30
