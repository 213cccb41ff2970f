"""Reads the titles of the columns that each hold one half hour of a day."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from gridswap.tables.times import is_dated

# Fewer such titles than this are a coincidence, and not a day with some columns lost.
MIN_RUN = 20

_TIME = r"(?<![0-9])([0-9]{1,2})(?:[:._h]([0-5][0-9])(?:[:._][0-5][0-9])?|(?= ?[ap]m\b))"
_CLOCK = re.compile(rf"{_TIME}(?![0-9])(?: ?([ap])\.?m\b\.?)?", re.IGNORECASE)
_DIGITS = re.compile(r"(?<![0-9])([0-9]{0,2})([03]0|(?<![0-9])0)(?![0-9])")
_NUMBER = re.compile("(?<![0-9])0?[0-9]{1,2}(?![0-9])")
_FRACTION = re.compile(r"[01]|0[.,][0-9]+")
# A workbook counts a time of day from one of these dates.
_NO_DATE = re.compile(r"^(1899-12-3[01]|1900-01-01)[T ]")
_BETWEEN = re.compile(r"\W*(to)?\W*", re.IGNORECASE)
_PADDING = " _-[]()"


class Label(NamedTuple):
    place: int
    figure: int
    """Minutes on the clock, or the half hour's number."""
    is_clock: bool
    is_span: bool = False


Runs = dict[str, list[Label]]


def runs_of_half_hours(titles: Sequence[str]) -> Runs:
    """Groups the half-hour columns by what their titles share: `kWh_1` and `kWh_2` share kWh."""
    runs: Runs = {}
    taken: set[int] = set()
    # 0030 and 30 may each be a time or a number, and only the whole run shows which.
    for read in _as_fraction, _as_clock, _as_digits, _as_number:
        found = defaultdict(list)
        for place, title in enumerate(titles):
            if place not in taken and (labelled := read(place, title.strip())):
                found[_quantity(labelled[0])].append(labelled[1])
        for quantity, labels in found.items():
            if len({label.figure for label in labels}) >= MIN_RUN:
                runs.setdefault(quantity, labels)
                taken |= {label.place for label in labels}
    return runs


def _quantity(rest: str) -> str:
    """Trims what is left of a title, but for the sign of a register such as A-."""
    quantity = rest.strip(_PADDING)
    is_signed = re.search(r"(?<!\w)[APRQ]$", quantity) and f"{quantity}- " in rest
    return f"{quantity}-" if is_signed else quantity


def _as_clock(place: int, title: str) -> tuple[str, Label] | None:
    """Reads 13:30, 1:30 pm or 13_30_00. Of a span such as 00:00-00:30, the first time counts."""
    title = _NO_DATE.sub("", title)
    if is_dated(title) or not (clocks := list(_CLOCK.finditer(title))):
        return None
    first, last = clocks[0], clocks[-1]
    is_span = len(clocks) == 2 and bool(_BETWEEN.fullmatch(title[first.end() : last.start()]))
    minute = _minute(first, first[3])
    if is_span and last[3] and not first[3]:
        # In 11:30-12:00 pm, the start is in whichever half of the day puts it before the end.
        halves = (_minute(first, half) for half in "ap")
        minute = min(halves, key=lambda start: (_minute(last, last[3]) - start) % (24 * 60))
    rest = f"{title[: first.start()]} {title[(last if is_span else first).end() :]}"
    # Some titles give the half hour's number as well as its time.
    return _NUMBER.sub("", rest), Label(place, minute, True, is_span)


def _minute(clock: re.Match[str], half: str | None) -> int:
    hour = int(clock[1])
    if half:
        hour = hour % 12 + 12 * (half.lower() == "p" or hour > 12)
    return hour * 60 + int(clock[2] or 0)


def _as_digits(place: int, title: str) -> tuple[str, Label] | None:
    """Reads hr0130, 0100-0130, or 130 where a spreadsheet has dropped the zeros."""
    if not (clocks := list(_DIGITS.finditer(title))) or len(clocks) > 2:
        return None
    minute = int(clocks[0][1] or 0) * 60 + int(clocks[0][2])
    rest = f"{title[: clocks[0].start()]} {title[clocks[-1].end() :]}"
    return rest, Label(place, minute, True, len(clocks) == 2)


def _as_fraction(place: int, title: str) -> tuple[str, Label] | None:
    """Reads a time that has lost its format in a spreadsheet, and shows as a part of a day."""
    if not _FRACTION.fullmatch(title):
        return None
    minute = round(float(title.replace(",", ".")) * 24 * 60)
    return None if minute % 30 else ("", Label(place, minute, True))


def _as_number(place: int, title: str) -> tuple[str, Label] | None:
    if len(numbers := _NUMBER.findall(title)) != 1:
        return None
    return _NUMBER.sub(" ", title), Label(place, int(numbers[0]), False)
