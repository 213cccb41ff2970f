"""Shows how each column of a meter file is understood, even if the file would be refused."""

from contextlib import suppress
from dataclasses import dataclass

from gridswap.tables.faults import TableError
from gridswap.tables.options import ReadOptions
from gridswap.tables.sheet import Sheet
from gridswap_contracts.metering import ColumnRole as Role
from gridswap_performance_verification.layouts.meter_options import Flow
from gridswap_performance_verification.layouts.meters.cells import MeterCells
from gridswap_performance_verification.layouts.meters.description import titled_meanings
from gridswap_performance_verification.layouts.meters.header import Header, read_header
from gridswap_performance_verification.layouts.meters.legend_words import Topic, topic_of
from gridswap_performance_verification.layouts.meters.legends import find_legend, may_be_legends
from gridswap_performance_verification.layouts.meters.quantities import Meaning, meaning_of

ROWS_SHOWN = 8

_WORDS = {
    Role.RESOURCE: "whose reading it is",
    Role.METER: "which meter was read",
    Role.DATE: "the date",
    Role.TIME: "the time of the reading",
    Role.START: "when the reading starts",
    Role.END: "when the reading ends",
    Role.PERIOD: "the settlement period",
    Role.READING: "the reading",
    Role.IMPORT: "what was imported",
    Role.EXPORT: "what was exported",
    Role.HALF_HOURS: "a half hour's reading",
    Role.UNIT: "each reading's unit",
    Role.MEANING: "what each reading is",
    Role.QUALITY: "each reading's quality; a bad one is a gap",
    Role.RECEIVED_AT: "when the reading arrived",
    Role.IGNORED: "not used",
}
_LEGENDS = {Topic.UNIT: Role.UNIT, Topic.QUALITY: Role.QUALITY}


@dataclass(frozen=True)
class SurveyedColumn:
    title: str
    role: Role
    read_as: str
    """A few words for the sender, such as "energy imported, in kWh"."""


@dataclass(frozen=True)
class Survey:
    columns: tuple[SurveyedColumn, ...]
    rows: tuple[tuple[str, ...], ...]
    """The first rows under the header, each with a cell for every column."""


def survey(sheet: Sheet, options: ReadOptions) -> Survey:
    roles: dict[int, Role] = {}
    read_as: dict[int, str] = {}
    with suppress(TableError):
        cells = MeterCells(sheet, options)
        sheet = cells.sheet
        roles |= cells.roles
        with suppress(TableError):
            _add_readings(cells, read_header(cells), roles, read_as)
        roles |= {place: role for role, place in cells.found.items()}
        _add_legends(cells, roles)
    columns = []
    for place, title in enumerate(sheet.titles):
        role = roles.get(place, Role.IGNORED)
        other = meaning_of(title).other if role is Role.IGNORED else None
        words = f"not used: {other}" if other else read_as.get(place, _WORDS[role])
        columns.append(SurveyedColumn(title, role, words))
    return Survey(tuple(columns), tuple(map(tuple, sheet.first_rows(ROWS_SHOWN))))


def _add_readings(
    cells: MeterCells, header: Header, roles: dict[int, Role], read_as: dict[int, str]
) -> None:
    sides = (Role.EXPORT, Role.IMPORT) if len(header.readings) > 1 else (Role.READING,)
    for place, role in zip(header.readings, sides, strict=False):
        roles.setdefault(place, role)
    for day in header.days:
        roles |= dict.fromkeys(day.places, Role.HALF_HOURS) | dict.fromkeys(day.flags, Role.QUALITY)
    groups = [[place] for place in header.readings] + [list(day.places) for day in header.days]
    for places, meaning in zip(groups, titled_meanings(cells, header.labels), strict=True):
        read_as |= dict.fromkeys(places, _in_words(cells, meaning))


def _add_legends(cells: MeterCells, roles: dict[int, Role]) -> None:
    places = may_be_legends(cells, roles)
    if not places:
        return
    texts = cells.sheet.texts(places, may_stop_short=True)
    for place in places:
        try:
            if legend := find_legend(cells, texts, place):
                roles[place] = _LEGENDS.get(legend.topic, Role.MEANING)
        except TableError:
            topic = topic_of(cells.sheet.titles[place]) or Topic.KIND
            roles[place] = _LEGENDS.get(topic, Role.MEANING)


def _in_words(cells: MeterCells, meaning: Meaning) -> str:
    unit, flow = meaning.unit or cells.options.unit, meaning.flow
    words = "the reading" if unit is None else "energy" if unit.is_energy else "power"
    if unit and unit.is_energy:
        flow = flow or cells.options.direction
    if meaning.is_total or cells.options.energy == "total":
        words = "a running total of energy"
    if flow:
        words += " imported" if flow is Flow.IMPORT else " exported"
    return words + f", in {unit}" * bool(unit) + f", times {meaning.scale}" * (meaning.scale != 1)
