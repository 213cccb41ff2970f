"""Finds the columns of a file that has one for each half hour of a day."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from gridswap.market.calendar import PERIOD_MINUTES
from gridswap.tables.faults import listed, shown
from gridswap.tables.times import is_dated
from gridswap.tables.titles import plain, words
from gridswap_performance_verification.layouts.meters.cells import MeterCells
from gridswap_performance_verification.layouts.meters.contents import (
    columns_of,
    is_figure,
    is_total,
)
from gridswap_performance_verification.layouts.meters.half_hour_titles import (
    Label,
    Runs,
    runs_of_half_hours,
)
from gridswap_performance_verification.layouts.meters.quantities import is_reading, unit_in

__all__ = ["DAY_MINUTES", "DayColumns", "find_day_columns", "runs_of_half_hours"]

COLUMN_COUNTS = 46, 48, 50
DAY_MINUTES = 24 * 60

_FLAG_WORDS = {"flag", "indicator", "marker", "quality", "status", "type", "estimated", "dq"}


@dataclass(frozen=True)
class DayColumns:
    quantity: str
    places: Sequence[int]
    """In the order of the day."""
    clock_starts: Sequence[int] | None
    """The minute on the clock at which each starts. None if they are only numbered."""
    flags: Sequence[int] = ()
    """The column that gives the quality of each, if the file has such columns."""


def find_day_columns(cells: MeterCells) -> DayColumns | None:
    runs = _with_flags_named(cells, runs_of_half_hours(cells.sheet.titles))
    columns = _by_titles(cells, runs) if runs else _by_contents(cells)
    return columns and replace(columns, flags=_flags(cells.sheet.titles, columns.places, runs))


def _with_flags_named(cells: MeterCells, runs: Runs) -> Runs:
    """Sets apart a run that holds only letters, even if it repeats the titles of the readings."""
    columns = columns_of(cells.sheet)

    def are_letters(labels: Sequence[Label]) -> bool:
        texts = {text for label in labels for text in columns[label.place] if text}
        return bool(texts) and not any(map(is_figure, texts))

    named: Runs = {}
    for quantity, labels in runs.items():
        half = len(labels) // 2
        blocks = (labels[:half], labels[half:]), (labels[::2], labels[1::2])
        pairs = (pair for pair in blocks if are_letters(pair[0]) != are_letters(pair[1]))
        if half in COLUMN_COUNTS and (pair := next(pairs, None)):
            named[quantity], named[f"{quantity} flag"] = sorted(pair, key=are_letters)
        elif len(runs) > 1 and are_letters(labels) and not unit_in(quantity):
            named[f"{quantity} flag"] = labels
        else:
            named[quantity] = labels
    return named


def _by_titles(cells: MeterCells, runs: Runs) -> DayColumns:
    quantity = _chosen(cells, list(runs))
    labels = runs[quantity]
    if len(labels) not in COLUMN_COUNTS:
        cells.refuse_header(f"has {len(labels)} columns for a day, and needs 46, 48 or 50")
    if all(label.is_clock for label in labels):
        return _on_the_clock(cells, quantity, labels)
    labels.sort(key=lambda label: label.figure)
    first = min(labels[0].figure, 1)
    if [label.figure for label in labels] != list(range(first, first + len(labels))):
        cells.refuse_header(f"must number its half hours from 1 to {len(labels)}, each once")
    return DayColumns(quantity, [label.place for label in labels], None)


def _by_contents(cells: MeterCells) -> DayColumns | None:
    """Finds a day's worth of columns of numbers, side by side or each beside its flag."""
    sheet, columns = cells.sheet, columns_of(cells.sheet)
    dates = [texts for texts in columns if any(map(is_dated, texts))]
    if not dates or any(":" in text and "00:00" not in text for text in dates[0]):
        return None
    numeric = [
        place
        for place, texts in enumerate(columns)
        if any(map(_may_be_reading, texts)) and plain(sheet.titles[place]) not in ("total", "sum")
    ]
    places = max((_longest_run(numeric, step) for step in (1, 2)), key=len)
    if len(places) < min(COLUMN_COUNTS):
        return None
    places = _without_total(places, columns)
    first, last = (shown(sheet.name(place)) for place in (places[0], places[-1]))
    # Any other count could be a day with a total, or some other number, at either end.
    if len(places) != 48:
        cause = f"has {len(places)} columns of numbers, from {first} to {last}, and a day has 48"
        cells.refuse_header(f"{cause}; name its first and last with --half-hours-column")
    cells.note(f"columns {first} to {last} were taken to hold the half hours from midnight")
    shared = set.intersection(*(set(words(sheet.titles[place])) for place in places))
    quantity = " ".join(word for word in words(sheet.titles[places[0]]) if word in shared)
    return DayColumns(quantity, places, None)


