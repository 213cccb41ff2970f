"""Turns a D0036 or D0275, in which a data collector sends half-hourly advances, into a sheet.

Between its header and trailer, a flow nests three groups: a meter and what it measures, a day, and
that day's half hours in order. Each keeps its line, so that a refusal names the right one.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, tzinfo
from functools import lru_cache
from typing import NoReturn

from gridswap.market.calendar import DAY, LONDON, PERIOD
from gridswap.tables.faults import TableError, shown
from gridswap.tables.records import Delimited
from gridswap.tables.sheet import Sheet
from gridswap.tables.times import MARKET_YEARS

_TITLES = "MPAN", "Measurement Quantity ID", "Start", "End", "kWh", "Quality"
_CLOCKS: dict[str, tzinfo] = {"D0036": LONDON, "D0275": UTC}
# The user file has its id before the flow's name, and the older pool file does not.
_HEADER = re.compile(rb"\s*(?:ZHV\|(?P<id>[^|\n]*)|ZHD(?:\|[0-9]*)?)\|(?P<flow>[DP][0-9]{4})")
_METERS, _DAYS, _HALF_HOURS = ("101", "25B"), ("102", "26B"), ("103", "27B", "66L")


def flow_as_sheet(text: Delimited) -> Sheet | None:
    """Returns None if the text is not a flow."""
    if not (header := _HEADER.match(text.data)):
        return None
    name, row = header["flow"].decode(), header[0].count(b"\n") + 1
    if name not in _CLOCKS:
        cause = f"is a {name} flow; half-hourly readings come in {' or '.join(_CLOCKS)}"
        raise TableError(text.file, cause, row=row)
    file_id = None if header["id"] is None else header["id"].decode().strip()
    table = io.BytesIO()
    table.write(b"\n" * row)
    table.writelines(map(str.encode, _Flow(text.file, _CLOCKS[name], file_id, row).rows(text.data)))
    note = f"read as a {name} flow, whose days run from midnight in {_CLOCKS[name]}"
    return Sheet(text.file, Delimited(table.getvalue(), "|", text.file), row, _TITLES, [note])


@dataclass
class _Flow:
    file: str
    clock: tzinfo
    file_id: str | None
    row: int
    groups: int = 0
    meter: str = ""
    day: str = ""
    day_row: int = 0
    periods: tuple[str, ...] = ()
    """The start and end of each half hour of the day."""
    readings: int = 0
    has_ended: bool = False

    def rows(self, data: bytes) -> Iterator[str]:
        """Yields a line for each line below the header, blank unless it holds a reading."""
        lines = io.BytesIO(data)
        for _ in range(self.row):
            lines.readline()
        for line in lines:
            self.row += 1
            cells = [cell.strip() for cell in line.decode().split("|")]
            yield (self._read(*cells, "", "") if any(cells) else "") + "\n"
        if not self.has_ended:
            self._refuse("ends the flow with no ZPT trailer, so the file may have been cut short")

    def _read(self, group: str, first: str, second: str, *rest: str) -> str:
        if self.has_ended:
            self._refuse("follows the flow's ZPT trailer; send each flow as a file of its own")
        if group in _HALF_HOURS:
            self.groups += 1
            return self._reading(indicator=first, kwh=second, extra="".join(rest))
        if group not in (*_METERS, *_DAYS, "ZPT"):
            self._refuse(f"{shown(group)} is not a group of this flow")
        self._end_day()
        if group == "ZPT":
            self._check_trailer(first, second)
            return ""
        self.groups += 1
        if group in _DAYS:
            self._begin_day(first)
        elif re.fullmatch("[0-9]{13}", first) and second.isalpha():
            self.meter = f"{first}|{second}"
        else:
            self._refuse("needs an MPAN of 13 digits and a measurement quantity such as AI or AE")
        return ""

    def _begin_day(self, text: str) -> None:
        if not self.meter:
            self._refuse("is a day that comes before any MPAN")
        try:
            self.periods = _periods(text, self.clock)
        except ValueError:
            self._refuse(f"{shown(text)} is not a date such as 20260616")
        self.day, self.day_row = text, self.row

    def _reading(self, indicator: str, kwh: str, extra: str) -> str:
        if not self.day:
            self._refuse("is a reading that comes before its day")
        if extra or not indicator.isalpha() or not re.fullmatch(r"[+-]?[0-9]*\.?[0-9]*", kwh):
            self._refuse("needs an indicator such as A or E, and then a reading such as 12.5")
        self.readings += 1
        if self.readings > len(self.periods):
            return ""
        # The final zero shows that the point is no thousands separator, as in 1.234 it might be.
        digits = kwh + "0" * bool(re.search(r"\.[0-9]{3}$", kwh))
        return f"{self.meter}|{self.periods[self.readings - 1]}|{digits}|{indicator}"

    def _end_day(self) -> None:
        """Refuses a day with a reading too few or many, as only their order gives their times."""
        if self.readings != len(self.periods):
            cause = (
                f"{shown(self.day)} has {len(self.periods)} half hours in {self.clock}, "
                f"but {self.readings} readings follow it"
            )
            raise TableError(self.file, cause, row=self.day_row)
        self.day, self.periods, self.readings = "", (), 0

    def _check_trailer(self, first: str, second: str) -> None:
        self.has_ended = True
        if self.file_id not in (None, first):
            self._refuse(f"is the trailer of file {shown(first)}, not of the header's")
        # A pool file counts its header and trailer too.
        stated, count = (first, self.groups + 2) if self.file_id is None else (second, self.groups)
        if stated.lstrip("0") != str(count).lstrip("0"):
            self._refuse(f"counts {shown(stated)} lines, but the flow has {count}")

    def _refuse(self, cause: str) -> NoReturn:
        raise TableError(self.file, cause, row=self.row)


@lru_cache(maxsize=512)
def _periods(text: str, clock: tzinfo) -> tuple[str, ...]:
    day = date.fromisoformat(text)
    if not text.isdigit() or day.year not in MARKET_YEARS:
        raise ValueError(text)
    start, end = (
        datetime.combine(each, time(), clock).astimezone(UTC) for each in (day, day + DAY)
    )
    starts = (start + turn * PERIOD for turn in range((end - start) // PERIOD))
    return tuple(f"{each:%Y-%m-%dT%H:%MZ}|{each + PERIOD:%Y-%m-%dT%H:%MZ}" for each in starts)
