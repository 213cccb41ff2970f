"""Chooses the columns that hold the readings."""

from collections.abc import Sequence

from gridswap.tables.faults import listed
from gridswap.tables.titles import places_of, plain
from gridswap_contracts.metering import ColumnRole
from gridswap_performance_verification.layouts.meter_options import Flow, MeterUnit
from gridswap_performance_verification.layouts.meters import vocabulary as known
from gridswap_performance_verification.layouts.meters.cells import MeterCells
from gridswap_performance_verification.layouts.meters.contents import Content, holds
from gridswap_performance_verification.layouts.meters.quantities import is_reading, meaning_of

_VALUES = {
    *("value", "reading", "quantity", "amount", "energy", "power"),
    *("activepower", "activeenergy", "meterreading", "registerreading", "registerread"),
}
_SIDES = {ColumnRole.EXPORT: Flow.EXPORT, ColumnRole.IMPORT: Flow.IMPORT}


def may_be_readings(title: str) -> bool:
    meaning = meaning_of(title)
    return is_reading(title) and bool(meaning.units or meaning.flow or plain(title) in _VALUES)


def choose_readings(cells: MeterCells, taken: set[int]) -> dict[int, str]:
    """Returns one column, or an export column and then an import column, each with its label."""
    chosen = _named(cells) or {place: cells.label(place) for place in _found(cells, taken)}
    for place, label in chosen.items():
        refuse_if_not_readings(cells, label, cells.sheet.titles[place])
    if len(chosen) == 1:
        [label] = chosen.values()
        for other in map(cells.label, range(len(cells.sheet.titles))):
            if is_reading(other) and are_two_sides([label, other]):
                cells.note(f"column {listed([other])} flows the other way, and was not netted")
    return chosen


def refuse_if_not_readings(cells: MeterCells, label: str, column: str | None) -> None:
    meaning = meaning_of(label)
    if meaning.other:
        cells.refuse_header(f"is {meaning.other}; only metered active power is read", column)
    if meaning.has(known.ESTIMATED - {"calculated"}):
        cells.refuse_header("holds estimates; only what was metered is read", column)


def are_two_sides(labels: Sequence[str]) -> bool:
    """Returns whether the labels are of one meter's export and its import."""
    if len(labels) != 2:
        return False
    one, other = meanings = [meaning_of(label) for label in labels]
    rest = [set(meaning.unknown) | {"battery"} & set(meaning.words) for meaning in meanings]
    return (
        {one.flow, other.flow} == set(Flow)
        and bool(one.families & other.families - {known.SITE})
        and rest[0] == rest[1]
    )


def _named(cells: MeterCells) -> dict[int, str]:
    sides = {}
    for role, flow in _SIDES.items():
        for place in cells.named(role):
            label = cells.label(place)
            if (titled := meaning_of(label).flow) not in (None, flow):
                cause = f"is {titled} by its title, so it cannot be read as {flow}"
                cells.refuse_header(cause, cells.sheet.titles[place])
            sides[place] = label if titled else f"{label} ({flow} positive)"
    places = set(cells.named(ColumnRole.READING))
    if cells.options.column:
        places.add(cells.place_of(cells.options.column))
    if len(places) > 1 or (sides and places - set(sides)):
        titles = listed([cells.sheet.titles[place] for place in sorted({*places, *sides})])
        cells.refuse_header(
            f"can have one column of readings, or an import and an export: {titles}"
        )
    if len(sides) == 1:
        # Naming one side must not lose the other, if its title shows what it is.
        [label] = sides.values()
        for place in set(range(len(cells.sheet.titles))) - set(cells.roles):
            other = cells.label(place)
            if is_reading(other) and are_two_sides([label, other]):
                sides[place] = other
                break
    ordered = sorted(sides.items(), key=lambda side: meaning_of(side[1]).flow is Flow.IMPORT)
    return dict(ordered) or {place: cells.label(place) for place in places}


def _found(cells: MeterCells, taken: set[int]) -> list[int]:
    free = [p for p in range(len(cells.sheet.titles)) if p not in taken and p not in cells.roles]
    labels = {place: cells.label(place) for place in free}
    meanings = {place: meaning_of(label) for place, label in labels.items()}
    places = [place for place in free if may_be_readings(labels[place])]
    places = [place for place in places if _has_figures(cells, place)] or places
    places = [place for place in places if not meanings[place].is_total] or places
    if clean := [place for place in places_of(cells.sheet.titles, ["mw"]) if place in places]:
        places = clean
    # What crosses the site's boundary is its whole flow, whatever else is measured within it.
    grid = [p for p in places if known.GRID in meanings[p].families and meanings[p].flow]
    if are_two_sides([labels[p] for p in grid]) and any(meanings[p].units for p in grid):
        places = grid
    if not are_two_sides([labels[place] for place in places]):
        places = [place for place in places if meanings[place].units] or places
        small = MeterUnit.W, MeterUnit.WH
        main = [p for p in places if meanings[p].unit not in small or meanings[p].flow]
        places = main or places
    if not places:
        places = [_untitled_readings(cells, labels)]
    if len(places) > 1 and not are_two_sides([labels[place] for place in places]):
        cells.refuse_header(
            f"has readings in columns {listed([labels[place] for place in places])}; if one is "
            "the site's whole flow, choose one with --column, or else name its two sides with "
            "--import-column and --export-column"
        )
    return sorted(places, key=lambda place: meanings[place].flow is not Flow.EXPORT)


def _has_figures(cells: MeterCells, place: int) -> bool:
    """Tells readings from a legend with a like title, such as "Quantity" over "AI"."""
    texts = {row[place] for row in cells.sample} - {""}
    return not any(meaning_of(text).says_something for text in texts)


def _untitled_readings(cells: MeterCells, labels: dict[int, str]) -> int:
    """Finds the only column of numbers, if it has no title or a plain one."""
    unexplained = [p for p, label in labels.items() if not meaning_of(label).other]
    figures = [p for p in unexplained if holds(cells.sheet, p) is Content.NUMBERS]
    if not figures:
        for place, label in labels.items():
            refuse_if_not_readings(cells, label, cells.sheet.name(place))
    if len(figures) != 1 or meaning_of(labels[figures[0]]).unknown:
        cells.refuse_missing("mw", "name the column of readings with --column")
    cells.note(f"column {listed([cells.sheet.name(figures[0])])} was taken to hold readings")
    return figures[0]
