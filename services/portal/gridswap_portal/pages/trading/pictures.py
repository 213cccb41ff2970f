"""The charts on a participant's pages."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from decimal import Decimal

from gridswap.market.calendar import MINUTE, PERIOD
from gridswap.market.relief import MOVEMENT
from gridswap.wording import mw
from gridswap_contracts.curtailment_market import DispatchEvent, EventMinute, Opportunity
from gridswap_contracts.meter_files import PowerProfile, PowerStep
from gridswap_contracts.vocabulary import Side
from gridswap_portal import charts
from gridswap_portal.charts import Axis, Colour, Key, Marker, Segment, Series, Span, Strip
from gridswap_portal.kit.pictures import (
    FULL_WIDTH,
    HALF_WIDTH,
    Picture,
    dated_axis,
    drawn,
    time_axis,
)
from gridswap_portal.wording import clock, dated

AHEAD = Key("Ahead of you", Colour.PALE_GREY)
CURTAILED = Key("You, turned down", Colour.ORANGE)
SPARED = Key("You, left alone", Colour.BLUE)
BEHIND = Key("Behind you", Colour.PALE_BLUE)
SIZE = Key("Size of the constraint", Colour.INK, "line")
BASELINE = Key("Baseline", Colour.GREY, "dashes")
TARGET = Key("Instructed level", Colour.ORANGE, "dashes")
METERED = Key("Metered", Colour.BLUE, "line")
HIGHEST = Key("Highest reading", Colour.BLUE, "line")
LOWEST = Key("Lowest reading", Colour.ORANGE, "line")
_LABELS = {CURTAILED: "You", SPARED: "You"}


def place_in_queue(period: Opportunity) -> Picture:
    """Draws the queue in MW of relief, so the participant's own MW count by its factor."""
    own_mw = period.curtailable_mw * period.factor
    curtailed_mw = period.forecast_curtailment_mw * period.factor
    # The auction gives relief to the watt, so the difference may be a fraction below zero.
    behind_mw = max(Decimal(0), round(period.queue_mw - period.ahead_mw - own_mw, 5))
    parts = {
        AHEAD: period.ahead_mw,
        CURTAILED: curtailed_mw,
        SPARED: own_mw - curtailed_mw,
        BEHIND: behind_mw,
    }
    segments = [
        Segment(key, float(size), _LABELS.get(key, ""), f"{key.name}: {mw(size)}")
        for key, size in parts.items()
    ]
    note = f"{mw(period.ahead_mw)} ahead of you"
    chart = charts.StripChart(
        f"At {clock(period.period_start)}, {mw(period.ahead_mw)} is ahead of you and "
        f"{mw(behind_mw)} behind you, against a constraint of {mw(period.size_mw)}.",
        Axis("MW of relief, turned down from the left"),
        [Strip(f"The queue at {clock(period.period_start)}", note, segments)],
        Marker(SIZE, float(period.size_mw)),
    )
    return drawn(chart, HALF_WIDTH, [*(key for key, size in parts.items() if size), SIZE])


def queue_through_the_day(periods: Sequence[Opportunity]) -> Picture:
    def series(key: Key, top: Callable[[Opportunity], Decimal]) -> Series:
        spans = [_span(each.period_start, PERIOD, top(each)) for each in periods]
        return Series(key, [span for span in spans if span.value])

    def curtailed_to(each: Opportunity) -> Decimal:
        relief_mw = each.forecast_curtailment_mw * each.factor
        return relief_mw and each.ahead_mw + relief_mw

    # Each column hides the foot of the one before, which stacks them.
    own = [
        series(SPARED, lambda e: e.ahead_mw + e.curtailable_mw * e.factor),
        series(CURTAILED, curtailed_to),
    ]
    chart = charts.Plot(
        "The constraint's size and the MW ahead of you in each half hour. The table gives both.",
        time_axis(periods[0].period_start, periods[-1].period_start + PERIOD, PERIOD),
        Axis("MW of relief"),
        [
            *(own if periods[0].side is Side.BID else ()),
            series(AHEAD, lambda each: each.ahead_mw),
            series(SIZE, lambda each: each.size_mw),
        ],
    )
    return drawn(chart, HALF_WIDTH)


def _instructed_level_mw(event: DispatchEvent, minute: EventMinute) -> Decimal | None:
    """Returns what the meter would read if the instruction were met exactly."""
    if minute.baseline_mw is None or not event.start <= minute.time < event.end:
        return None
    return minute.baseline_mw + MOVEMENT[event.activity] * minute.instructed_mw


def against_baseline(event: DispatchEvent) -> Picture | None:
    """Draws an event against its baseline, or returns None if it has no figures.

    A line breaks where its figure is missing.
    """

    def line(key: Key, level: Callable[[EventMinute], Decimal | None]) -> Series:
        levels = ((minute.time, level(minute)) for minute in event.minutes)
        return Series(key, [_span(time, MINUTE, at) for time, at in levels if at is not None])

    chart = charts.Plot(
        f"Metered power against the baseline, {clock(event.start)} to {clock(event.end)}. "
        "The table that follows gives each minute.",
        time_axis(event.minutes[0].time, event.minutes[-1].time + MINUTE, 5 * MINUTE),
        Axis("MW (import is below zero)"),
        [
            line(METERED, lambda minute: minute.metered_mw),
            line(BASELINE, lambda minute: minute.baseline_mw),
            line(TARGET, lambda minute: _instructed_level_mw(event, minute)),
        ],
    )
    return drawn(chart, FULL_WIDTH) if chart.legend else None


def power_profile(profile: PowerProfile) -> Picture:
    """Draws a file's readings. Where a step holds several, it draws their highest and lowest."""
    steps = profile.steps
    start, end = steps[0].start, steps[-1].end

    def line(key: Key, level: Callable[[PowerStep], Decimal]) -> Series:
        return Series(key, [_span(s.start, s.end - s.start, level(s)) for s in steps])

    lines = [line(METERED, lambda step: step.highest_mw)]
    if any(step.lowest_mw != step.highest_mw for step in steps):
        lines = [line(HIGHEST, lambda s: s.highest_mw), line(LOWEST, lambda s: s.lowest_mw)]
    lowest, highest = min(s.lowest_mw for s in steps), max(s.highest_mw for s in steps)
    alt = f"Readings from {dated(start)} to {dated(end)}, between {mw(lowest)} and {mw(highest)}."
    chart = charts.Plot(alt, dated_axis(start, end), Axis("MW (import is below zero)"), lines)
    return drawn(chart, FULL_WIDTH)


def _span(start: datetime, length: timedelta, value: Decimal) -> Span:
    return Span(start.timestamp(), (start + length).timestamp(), float(value))