def _may_be_reading(text: str) -> bool:
    return is_figure(text) and not is_dated(text) and not (text.isdigit() and len(text) > 7)


def _longest_run(places: Sequence[int], step: int) -> list[int]:
    runs: dict[int, list[int]] = {}
    for place in places:
        runs[place] = [*runs.pop(place - step, []), place]
    return max(runs.values(), key=len, default=[])


def _without_total(places: list[int], columns: Sequence[Sequence[str]]) -> list[int]:
    """Leaves out the first or last column, if in every row it is the sum of the others."""
    rows = list(zip(*columns, strict=True))
    ends = (places[0], places[1:]), (places[-1], places[:-1])
    return next((rest for end, rest in ends if is_total(rows, end, rest)), places)


def _flags(titles: Sequence[str], places: Sequence[int], runs: Runs) -> list[int]:
    """Finds the flags: titled like the readings, or else in the column after each, or before."""
    for quantity, labels in runs.items():
        if _is_flag(quantity) and len(labels) == len(places):
            flags = sorted(label.place for label in labels)
            beside = dict(zip(sorted(places), flags, strict=True))
            if beside.keys().isdisjoint(flags):
                return [beside[place] for place in places]
    for side in 1, -1:
        flags = [place + side for place in places]
        fit = min(flags) >= 0 and max(flags) < len(titles) and set(flags).isdisjoint(places)
        if fit and len({plain(titles[place]) for place in flags}) == 1:
            return flags
    return []


def _is_flag(quantity: str) -> bool:
    return not _FLAG_WORDS.isdisjoint(words(quantity))


def _chosen(cells: MeterCells, quantities: Sequence[str]) -> str:
    if named := cells.options.column:
        chosen = [quantity for quantity in quantities if plain(quantity) == plain(named)]
    else:
        # In ID1 to ID48, the word only numbers the columns.
        chosen = [each for each in quantities if is_reading(each) or plain(each) == "id"]
        chosen = [each for each in chosen if not _is_flag(each)]
        chosen = list(filter(unit_in, chosen)) or chosen
    if not (chosen or named):
        cells.refuse_header(f"has half-hourly columns of {listed(quantities)}, but not of energy")
    if len(chosen) != 1:
        cause = f"has half-hourly columns of {listed(quantities)}; choose one with --column"
        cells.refuse_header(cause)
    return chosen[0]


def _on_the_clock(cells: MeterCells, quantity: str, labels: list[Label]) -> DayColumns:
    if sum(a.figure > b.figure for a, b in pairwise(labels)) > len(labels) // 2:
        labels.reverse()
    minutes = [label.figure for label in labels]
    first = shown(cells.sheet.titles[labels[0].place])
    says_ends = not {"end", "ending"}.isdisjoint(words(quantity))
    says_starts = labels[0].is_span or not {"start", "starting"}.isdisjoint(words(quantity))
    if says_starts if minutes[0] else says_ends:
        cells.refuse_header(f"has a day that begins with {first}, and so not at midnight")
    if minutes[0] == PERIOD_MINUTES:
        cells.note(f"columns from {first} on were taken to mark the ends of their half hours")
        ends = (DAY_MINUTES if minute in (0, DAY_MINUTES - 1) else minute for minute in minutes)
        minutes = [end - PERIOD_MINUTES for end in ends]
    else:
        cells.note(f"columns from {first} on were taken to mark the starts of their half hours")
    if minutes[0] or any(minute % PERIOD_MINUTES for minute in minutes):
        cells.refuse_header("must have its half hours in order, from 00:00 or from 00:30")
    return DayColumns(quantity, [label.place for label in labels], minutes)
