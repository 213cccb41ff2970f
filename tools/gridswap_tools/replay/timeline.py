"""Lays out in time what the ANM and the meters send."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from datetime import datetime, timedelta

from gridswap.market.calendar import MINUTE, PERIOD, day_end, delivery_day, period_of
from gridswap_contracts.anm import EngagementRow, EngagementsReported, SensitivitiesIssued
from gridswap_contracts.events import AssetsQualified
from gridswap_contracts.fields import EARLIEST
from gridswap_contracts.message import Message
from gridswap_contracts.metering import MeterSeries, ReadingsTaken
from gridswap_tools.replay.participants import batches
from gridswap_tools.scenario.inputs import Scenario

# What the ANM stamps with a time must be there before the deadlines of that same time fire.
JUST_BEFORE = timedelta(microseconds=1)
READINGS_PER_MESSAGE = 100_000
ENGAGEMENTS_PER_MESSAGE = 10_000


def timeline(scenario: Scenario, periods: Sequence[datetime]) -> dict[datetime, list[Message]]:
    """Returns the messages to send, keyed by time.

    `periods` are those in which a seller may have to deliver, in order.
    """
    messages: dict[datetime, list[Message]] = defaultdict(list)
    if scenario.sensitivities:
        first_list = scenario.merit_orders[0].timestamp
        factors = SensitivitiesIssued(timestamp=first_list, rows=scenario.sensitivities)
        messages[first_list - JUST_BEFORE].append(factors)
    for issue in scenario.merit_orders:
        messages[issue.timestamp - JUST_BEFORE].append(issue)
    for run in scenario.look_aheads:
        messages[run.timestamp - JUST_BEFORE].append(run)
    for seen in scenario.observations:
        messages[seen.time - JUST_BEFORE].append(seen)
    for time, message in (
        *_declarations(scenario),
        *_engagement_reports(scenario),
        *_meter_messages(scenario, periods),
    ):
        messages[time].append(message)
    return dict(messages)


def _declarations(scenario: Scenario) -> Iterator[tuple[datetime, Message]]:
    """Yields what the registry would publish as each span of unavailability is declared."""
    before = scenario.assets(EARLIEST)
    for time in scenario.declaration_times():
        after = scenario.assets(time)
        changed = [asset for key, asset in after.items() if asset.version > before[key].version]
        for batch in batches(changed):
            yield time - JUST_BEFORE, AssetsQualified(assets=tuple(batch))
        before = after


def _engagement_reports(scenario: Scenario) -> Iterator[tuple[datetime, Message]]:
    """Yields the ANM's report of each day's engagements, sent when that day is over."""
    by_day_end: dict[datetime, list[EngagementRow]] = defaultdict(list)
    for row in scenario.engagements:
        by_day_end[day_end(delivery_day(row.timestamp))].append(row)
    for time, rows in by_day_end.items():
        for batch in batches(rows, ENGAGEMENTS_PER_MESSAGE):
            yield time, EngagementsReported(rows=tuple(batch))


def _meter_messages(
    scenario: Scenario, periods: Sequence[datetime]
) -> Iterator[tuple[datetime, Message]]:
    """Unless the file says otherwise, readings come at the end of each of the periods.

    With safeguards a reading can fail a seller, so within those periods each comes as it is taken.
    """
    due = {start + PERIOD for start in periods}
    if scenario.rulebook.safeguards:
        due |= _interval_ends(scenario, set(periods))
    as_taken = sorted(due)
    for batch in scenario.meters:
        times = [batch.received_at] if batch.received_at else as_taken
        last_end = max((_end(series) for series in batch.series), default=None)
        if last_end and not batch.received_at and (not times or times[-1] < last_end):
            times = [*times, last_end]

        by_time: dict[datetime, list[MeterSeries]] = defaultdict(list)
        for series in batch.series:
            for time, piece in _as_taken(series, times):
                by_time[time].append(piece)
        for time, pieces in by_time.items():
            yield from ((time, message) for message in _in_messages(pieces))


def _interval_ends(scenario: Scenario, periods: Container[datetime]) -> set[datetime]:
    """Returns the times within `periods` at which some meter's interval ends."""
    shapes = {
        (series.start, series.interval_minutes * MINUTE, len(series.mw))
        for batch in scenario.meters
        if not batch.received_at
        for series in batch.series
    }
    ends = {start + n * interval for start, interval, count in shapes for n in range(1, count + 1)}
    return {end for end in ends if period_of(end) in periods}


def _as_taken(
    series: MeterSeries, times: Sequence[datetime]
) -> Iterator[tuple[datetime, MeterSeries]]:
    """Cuts a series so that each reading goes at the first of `times` by which it has ended."""
    interval, sent = series.interval_minutes * MINUTE, 0
    while sent < len(series.mw):
        place = min(bisect_left(times, series.start + (sent + 1) * interval), len(times) - 1)
        last = place == len(times) - 1
        taken = len(series.mw) if last else (times[place] - series.start) // interval
        piece = {"start": series.start + sent * interval, "mw": series.mw[sent:taken]}
        yield times[place], series.model_copy(update=piece)
        sent = taken


def _in_messages(pieces: Sequence[MeterSeries]) -> Iterator[ReadingsTaken]:
    batch: list[MeterSeries] = []
    size = 0
    for piece in pieces:
        batch.append(piece)
        size += len(piece.mw) + 20  # A series' other fields weigh about as much as 20 readings.
        if size >= READINGS_PER_MESSAGE:
            yield ReadingsTaken(series=tuple(batch))
            batch, size = [], 0
    if batch:
        yield ReadingsTaken(series=tuple(batch))


def _end(series: MeterSeries) -> datetime:
    return series.start + len(series.mw) * series.interval_minutes * MINUTE
