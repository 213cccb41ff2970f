"""A planner's own profiles, matched to the model's elements by their titles."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import polars as pl

from gridswap.tables.faults import TableError, listed
from gridswap.tables.options import ReadOptions
from gridswap.tables.reader import read_file
from gridswap.tables.titles import DAY_TITLES, PERIOD_NUMBER_TITLES, plain
from gridswap_tools.network.importing.elements import Element, one_line
from gridswap_tools.network.importing.profiles import CONSTANT, Power, Profiles, some
from gridswap_tools.study.layouts import profiles_named
from gridswap_tools.study.profiles import read_half_hours

_SYNONYMS = {"solar": ("pv",), "demand": ("load", "loads"), "battery": ("storage", "batteries")}


def file_profiles(path: Path, elements: Sequence[Element], options: ReadOptions) -> Profiles:
    times = profiles_named({}, ())
    own = [title for column in times.columns.values() for title in column.titles]
    reserved = {"", *map(plain, (*own, *DAY_TITLES, *PERIOD_NUMBER_TITLES))}
    header = map(one_line, read_file(times, path, options).titles)
    offered = {plain(title): title for title in header if plain(title) not in reserved}

    matches = dict(_matches(elements, offered))
    if not matches:
        technologies = listed(sorted({each.technology for each in elements}))
        cause = (
            "has no column that matches an element of the model; title each with an id such as "
            f"{elements[0].element_id}, a name, a profile, a type or a technology ({technologies})"
        )
        raise TableError(str(path), cause)

    titles = {f"profile {plain(title)}": title for title in matches.values()}
    unsigned = {title for each, title in matches.items() if each.table != "storage"}
    signed = {field for field, title in titles.items() if title not in unsigned}
    layout = profiles_named(titles, signed, spare="any")
    rows, notes = read_half_hours(path, layout, options, remedy="fill it in")
    shares = {title: rows[field].cast(pl.Float64).to_numpy() for field, title in titles.items()}

    constant = CONSTANT
    while plain(constant) in offered:
        constant += " power"
    if spare := [title for title in offered.values() if title not in shares]:
        notes.append(f"{path}: no element follows {listed(spare)}")
    if held := [each for each in elements if each not in matches and each.mva]:
        notes.append(f"{path}: has no column for {some(held)}: held at the model's power")
    used = set(shares) & {each.element_id for each in elements}
    if misnamed := [each for each in elements if each.element_id != each.name in used]:
        notes.append(f"{path}: the names of {some(misnamed)} are others' ids, and are read as ids")
    return Profiles(
        starts=rows["period_start"].to_list(),
        shares={**shares, constant: np.ones(rows.height)},
        powers={each: _power(each, matches.get(each), constant) for each in elements},
        origin=f"from {one_line(path.name)}",
        notes=notes,
    )


def _matches(
    elements: Sequence[Element], offered: Mapping[str, str]
) -> Iterator[tuple[Element, str]]:
    """Yields each element that has a column, with its title.

    Titles are compared loosely, but `load_1` is an id, and `Load 1` may be the name of `load_0`.
    """
    ids, names = {each.element_id for each in elements}, {plain(each.name) for each in elements}
    by_id = {key: title for key, title in offered.items() if title in ids or key not in names}
    shared = {key: title for key, title in offered.items() if title not in ids}
    for each in elements:
        found = by_id.get(plain(each.element_id)), *map(shared.get, map(plain, _labels(each)))
        if title := next(filter(None, found), None):
            yield each, title


def _labels(element: Element) -> Iterator[str]:
    """Yields the titles that an element answers to besides its id, the most particular first."""
    yield from (element.name, element.model_profile, element.model_type)
    yield from (element.technology, *_SYNONYMS.get(element.technology, ()), element.table)
    if element.table in {"sgen", "gen"}:
        yield "generation"


def _power(element: Element, title: str | None, constant: str) -> Power:
    mva = element.mva
    if element.table == "storage" and not mva.real:
        return Power(element.rating_mw, title, mva.imag, constant)
    if element.table == "storage" and title and mva.real < 0:
        mva = -mva  # A share of 1 is discharging, whichever way the model shows it.
    return Power.following(mva, title or constant)
