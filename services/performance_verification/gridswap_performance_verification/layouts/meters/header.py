"""Works out from a meter file's header which column holds what."""

from collections.abc import Sequence
from dataclasses import dataclass

from gridswap.tables import zones
from gridswap.tables.cells import Source
from gridswap.tables.faults import listed
from gridswap.tables.kinds import Choice, Day, Identifier, Number, Time
from gridswap.tables.titles import DAY_TITLES, PERIOD_NUMBER_TITLES, places_of, plain, words
from gridswap_contracts.fields import MAX_KW
from gridswap_performance_verification.layouts.meter_options import Flow, MeterUnit
from gridswap_performance_verification.layouts.meters.cells import MeterCells
from gridswap_performance_verification.layouts.meters.day_columns import (
    DayColumns,
    find_day_columns,
    runs_of_half_hours,
)
from gridswap_performance_verification.layouts.meters.quantities import flow_in, is_reading, unit_in

READING = Number(-MAX_KW, MAX_KW)
MINUTE_TIME = Time("1m")

# Each in order of preference.
_RESOURCE = ("resource_id", "resource", "resource identifier", "asset id")
_METER = (
    *("mpan", "mpan core", "core mpan", "mpr", "mprn", "mpxn", "meter point", "site id"),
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
_VALUE = ("value", "reading", "quantity", "amount", "energy", "power")
_OTHERS = {
    "unit": (("units", "unit", "uom", "unit of measure"), Choice(MeterUnit)),
    "flow": (("direction", "import/export", "flow"), Choice(Flow)),
    "received_at": (("received_at",), Time()),
}


@dataclass(frozen=True)
class Header:
    sources: dict[str, Source]
    quantity: str
    """The words that stand over the readings, which may give their unit and direction."""
    day_columns: DayColumns | None = None


def recognise(titles: Sequence[str]) -> int:
    names = _RESOURCE + _METER, _START, _END, _STAMP, DAY_TITLES, PERIOD_NUMBER_TITLES
    has_readings = runs_of_half_hours(titles) or any(map(_may_be_readings, titles))
    return sum(bool(places_of(titles, role)) for role in names) + bool(has_readings)


def read_header(cells: MeterCells) -> Header:
    sources = {}
    if day_columns := find_day_columns(cells):
        quantity = day_columns.quantity
        if (day := cells.find(DAY_TITLES + _STAMP)) is None:
            cells.refuse_missing("date")
        sources["day"] = Source(day, Day())
        sources |= {
            str(place): Source(place, READING, may_be_blank=True) for place in day_columns.places
        }
    else:
        sources = _time_sources(cells) | _reading_sources(cells)
        quantity = cells.sheet.titles[sources["reading"].place]
    for field, (titles, kind) in _OTHERS.items():
        if (place := cells.find(titles)) is not None:
            sources[field] = Source(place, kind, may_be_blank=field == "received_at")
    return Header(_key_source(cells) | sources, quantity, day_columns)


def _key_source(cells: MeterCells) -> dict[str, Source]:
    for field, titles in ("resource_id", _RESOURCE), ("meter", _METER):
        if (place := cells.find(titles)) is not None:
            return {field: Source(place, Identifier())}
    if not cells.options.resource:
        cells.refuse_missing("resource_id", "name the resource with --resource")
    return {}


def _time_sources(cells: MeterCells) -> dict[str, Source]:
    day = cells.find(DAY_TITLES)
    places = {"start": cells.find(_START), "end": cells.find(_END)}
    if places["start"] is None and (settlement := zones.settlement_sources(cells)):
        return settlement
    if places["start"] is None:
        places["stamp" if places["end"] is None else "start"] = cells.find(_STAMP)
    sources = {
        field: Source(place, MINUTE_TIME, day_place=day)
        for field, place in places.items()
        if place is not None
    }
    if sources:
        return sources
    if day is None:
        cells.refuse_missing("start", "call the column of times start, end or timestamp")
    return {"stamp": Source(day, MINUTE_TIME)}


def _reading_sources(cells: MeterCells) -> dict[str, Source]:
    """Finds one column of readings, or an export column and the import column to subtract."""
    titles = cells.sheet.titles
    if named := cells.options.column:
        if (place := cells.find([named])) is None:
            cells.refuse_missing(named)
        return {"reading": Source(place, READING, may_be_blank=True)}

    places = [place for place, title in enumerate(titles) if _may_be_readings(title)]
    places = (
        places_of(titles, ["mw"]) or [place for place in places if unit_in(titles[place])] or places
    )
    if not places:
        cells.refuse_missing("mw", "name the column of readings with --column")
    places.sort(key=lambda place: flow_in(titles[place]) is not Flow.EXPORT)
    if len(places) > 1 and not _are_export_and_import([titles[place] for place in places]):
        candidates = listed([titles[place] for place in sorted(places)])
        cells.refuse_header(f"has readings in columns {candidates}; choose one with --column")
    fields = zip(("reading", "less"), places, strict=False)
    return {field: Source(place, READING, may_be_blank=True) for field, place in fields}


def _may_be_readings(title: str) -> bool:
    return is_reading(title) and bool(unit_in(title) or flow_in(title) or plain(title) in _VALUE)


def _are_export_and_import(titles: Sequence[str]) -> bool:
    first, *others = map(words, titles)
    mirrored = ["import" if word == "export" else word for word in first]
    return "export" in first and others == [mirrored]
