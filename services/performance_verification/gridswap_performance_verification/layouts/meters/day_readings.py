"""Chooses the half-hour columns that hold the readings, in a file with a row for each day."""

from copy import copy
from dataclasses import replace

from gridswap.tables.titles import words
from gridswap_contracts.metering import ColumnRole
from gridswap_performance_verification.layouts.meter_options import Flow
from gridswap_performance_verification.layouts.meters.cells import MeterCells
from gridswap_performance_verification.layouts.meters.day_columns import (
    COLUMN_COUNTS,
    DayColumns,
    find_day_columns,
    runs_of_half_hours,
)
from gridswap_performance_verification.layouts.meters.quantities import is_reading, meaning_of
from gridswap_performance_verification.layouts.meters.readings import (
    are_two_sides,
    refuse_if_not_readings,
)


def choose_days(cells: MeterCells) -> list[DayColumns]:
    """Returns no half hours, one day's, or export's and then import's."""
    runs = runs_of_half_hours(cells.sheet.titles)
    named = set(cells.named(ColumnRole.HALF_HOURS))
    touched = [name for name, run in runs.items() if named & {label.place for label in run}]
    quantities = touched or [name for name in runs if is_reading(name)]
    if are_two_sides(quantities) and not cells.options.column:
        quantities.sort(key=lambda name: meaning_of(name).flow is Flow.IMPORT)
        days = [_titled(cells, name) for name in quantities]
    elif len(touched) == 1:
        days = [_titled(cells, touched[0])]
    elif named:
        days = [_in_file_order(cells, sorted(named))]
    elif not runs and any(
        map(cells.named, (ColumnRole.READING, ColumnRole.IMPORT, ColumnRole.EXPORT))
    ):
        days = []
    else:
        days = [find_day_columns(cells)]
    return [_labelled(cells, day) for day in days if day]


def _titled(cells: MeterCells, quantity: str) -> DayColumns | None:
    choosing = copy(cells)
    choosing.options = replace(cells.options, column=quantity)
    return find_day_columns(choosing)


def _in_file_order(cells: MeterCells, places: list[int]) -> DayColumns:
    """Takes two named columns as the first and the last."""
    if len(places) == 2:
        places = list(range(places[0], places[1] + 1))
    if len(places) not in COLUMN_COUNTS:
        cause = (
            f"has {len(places)} columns named as half hours; name all, or the first and the last"
        )
        cells.refuse_header(f"{cause}, of 46, 48 or 50")
    titles = [words(cells.sheet.titles[place]) for place in places]
    shared = [word for word in titles[0] if all(word in title for title in titles)]
    return DayColumns(" ".join(shared), places, None)


def _labelled(cells: MeterCells, day: DayColumns) -> DayColumns:
    beside = (text for place in day.places for text in cells.captions.beside.get(place, ()))
    label = " ".join([day.quantity, *dict.fromkeys(beside)]).strip()
    refuse_if_not_readings(cells, label, label)
    for place in (*day.places, *day.flags):
        role = cells.roles.get(place)
        if role not in (None, ColumnRole.HALF_HOURS if place in day.places else ColumnRole.QUALITY):
            cause = f"belongs to a half hour, so its role cannot be {role}"
            cells.refuse_header(cause, cells.sheet.name(place))
    return replace(day, quantity=label)
