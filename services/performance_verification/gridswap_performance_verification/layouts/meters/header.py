"""Works out which column of a meter file holds what: by the sender's word, title or contents."""

from collections.abc import Sequence
from dataclasses import dataclass

from gridswap.tables.cells import Source
from gridswap.tables.kinds import Day, Identifier, Time, WholeNumber
from gridswap.tables.titles import DAY_TITLES, PERIOD_NUMBER_TITLES, places_of
from gridswap_contracts.metering import ColumnRole as Role
from gridswap_performance_verification.layouts.meters import contents
from gridswap_performance_verification.layouts.meters.cells import MeterCells
from gridswap_performance_verification.layouts.meters.day_columns import (
    DayColumns,
    runs_of_half_hours,
)
from gridswap_performance_verification.layouts.meters.day_readings import choose_days
from gridswap_performance_verification.layouts.meters.gaps import Reading
from gridswap_performance_verification.layouts.meters.readings import (
    choose_readings,
    may_be_readings,
)

MINUTE_TIME = Time("1m")

# Each in order of preference.
_RESOURCE = ("resource_id", "resource", "resource identifier", "asset id")
_MPAN = ("mpan", "mpan core", "core mpan")
_METER = (
    *(*_MPAN, "mpr", "mprn", "mpxn", "meter point", "site id"),
    *("meter id", "meter number", "meter", "tx id", "asset", "site", "site name", "id"),
)
_START = (
    *("start", "start time", "start date time", "start date & time", "period start"),
    *("interval start", "period starting", "period beginning", "period from", "from"),
)
_END = (
    *("end", "end time", "end date time", "period end", "interval end"),
    *("period ending", "interval ending", "half hour ending", "period to", "to"),
)
_STAMP = (
    *("timestamp", "date time", "read date time", "reading date time", "date and time"),
    *("time", "read time", "reading time", "local time"),
)
_FIELDS = {Role.START: "start", Role.END: "end", Role.TIME: "stamp"}


@dataclass(frozen=True)
class Header:
    places: dict[Role, int]
    """The columns that say whose each reading is, and when."""
    readings: dict[int, str]
    """With a row for each reading: its column, or export's and then import's, and their labels."""
    days: Sequence[DayColumns]
    """With a row for each day: its half hours, or export's and import's."""

    @property
    def labels(self) -> list[str]:
        return [*self.readings.values(), *(day.quantity for day in self.days)]

    @property
    def names_sites(self) -> bool:
        return bool(self.places.keys() & {Role.RESOURCE, Role.METER})

    @property
    def taken(self) -> set[int]:
        daily = (place for day in self.days for place in (*day.places, *day.flags))
        return {*self.places.values(), *self.readings, *daily}

    def sources(self, reading: Reading) -> dict[str, Source]:
        places, day = self.places, self.places.get(Role.DATE)
        sources = {}
        if Role.RESOURCE in places:
            sources["resource_id"] = Source(places[Role.RESOURCE], Identifier())
        if Role.METER in places:
            sources["meter"] = Source(places[Role.METER], Identifier(), Role.RESOURCE in places)
        if day is not None and (self.days or Role.PERIOD in places):
            sources["day"] = Source(day, Day())
        if Role.PERIOD in places:
            sources["number"] = Source(places[Role.PERIOD], WholeNumber(1, 50))
        for role in filter(places.__contains__, _FIELDS):
            sources[_FIELDS[role]] = Source(places[role], MINUTE_TIME, day_place=day)
        fields = dict(zip(("reading", "less"), self.readings, strict=False))
        fields |= {str(place): place for each in self.days for place in each.places}
        sources |= {field: Source(place, reading, True) for field, place in fields.items()}
        if Role.RECEIVED_AT in places:
            sources["received_at"] = Source(places[Role.RECEIVED_AT], Time(), may_be_blank=True)
        return sources


def recognise(titles: Sequence[str]) -> int:
    if len(titles) < 2:
        # A line such as "Units: kWh" must not outrank a header of unknown titles.
        return 0
    names = _RESOURCE + _METER, _START, _END, _STAMP, DAY_TITLES, PERIOD_NUMBER_TITLES
    has_readings = runs_of_half_hours(titles) or any(map(may_be_readings, titles))
    return sum(bool(places_of(titles, role)) for role in names) + bool(has_readings)


