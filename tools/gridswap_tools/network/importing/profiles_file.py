"""A planner's own profiles, matched to the model's elements by their titles."""

from collections.abc import Iterator, Sequence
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

    matches = {
        each: title
        for each in elements
        if (title := next(filter(None, map(offered.get, map(plain, _titles_for(each)))), None))
    }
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
    rows, notes = read_half_hours(path, titles, signed, options, remedy="fill it in")
    shares = {title: rows[field].cast(pl.Float64).to_numpy() for field, title in titles.items()}

    constant = CONSTANT
    while plain(constant) in offered:
        constant += " power"
    if spare := [title for title in offered.values() if title not in shares]:
        notes.append(f"{path}: no element follows {listed(spare)}")
    if held := [each for each in elements if each not in matches and each.mva]:
        notes.append(f"{path}: has no column for {some(held)}: held at the model's power")
    return Profiles(
        starts=rows["period_start"].to_list(),
        shares={**shares, constant: np.ones(rows.height)},
        powers={each: _power(each, matches.get(each), constant) for each in elements},
        origin=f"from {one_line(path.name)}",
        notes=notes,
    )


def _titles_for(element: Element) -> Iterator[str]:
    """Yields the titles that an element answers to, the most particular first."""
    yield from (element.element_id, element.name, element.model_profile, element.model_type)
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
