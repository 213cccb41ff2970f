"""Finds where a meter file's table begins and ends, by what its rows hold."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, pairwise, takewhile
from zoneinfo import ZoneInfo

from gridswap.market.calendar import LONDON
from gridswap.tables.faults import TableError, shown
from gridswap.tables.records import Delimited, Record
from gridswap.tables.sheet import MAX_COLUMNS, MAX_ROWS_ABOVE_HEADER, Sheet
from gridswap.tables.times import is_dated
from gridswap.tables.titles import words
from gridswap.wording import counted
from gridswap_performance_verification.layouts.meter_options import MeterOptions
from gridswap_performance_verification.layouts.meters.contents import (
    SAMPLE_ROWS,
    is_figure,
    is_total,
)
from gridswap_performance_verification.layouts.meters.flows import flow_as_sheet
from gridswap_performance_verification.layouts.meters.footer import without_footer
from gridswap_performance_verification.layouts.meters.half_hour_titles import runs_of_half_hours

_ZONE = re.compile(
    r"\b(?:time ?zone|times?|timestamps?|dates?)\b(?:\W|\b(?:are|is|in|all|shown|given|uk)\b)*"
    r"(?:(?P<london>local|clock|europe/london|london|gmt ?/ ?bst|bst ?/ ?gmt|bst)"
    r"|(?P<abroad>[cew]es?t|[ecmp][sd]t)|(?:utc|gmt)(?P<offset> ?[+-] ?0?[1-9][0-9:]*)?)\b",
    re.IGNORECASE,
)
_TIME_WORDS = {"date", "datetime", "time", "timestamp", "start", "period"}
_SPLIT_NUMBER = re.compile(r"[+-]?[0-9]{1,9},[0-9]+(\.[0-9]+)?")


def as_table(sheet: Sheet, options: MeterOptions) -> tuple[Sheet, MeterOptions]:
    """Returns the table alone, and the options with any time zone that is stated around it."""
    if isinstance(sheet.source, Delimited) and (flow := flow_as_sheet(sheet.source)):
        return flow, options
    return _with_stated_zone(_with_untitled(without_footer(_with_header(sheet))), options)


def _with_header(sheet: Sheet) -> Sheet:
    """Corrects a header that was chosen by its titles, where the rows of data show it wrong."""
    opening = list(islice(sheet.source.opening(), MAX_ROWS_ABOVE_HEADER + 2))
    data = [record for record in opening if _is_data(record[1])]
    if _are_titles(sheet.titles):
        # A title row may hold a date and a number too.
        data = [record for record in data if record[0] > sheet.header_row] or data
    if not data or len(sheet.titles) > MAX_COLUMNS:
        return sheet
    usual = Counter(_first_date(cells) for _, cells in reversed(data)).most_common(1)[0][0]
    first = next(record for record in data if _first_date(record[1]) == usual)
    above = opening[: opening.index(first)]
    is_above = sheet.header_row < first[0]
    if is_above and _extent(sheet.titles) >= _extent(first[1]) and _are_titles(sheet.titles):
        return sheet
    # A first row whose date is damaged must be refused, and not taken for a header.
    while above and _extent(above[-1][1]) > 2 and not _are_titles(above[-1][1]):
        first = above.pop()
    is_above = sheet.header_row < first[0]
    notes = [note for note in sheet.notes if "above the header" not in note]
    if above and _filled(above[-1][1]) > _filled(sheet.titles) * is_above:
        row, titles = above.pop()
    elif is_above and (len(sheet.titles) > 1 or len(first[1]) == 1):
        return sheet
    else:
        row, titles = first[0] - 1, [""] * len(first[1])
    if len(titles) == 1:
        row, titles, above = first[0] - 1, [""] * len(first[1]), [*above, (row, titles)]
    if not any(titles):
        notes.append(f"there is no header, so row {first[0]} was read as data")
    if above:
        notes.append(f"{counted(len(above), 'row')} above the table ignored")
    return replace(sheet, header_row=row, titles=[title.strip() for title in titles], notes=notes)


def _with_untitled(sheet: Sheet) -> Sheet:
    """Admits the untitled columns at the end, unless a number's comma may have made them."""
    rows = sheet.first_rows(SAMPLE_ROWS)
    tail = range(_extent(sheet.titles), len(sheet.titles))
    if not any(sheet.titles):
        return replace(sheet, untitled=range(min(map(_extent, rows), default=0)))
    filled = [place for place in tail if rows and all(row[place] for row in rows)]
    may_be_split = sheet.has_commas and all(
        any(_SPLIT_NUMBER.fullmatch(",".join(pair)) for pair in pairwise(row)) for row in rows
    )
    if may_be_split and not (filled and _holds_totals(sheet, rows, filled[0])):
        return sheet
    return replace(sheet, untitled=filled)


def _holds_totals(sheet: Sheet, rows: Sequence[Sequence[str]], place: int) -> bool:
    return any(
        is_total(rows, place, [label.place for label in run])
        for run in runs_of_half_hours(sheet.titles).values()
    )


def _with_stated_zone(sheet: Sheet, options: MeterOptions) -> tuple[Sheet, MeterOptions]:
    above = takewhile(lambda record: record[0] < sheet.header_row, sheet.source.opening())
    zones = {zone: record for record in (*above, *sheet.footer) if (zone := _zone(sheet, record))}
    if not zones:
        return sheet, options
    (zone, (row, _)), *others = zones.items()
    if others:
        cause = f"gives another time zone than row {row} does"
        raise TableError(sheet.file, cause, row=others[0][1][0])
    # Local time is London's, unless the sender says of which other place.
    if zone is LONDON and options.timezone and options.timezone.key not in ("UTC", "GMT"):
        zone = options.timezone
    note = f"row {row} says that times are in {zone.key}"
    note += ", so --timezone does not apply" * (options.timezone not in (None, zone))
    return replace(sheet, notes=[*sheet.notes, note]), replace(options, timezone=zone)


def _zone(sheet: Sheet, record: Record) -> ZoneInfo | None:
    row, cells = record
    if not (stated := _ZONE.search(" ".join(cells))):
        return None
    if stated["offset"] or stated["abroad"]:
        cause = f"{shown(stated[0])} is neither UTC nor London time; give each time its offset"
        raise TableError(sheet.file, cause, row=row)
    return LONDON if stated["london"] else ZoneInfo("UTC")


def _is_data(cells: Sequence[str]) -> bool:
    return _first_date(cells) is not None and any(
        is_figure(cell) and not is_dated(cell) for cell in cells[:MAX_COLUMNS]
    )


def _are_titles(cells: Sequence[str]) -> bool:
    cells = cells[:MAX_COLUMNS]
    if not any(map(is_figure, cells)):
        return True
    names_times = not _TIME_WORDS.isdisjoint(words(" ".join(cells)))
    return not _is_data(cells) and (names_times or bool(runs_of_half_hours(cells)))


def _first_date(cells: Sequence[str]) -> int | None:
    return next((place for place, cell in enumerate(cells[:MAX_COLUMNS]) if is_dated(cell)), None)


def _extent(cells: Sequence[str]) -> int:
    return max((place for place, cell in enumerate(cells, 1) if cell.strip()), default=0)


def _filled(cells: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)