def read_header(cells: MeterCells) -> Header:
    """Fills `cells.found` as it goes, so that a refusal leaves what was known until then."""
    places = cells.found
    _find_keys(cells)
    if (received := cells.column_for(Role.RECEIVED_AT, ["received_at"])) is not None:
        places[Role.RECEIVED_AT] = received
    days = choose_days(cells)
    taken = {*places.values(), *(place for day in days for place in day.places), *cells.roles}
    free = [place for place in range(len(cells.sheet.titles)) if place not in taken]
    places |= _find_date(cells, free) if days else _find_times(cells, free)
    free = [place for place in free if place not in places.values()]
    if not places.keys() & {Role.RESOURCE, Role.METER}:
        meter = contents.find(cells, contents.Content.MPANS, free, "meters")
        places |= {} if meter is None else {Role.METER: meter}
    readings = {} if days else choose_readings(cells, set(places.values()))
    return Header(places, readings, days)


def _find_keys(cells: MeterCells) -> None:
    resource = cells.column_for(Role.RESOURCE, () if cells.named(Role.METER) else _RESOURCE)
    is_netted = any(site.meters for site in cells.options.sites)
    meter = cells.column_for(Role.METER, _METER if resource is None else _MPAN * is_netted)
    keys = {Role.RESOURCE: resource, Role.METER: meter}
    cells.found |= {role: place for role, place in keys.items() if place is not None}
    if not cells.found:
        for place in places_of(cells.sheet.titles, (*_RESOURCE, *_MPAN)):
            cause = f"says whose the readings are, so its role cannot be {cells.roles[place]}"
            cells.refuse_header(cause, cells.sheet.name(place))


def _find_date(cells: MeterCells, free: Sequence[int]) -> dict[Role, int]:
    day = cells.column_for(Role.DATE, DAY_TITLES + _STAMP)
    day = next(iter(cells.named(Role.TIME)), None) if day is None else day
    found = {} if day is None else {Role.DATE: day}
    if not cells.named(Role.DATE):
        found = contents.complete_times(cells, found, free, daily=True)
    if not found:
        cells.refuse_missing("date", "name the column of dates with --date-column")
    return found


def _find_times(cells: MeterCells, free: Sequence[int]) -> dict[Role, int]:
    titles = {
        Role.DATE: DAY_TITLES,
        Role.START: _START,
        Role.END: _END,
        Role.PERIOD: PERIOD_NUMBER_TITLES,
        Role.TIME: _STAMP,
    }
    named = _named_times(cells)
    found = dict(named)
    for role, names in titles.items():
        has_start = found.keys() & {Role.START, Role.PERIOD}
        if role is Role.PERIOD:
            is_wanted = Role.DATE in found and not has_start and named.keys() <= {Role.DATE}
        elif role is Role.TIME:
            is_wanted = not has_start
        else:
            is_wanted = role is not Role.START or not named.keys() & {Role.TIME, Role.PERIOD}
        if is_wanted and role not in found and (place := cells.find(names)) is not None:
            found[role] = place
    rest = [place for place in free if place not in found.values()]
    found = contents.complete_times(cells, found, rest, daily=False) | named

    if Role.PERIOD in found:
        if Role.DATE not in found:
            cells.refuse_missing("date", "name the column of dates with --date-column")
        return {role: found[role] for role in (Role.DATE, Role.PERIOD)}
    if Role.TIME in found and found.keys() & {Role.START, Role.END}:
        found.setdefault(Role.START, found.pop(Role.TIME))
    if not found:
        cells.refuse_missing("start", "name the column of times with --time-column")
    return {Role.TIME: found[Role.DATE]} if found.keys() == {Role.DATE} else found


def _named_times(cells: MeterCells) -> dict[Role, int]:
    """A title that says start or end stands, whatever the sender says."""
    named = {}
    for role in Role.DATE, Role.START, Role.END, Role.PERIOD, Role.TIME:
        for place in cells.named(role):
            title = cells.sheet.titles[place]
            sides = (Role.START, _START), (Role.END, _END)
            titled = next((side for side, names in sides if places_of([title], names)), role)
            if {role, titled} == {Role.START, Role.END}:
                cells.refuse_header(f"is each reading's {titled}, and not its {role}", title)
            named[titled if role is Role.TIME else role] = place
    return named
