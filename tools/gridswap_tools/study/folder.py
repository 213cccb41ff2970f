"""Reads a study folder. Every file is checked before any half hour is played."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from os.path import lexists
from pathlib import Path
from typing import Any

from gridswap.errors import RefusedError
from gridswap.market.units import PENNY, WATT_MINUTES_PER_MWH, watts_from_mw
from gridswap.settings_files import read_settings
from gridswap.tables.checks import ROW
from gridswap.tables.faults import TableError, shown
from gridswap.tables.layout import Layout
from gridswap.tables.options import ReadOptions
from gridswap.tables.reader import NO_OPTIONS, Table, read_file
from gridswap.wording import counted
from gridswap_tools.folders import file_of
from gridswap_tools.study import layouts
from gridswap_tools.study.background import read_background
from gridswap_tools.study.network import MILLION, Connection, Constraint, Site, Study
from gridswap_tools.study.profiles import read_profiles
from gridswap_tools.study.settings import Settings

Row = Mapping[str, Any]


def is_imported(folder: Path) -> bool:
    return lexists(folder / layouts.MODEL_FILE)


def read_study(
    folder: Path, options: ReadOptions = NO_OPTIONS, *, skip_gaps: bool = False
) -> Study:
    constraints_file, sites_file, profiles_file = (
        _needed(kind, folder) for kind in ("constraints", "sites", "profiles")
    )
    toml = folder / "study.toml"
    settings = read_settings(Settings, toml) if lexists(toml) else Settings()

    limits = _list(layouts.CONSTRAINTS, constraints_file, options, layouts.MAX_CONSTRAINTS)
    chains = _chains(limits, constraints_file)
    register = _list(layouts.sites_under(chains), sites_file, options, layouts.MAX_SITES)
    rows = {_site(row): row for row in _last_in_first(register)}
    notes = [*limits.notes, *register.notes]

    millionths: dict[str, dict[Site, int]] = {name: {} for name in chains}
    for site, row in rows.items():
        for name in chains[row["constraint_id"]]:
            millionths[name][site] = round(row["sensitivity"] * MILLION)
    if path := file_of("sensitivities", folder, "study"):
        notes += _override(millionths, rows, path, options)

    for number, name in zip(limits.frame[ROW], chains, strict=True):
        if not millionths[name]:
            cause = f"{shown(name)} has no site under it"
            raise TableError(str(constraints_file), cause, row=number, column="constraint_id")
    constraints = [
        _constraint(row, millionths[row["constraint_id"]])
        for row in limits.named_rows(*limits.layout.columns)
    ]
    if is_imported(folder):
        # A mesh has no innermost constraint, so this is the order in which dispatch takes them.
        constraints.sort(key=lambda each: (len(each.millionths), each.constraint_id))
    else:
        constraints.sort(key=lambda each: (-len(chains[each.constraint_id]), each.constraint_id))
    named = {site: row["profile"] for site, row in rows.items()}
    profiles = read_profiles(profiles_file, named, options, skip_gaps=skip_gaps)
    notes += profiles.notes
    background_w = None
    if path := file_of("background", folder, "study"):
        names = [constraint.constraint_id for constraint in constraints]
        background_w, assumed = read_background(path, names, profiles.starts, options)
        notes += assumed
    return Study(
        name=settings.name or folder.resolve().name,
        settings=settings,
        sites=list(rows),
        constraints=constraints,
        starts=profiles.starts,
        exports_w=profiles.exports_w,
        skipped=profiles.skipped,
        notes=notes,
        background_w=background_w,
    )


def _override(
    millionths: Mapping[str, dict[Site, int]],
    sites: Iterable[Site],
    path: Path,
    options: ReadOptions,
) -> list[str]:
    """Applies a file of sensitivities, and returns its notes."""
    by_id = {site.site_id: site for site in sites}
    # An import lists every site here, and a planner may have removed some from the register.
    known = None if is_imported(path.parent) else by_id
    stated = read_file(layouts.sensitivities_of(millionths, known), path, options)
    for name, site_id, factor in stated.rows("constraint_id", "site_id", "factor"):
        if site_id in by_id:
            millionths[name][by_id[site_id]] = round(factor * MILLION)
    notes = list(stated.notes)
    if removed := sorted(set(stated.values("site_id")) - by_id.keys()):
        unknown = f"{counted(len(removed), 'site')} not in the file of sites"
        notes.append(f"{path}: ignored the rows of {unknown}, such as {shown(removed[0])}")
    return notes


def _needed(kind: str, folder: Path) -> Path:
    if path := file_of(kind, folder, "study"):
        return path
    raise RefusedError(f"{folder}: has no {kind}.csv; --example writes a folder to start from")


def _list(layout: Layout, path: Path, options: ReadOptions, most: int) -> Table:
    table = read_file(layout, path, options)
    if not len(table):
        raise TableError(str(path), "has a header, but no rows")
    if len(table) > most:
        cause = f"is past the {most} rows that a study takes; study each part of the network alone"
        raise TableError(str(path), cause, row=table.frame[ROW][most])
    return table


def _chains(limits: Table, path: Path) -> dict[str, list[str]]:
    """Maps each constraint to a list of itself and the constraints that it lies within."""
    within = dict(limits.rows("constraint_id", "within"))
    chains = {}
    for row, name in zip(limits.frame[ROW], within, strict=True):
        chain = chains[name] = [name]
        while outer := within[chain[-1]]:
            if outer in chain:
                cause = f"leads round in a circle, so that {shown(outer)} lies within itself"
                raise TableError(str(path), cause, row=row, column="within")
            chain.append(outer)
    return chains


def _last_in_first(register: Table) -> list[Row]:
    """Sorts the register, latest connection first.

    Without dates, or on the same date, the file's order is the order of curtailment.
    """

    def turn(row: Row) -> tuple[bool, int]:
        if row["connection"] is Connection.FIRM:
            return True, 0
        return False, -(row["connected"] or date.min).toordinal()

    return sorted(register.named_rows(*register.layout.columns), key=turn)


def _site(row: Row) -> Site:
    return Site(
        site_id=row["site_id"],
        name=row["name"] or row["site_id"],
        technology=row["technology"],
        type=row["type"],
        curtailable=row["connection"] is Connection.CURTAILABLE,
        capacity_w=watts_from_mw(row["capacity"]),
        turn_down_cost=None if row["cost"] is None else _price(row["cost"]),
        turn_up_cost=None if row["turn_up_cost"] is None else _price(row["turn_up_cost"]),
        availability_price=_price(row["availability"]),
        flexible_w=watts_from_mw(row["capacity"] if row["flexible"] is None else row["flexible"]),
        daily_wmin=None if row["daily"] is None else int(row["daily"] * WATT_MINUTES_PER_MWH),
        trades=row["trades"],
        starting_index=Fraction(row["index"]),
    )


def _price(cost: Decimal) -> Decimal:
    """Rounds a price to the penny, as orders are in whole pence."""
    return abs(cost.quantize(PENNY, ROUND_HALF_UP))


def _constraint(row: Row, millionths: Mapping[Site, int]) -> Constraint:
    def limit_w(field: str) -> int | None:
        return None if row[field] is None else watts_from_mw(row[field])

    return Constraint(
        constraint_id=row["constraint_id"],
        within=row["within"],
        export_limit_w=limit_w("export_limit"),
        import_limit_w=limit_w("import_limit"),
        reinforcement_gbp_per_year=row["reinforcement"],
        millionths={site: parts for site, parts in millionths.items() if parts},
    )
