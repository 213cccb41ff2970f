"""Recognises a header with a column for each half hour of a day."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from gridswap.market.calendar import PERIOD_MINUTES
from gridswap.tables.faults import listed, shown
from gridswap.tables.titles import plain
from gridswap_performance_verification.layouts.meters.cells import MeterCells
from gridswap_performance_verification.layouts.meters.quantities import is_reading, unit_in

COLUMN_COUNTS = 46, 48, 50
DAY_MINUTES = 24 * 60
# Fewer such titles than this are a coincidence, and not a day with some columns lost.
MIN_RUN = 20

# Of a span such as 00:00-00:30, the first time counts.
_CLOCK = re.compile(r"([0-9]{1,2}):([0-9]{2})(?::00)?(?:\W+[0-9]{1,2}:[0-9:]+)?")
_NUMBER = re.compile("[0-9]{1,2}")


class Label(NamedTuple):
    place: int
    figure: int
    """Minutes on the clock, or the half hour's number."""
    is_clock: bool


@dataclass(frozen=True)
class DayColumns:
    quantity: str
    places: Sequence[int]
    """In the order of the day."""
    clock_starts: Sequence[int] | None
    """The minute on the clock at which each starts. None if they are only numbered."""


def runs_of_half_hours(titles: Sequence[str]) -> dict[str, list[Label]]:
    """Groups the half-hour columns by what their titles share: `kWh_1` and `kWh_2` share kWh."""
    runs = defaultdict(list)
    for place, title in enumerate(titles):
        if clock := _CLOCK.search(title):
            label = Label(place, int(clock[1]) * 60 + int(clock[2]), True)
            runs[title.replace(clock[0], " ").strip(" _[]()")].append(label)
        elif len(numbers := _NUMBER.findall(title)) == 1:
            label = Label(place, int(numbers[0]), False)
            runs[title.replace(numbers[0], " ").strip(" _[]()")].append(label)
    return {
        quantity: labels
        for quantity, labels in runs.items()
        if len({label.figure for label in labels}) >= MIN_RUN
    }


def find_day_columns(cells: MeterCells) -> DayColumns | None:
    runs = runs_of_half_hours(cells.sheet.titles)
    if not runs:
        return None
    quantity = _chosen(cells, list(runs))
    labels = runs[quantity]
    if len(labels) not in COLUMN_COUNTS:
        cells.refuse_header(f"has {len(labels)} columns for a day, and needs 46, 48 or 50")
    if all(label.is_clock for label in labels):
        return _on_the_clock(cells, quantity, labels)
    labels.sort(key=lambda label: label.figure)
    if [label.figure for label in labels] != list(range(1, len(labels) + 1)):
        cells.refuse_header(f"must number its half hours from 1 to {len(labels)}, each once")
    return DayColumns(quantity, [label.place for label in labels], None)


def _chosen(cells: MeterCells, quantities: Sequence[str]) -> str:
    if named := cells.options.column:
        chosen = [quantity for quantity in quantities if plain(quantity) == plain(named)]
    else:
        chosen = list(filter(is_reading, quantities))
        chosen = list(filter(unit_in, chosen)) or chosen
    if len(chosen) != 1:
        cause = f"has half-hourly columns of {listed(quantities)}; choose one with --column"
        cells.refuse_header(cause)
    return chosen[0]


def _on_the_clock(cells: MeterCells, quantity: str, labels: list[Label]) -> DayColumns:
    if sum(a.figure > b.figure for a, b in pairwise(labels)) > len(labels) // 2:
        labels.reverse()
    minutes = [label.figure for label in labels]
    first = shown(cells.sheet.titles[labels[0].place])
    if minutes[0] == PERIOD_MINUTES:
        cells.note(f"columns from {first} on were taken to mark the ends of their half hours")
        ends = (DAY_MINUTES if minute in (0, DAY_MINUTES - 1) else minute for minute in minutes)
        minutes = [end - PERIOD_MINUTES for end in ends]
    else:
        cells.note(f"columns from {first} on were taken to mark the starts of their half hours")
    if minutes[0] or any(minute % PERIOD_MINUTES for minute in minutes):
        cells.refuse_header("must have its half hours in order, from 00:00 or from 00:30")
    return DayColumns(quantity, [label.place for label in labels], minutes)
