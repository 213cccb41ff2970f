"""Finds sellers that are credited with delivery although their meters never moved.

A baseline that is inflated only while the seller is called shows no bias at other times. So each
event is compared with what the meter showed around it, and at the same time on recent days.
Wherever those differ, the seller gets the reading that is most in its favour.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby, pairwise
from statistics import fmean

from gridswap.market.calendar import (
    DAY,
    LONDON,
    MINUTE,
    PERIOD_MINUTES,
    day_end,
    day_start,
    london_moment,
    period_of,
)
from gridswap.market.relief import MOVEMENT
from gridswap_contracts.values import BaselineWarning, Engagement, Instruction
from gridswap_contracts.vocabulary import Activity
from gridswap_performance_verification.rules.baseline_monitor import SellersDay
from gridswap_performance_verification.rules.delivery import Evidence, instructed_by_minute
from gridswap_performance_verification.rules.instructed import told_to_move
from gridswap_performance_verification.rules.readings import Series, by_minute, undisturbed

RECENT_DAYS = 7
LEAST_LIKE_DAYS = 2
# The level on each side of an event is the mean of this many minutes, found within the reach.
SIDE_MINUTES = 15
REACH_MINUTES = 60
# A longer event may hide a whole day's sunshine between two dark edges.
SHORT_EVENT_MINUTES = 6 * 60
LEAST_SHARE_OF_CREDIT = 0.5
LEAST_SHARE_OF_INSTRUCTION = 0.1
LEAST_TIMES_NOISE = 3


@dataclass(frozen=True)
class RecentDays:
    """Holds a seller's record for the days before the one under review."""

    readings: Sequence[Series] = ()
    instructions: Sequence[Instruction] = ()
    engagements: Sequence[Engagement] = ()


@dataclass(frozen=True, slots=True)
class _Credit:
    """The seller was credited in this minute. Asked and credited are the period's means."""

    activity: Activity
    metered_w: int
    baseline_w: int
    asked_w: float
    credited_w: float
    instructed: bool


@dataclass(frozen=True, slots=True)
class _Event:
    start: datetime
    minutes: int
    credits: dict[int, _Credit]
    """These are keyed by the minute of the event, and are all of one activity."""


@dataclass(frozen=True, slots=True)
class _Levels:
    """The meter showed these means when the seller was left alone, or None if it never was."""

    before_w: float | None
    during_w: float | None
    after_w: float | None
    ramp_w: float = 0
    """The meter was changing by this much an hour, on the steeper side."""


def unmoved_meter_warning(seller: SellersDay, recent: RecentDays) -> BaselineWarning | None:
    suspect: dict[Activity, list[tuple[_Credit, float]]] = defaultdict(list)
    for event in _events(seller):
        if unexplained_w := _unexplained_w(event, seller, recent):
            for credit in event.credits.values():
                suspect[credit.activity].append((credit, unexplained_w))
    if not suspect:
        return None
    activity = max(suspect, key=lambda each: sum(watts for _, watts in suspect[each]))
    minutes = sum(credit.instructed for credit, _ in suspect[activity])
    bias_w = round(sum(watts for _, watts in suspect[activity]) / minutes)
    return BaselineWarning(
        seller.resource_id, seller.day, activity, minutes, minutes, bias_w, "unmoved_meter"
    )


def _unexplained_w(event: _Event, seller: SellersDay, recent: RecentDays) -> float:
    """Returns the mean credit that no move explains, or 0 unless the evidence for it is clear."""
    credits = list(event.credits.values())
    credited_w = fmean(credit.credited_w for credit in credits)
    usual_w = _usual_levels_w(event, seller, recent, credited_w)
    if not usual_w:
        return 0
    movement, metered_w = MOVEMENT[credits[0].activity], fmean(c.metered_w for c in credits)
    unexplained_w = credited_w - max(0, *(movement * (metered_w - level) for level in usual_w))
    clear = (
        unexplained_w >= LEAST_SHARE_OF_CREDIT * credited_w
        and unexplained_w >= LEAST_SHARE_OF_INSTRUCTION * fmean(c.asked_w for c in credits)
        and unexplained_w > LEAST_TIMES_NOISE * _noise_w(seller)
    )
    return unexplained_w if clear else 0


def _usual_levels_w(
    event: _Event, seller: SellersDay, recent: RecentDays, credited_w: float
) -> list[float]:
    """Returns each estimate of the meter without the call, or none if there is too little to go on.

    Enough like days overrule the event's edges, as the site may stop at that time every day.
    """
    today, clock = _levels(event, event.start, seller, recent), event.start.astimezone(LONDON)
    starts = (
        london_moment(clock.date() - n * DAY, clock.time()) for n in range(1, RECENT_DAYS + 1)
    )
    like_days = [_like(today, _levels(event, start, seller, recent)) for start in starts]
    by_like_days = [level for levels in like_days for level in levels]
    if sum(map(bool, like_days)) >= LEAST_LIKE_DAYS:
        return by_like_days

    credits = list(event.credits.values())
    edges = [
        (level_w, credit)
        for level_w, credit in ((today.before_w, credits[0]), (today.after_w, credits[-1]))
        if level_w is not None
    ]
    hemmed_in = len(edges) > 1 and event.minutes <= SHORT_EVENT_MINUTES
    # Otherwise the site may have ramped out of sight, so the baseline must be off at the very edge.
    least_w = max(LEAST_SHARE_OF_CREDIT * credited_w, today.ramp_w)
    off_at_edges = all(
        MOVEMENT[credit.activity] * (level_w - credit.baseline_w) >= least_w
        for level_w, credit in edges
    )
    if edges and (hemmed_in or off_at_edges):
        return [*by_like_days, *(level_w for level_w, _ in edges)]
    return []


