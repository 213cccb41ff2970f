"""Tells what a column holds from its first rows, for when its title does not say."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from enum import StrEnum

from gridswap.market.calendar import PERIOD_MINUTES
from gridswap.tables.cells import Cells
from gridswap.tables.faults import listed, shown
from gridswap.tables.sheet import Sheet
from gridswap.tables.times import is_dated
from gridswap.tables.titles import words
from gridswap_contracts.metering import ColumnRole

SAMPLE_ROWS = 100

_FIGURE = re.compile(r"[(+\-\N{MINUS SIGN}]?[.,]?[0-9][0-9.,' ]*([eE][+-]?[0-9]+)?[)-]?")
_CLOCK = re.compile(r"(?<![0-9:+-])([0-9]{1,2}):([0-9]{2})(:[0-9.]+)? ?([ap]m)?", re.IGNORECASE)
_MIDNIGHT = re.compile(r"0?0:00(:00[.0]*)? ?(am)?|12:00(:00)? ?am", re.IGNORECASE)
_UNIX_SECONDS = re.compile(r"1[0-9]{9}")
# A column so titled says when something was done with a reading, and not when power flowed.
_OTHER_TIMES = {
    *("received", "loaded", "created", "updated", "modified", "run", "exported", "imported"),
    *("generated", "uploaded", "published", "processed", "inserted", "issued", "sent", "file"),
    *("installed", "commissioned", "connected", "invoice", "bill", "billing", "contract"),
}
_ENDS = {"end", "ending", "ends", "ended", "to", "until", "finish", "stop"}
_STARTS = {"start", "starting", "starts", "begin", "beginning", "from", "commencing"}
_PERIODS = {"period", "sp", "hh", "slot", "interval", "half"}
_ADVICE = {
    "dates": "--date-column",
    "meters": "--meter-column",
    "settlement periods": "--period-column",
    "each reading's start": "--start-column",
    "each reading's end": "--end-column",
}


class Content(StrEnum):
    DATES = "dates"
    TIMES = "dates and times"
    CLOCKS = "times of day"
    MPANS = "MPANs"
    NUMBERS = "numbers"


def is_figure(text: str) -> bool:
    return bool(_FIGURE.fullmatch(text.strip()))


def is_total(rows: Sequence[Sequence[str]], place: int, parts: Sequence[int]) -> bool:
    """Returns whether a column is the sum of others in every row, and not always zero."""
    try:
        pairs = [(float(row[place]), sum(float(row[part] or 0) for part in parts)) for row in rows]
    except ValueError:
        return False
    fits = all(abs(total - added) <= abs(total) / 100 for total, added in pairs)
    return fits and any(total for total, _ in pairs)


def holds(sheet: Sheet, place: int) -> Content | None:
    return _content([row[place] for row in sheet.first_rows(SAMPLE_ROWS)])


def columns_of(sheet: Sheet) -> list[tuple[str, ...]]:
    return list(zip(*sheet.first_rows(SAMPLE_ROWS), strict=True)) or [()] * len(sheet.titles)


def find(cells: Cells, content: Content, free: Iterable[int], what: str) -> int | None:
    """Returns the one free column that holds such contents, with a note that it holds `what`."""
    columns = columns_of(cells.sheet)
    return _only(cells, [place for place in free if _content(columns[place]) is content], what)


def complete_times(
    cells: Cells, found: Mapping[ColumnRole, int], free: Iterable[int], *, daily: bool
) -> dict[ColumnRole, int]:
    """Adds to the columns of time that were `found` by title those that their contents show."""
    sheet, columns = cells.sheet, columns_of(cells.sheet)
    free = [place for place in free if _OTHER_TIMES.isdisjoint(words(sheet.titles[place]))]
    held = {place: _content(columns[place]) for place in (*free, *found.values())}

    def holding(*contents: Content) -> list[int]:
        return [place for place in free if held[place] in contents]

    roles = dict(found)
    if holding(Content.DATES, Content.TIMES):
        # `day` may be a weekday, and `time` a count of seconds.
        for role in ColumnRole.DATE, ColumnRole.TIME:
            if role in roles and not _may_be_times(columns[roles[role]]):
                del roles[role]
    contents = {held[place] for role, place in roles.items()}
    if daily:
        return _with_day(cells, roles, holding(Content.DATES))

    has_times = roles.keys() - {ColumnRole.DATE} or Content.TIMES in contents
    if not has_times:
        places = holding(Content.TIMES) or holding(Content.CLOCKS)
        roles |= _time_roles(cells, places, columns)
        if not places:
            periods = [place for place in free if _are_periods(sheet.titles[place], columns[place])]
            _add(roles, ColumnRole.PERIOD, _only(cells, periods, "settlement periods"))
    needs_date = ColumnRole.PERIOD in roles or Content.CLOCKS in map(held.get, roles.values())
    if needs_date and ColumnRole.DATE not in roles:
        dates = holding(Content.DATES)
        starts = [place for place in dates if _STARTS.intersection(words(sheet.titles[place]))]
        _add(roles, ColumnRole.DATE, _only(cells, starts or dates, "dates"))
    return roles


def _with_day(
    cells: Cells, roles: dict[ColumnRole, int], dates: Sequence[int]
) -> dict[ColumnRole, int]:
    sheet, columns = cells.sheet, columns_of(cells.sheet)
    day = roles.get(ColumnRole.DATE, roles.get(ColumnRole.TIME))
    if day is None:
        _add(roles, ColumnRole.DATE, _only(cells, dates, "dates"))
    elif others := [sheet.name(place) for place in dates if columns[place] != columns[day]]:
        cells.note(f"days were taken from {shown(sheet.name(day))}, and not from {listed(others)}")
    return roles


def _time_roles(
    cells: Cells, places: Sequence[int], columns: Sequence[Sequence[str]]
) -> dict[ColumnRole, int]:
    """Tells starts from ends by a word in the title, or by one following the other."""
    roles: dict[ColumnRole, list[int]] = {}
    for place in places:
        said = set(words(cells.sheet.titles[place]))
        is_end, is_start = bool(said & _ENDS), bool(said & _STARTS)
        role = ColumnRole.END if is_end else ColumnRole.START
        roles.setdefault(role if is_end != is_start else ColumnRole.TIME, []).append(place)
    if len(roles) == 1 and len(pair := roles.get(ColumnRole.TIME, [])) == 2:
        first, second = (columns[place] for place in pair)
        if len(first) > 1 and first[1:] == second[:-1] and _runs_forward(first):
            roles = {ColumnRole.START: pair[:1], ColumnRole.END: pair[1:]}
    if len(roles) > 1:
        roles.pop(ColumnRole.TIME, None)
    chosen: dict[ColumnRole, int] = {}
    for role, rivals in roles.items():
        _add(chosen, role, _only(cells, rivals, f"each reading's {role}"))
    return chosen


def _runs_forward(times: Sequence[str]) -> bool:
    clocks = [int(found[1]) * 60 + int(found[2]) for found in map(_CLOCK.search, times) if found]
    return len(clocks) > 1 and 0 < (clocks[1] - clocks[0]) % (24 * 60) <= PERIOD_MINUTES


def _only(cells: Cells, places: Sequence[int], what: str) -> int | None:
    if not places:
        return None
    columns = columns_of(cells.sheet)
    if len({columns[place] for place in places}) > 1:
        names = listed([cells.sheet.name(place) for place in places])
        advice = _ADVICE.get(what, "--time-column")
        cells.refuse_header(f"could have {what} in any of columns {names}; say which with {advice}")
    cells.note(f"column {shown(cells.sheet.name(places[0]))} was taken to hold {what}")
    return places[0]


def _add(roles: dict[ColumnRole, int], role: ColumnRole, place: int | None) -> None:
    if place is not None:
        roles[role] = place


def _may_be_times(texts: Sequence[str]) -> bool:
    return any(is_dated(text) or _CLOCK.match(text) or _UNIX_SECONDS.match(text) for text in texts)


def _are_periods(title: str, texts: Sequence[str]) -> bool:
    """Whole numbers alone could be readings, so the title must hint at periods too."""
    numbers = {text for text in texts if text.isdecimal() and len(text) < 3 and 0 < int(text) <= 50}
    hinted = _PERIODS.intersection(words(title))
    return bool(hinted) and len(numbers) > 1 and numbers == set(texts)


def _content(texts: Sequence[str]) -> Content | None:
    """Goes by most of the cells, so that a damaged one is refused in its own row."""
    kinds = Counter(_content_of(text) for text in texts if text)
    if kinds[Content.TIMES]:
        kinds[Content.TIMES] += kinds.pop(Content.DATES, 0)
    content, count = max(
        kinds.items(), key=lambda each: (each[1], bool(each[0])), default=(None, 0)
    )
    return content if 2 * count >= kinds.total() else None


def _content_of(text: str) -> Content | None:
    clock = _CLOCK.search(text)
    if is_dated(text):
        return Content.TIMES if clock and not _MIDNIGHT.fullmatch(clock[0]) else Content.DATES
    if _UNIX_SECONDS.fullmatch(text) and int(text) % 60 == 0:
        return Content.TIMES
    if clock and clock.start() == 0:
        return Content.CLOCKS
    if re.fullmatch("[0-9]{13}|[0-9]{21}", text.replace(" ", "")):
        return Content.MPANS
    return Content.NUMBERS if is_figure(text) else None