def _like(today: _Levels, then: _Levels) -> list[float]:
    """Returns a like day's level, shifted to meet today's on each side that both days have."""
    if then.during_w is None:
        return []
    sides = (today.before_w, then.before_w), (today.after_w, then.after_w)
    shifts_w = [now - was for now, was in sides if now is not None and was is not None]
    return [then.during_w + shift_w for shift_w in shifts_w or [0]]


def _levels(event: _Event, start: datetime, seller: SellersDay, recent: RecentDays) -> _Levels:
    """Returns the levels around the event, as if it had begun at `start`."""
    first = start - REACH_MINUTES * MINUTE
    minutes = event.minutes + 2 * REACH_MINUTES
    # Where a reading spans midnight, both hold it, and the day's own has the latest corrections.
    history = [*recent.readings, *seller.readings]
    if not any(readings := by_minute(history, first, minutes, seller.capacity_w)):
        return _Levels(None, None, None)
    instructions = [*recent.instructions, *seller.instructions]
    told = told_to_move(instructions, [*recent.engagements, *seller.engagements], first, minutes)
    alone_w = [reading.watts if reading else None for reading in undisturbed(readings, told)]
    during_w = _known(alone_w[REACH_MINUTES + minute] for minute in event.credits)
    before_w = _known(alone_w[:REACH_MINUTES])[-SIDE_MINUTES:]
    after_w = _known(alone_w[-REACH_MINUTES:])[:SIDE_MINUTES]
    return _Levels(
        fmean(before_w) if before_w else None,
        fmean(during_w) if 2 * len(during_w) > len(event.credits) else None,
        fmean(after_w) if after_w else None,
        max(_ramp_w(alone_w[:REACH_MINUTES]), _ramp_w(alone_w[-REACH_MINUTES:])),
    )


def _ramp_w(hour_w: Sequence[int | None]) -> float:
    first_w, second_w = _known(hour_w[:PERIOD_MINUTES]), _known(hour_w[PERIOD_MINUTES:])
    return 2 * abs(fmean(second_w) - fmean(first_w)) if first_w and second_w else 0


def _known(watts: Iterable[int | None]) -> list[int]:
    return [each for each in watts if each is not None]


def _noise_w(seller: SellersDay) -> float:
    """Returns the mean change from one reading to the next while the seller was left alone."""
    start, minutes = _whole_day(seller)
    told = told_to_move(seller.instructions, seller.engagements, start, minutes)
    alone = undisturbed(by_minute(seller.readings, start, minutes, seller.capacity_w), told)
    changes_w = [abs(a.watts - b.watts) for a, b in pairwise(alone) if a and b and a != b]
    return fmean(changes_w) if changes_w else 0


def _events(seller: SellersDay) -> Iterator[_Event]:
    """Yields each unbroken run of meter intervals in which the seller was called and credited."""
    start, minutes = _whole_day(seller)
    told = told_to_move(seller.instructions, seller.engagements, start, minutes)
    if not any(told):
        return
    readings = by_minute(seller.readings, start, minutes, seller.capacity_w)
    disturbed = {
        reading for reading, moved in zip(readings, told, strict=True) if reading and moved
    }
    for called, run in groupby(range(minutes), lambda n: told[n] or readings[n] in disturbed):
        if called:
            metered_w = {start + n * MINUTE: r.watts if (r := readings[n]) else None for n in run}
            first = min(metered_w)
            by_activity: dict[Activity, dict[int, _Credit]] = defaultdict(dict)
            for period, times in groupby(metered_w, period_of):
                read_w = {time: watts for time in times if (watts := metered_w[time]) is not None}
                for time, credit in _credits(seller, period, read_w):
                    by_activity[credit.activity][(time - first) // MINUTE] = credit
            yield from (_Event(first, len(metered_w), credits) for credits in by_activity.values())


def _credits(
    seller: SellersDay, period: datetime, metered_w: dict[datetime, int]
) -> Iterator[tuple[datetime, _Credit]]:
    """Credit is net over the period, so that noise around an honest baseline does not count."""
    trades = [trade for trade in seller.trades if trade.period_start == period]
    if not trades or (baseline_w := seller.baselines_w.get(period)) is None:
        return
    by_minute_w = instructed_by_minute(
        Evidence(
            period_start=period,
            trades=trades,
            instructions=seller.instructions,
            engagements=seller.engagements,
            baseline_w=baseline_w,
            readings=seller.readings,
            capacity_w=seller.capacity_w,
            observations=seller.observations,
        )
    )
    asked_w = {time: by_minute_w[time.minute % PERIOD_MINUTES] for time in metered_w}
    activity, asked_wmin = trades[0].activity, sum(asked_w.values())
    moved_wmin = MOVEMENT[activity] * sum(watts - baseline_w for watts in metered_w.values())
    if (credited_wmin := min(asked_wmin, moved_wmin)) > 0:
        means_w = asked_wmin / len(metered_w), credited_wmin / len(metered_w)
        for time, watts in metered_w.items():
            yield time, _Credit(activity, watts, baseline_w, *means_w, asked_w[time] > 0)


def _whole_day(seller: SellersDay) -> tuple[datetime, int]:
    start = day_start(seller.day)
    return start, (day_end(seller.day) - start) // MINUTE
