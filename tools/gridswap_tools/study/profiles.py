"""Reads the profiles, and turns them into each site's power in each half hour."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gridswap.market.calendar import DAY, PERIOD, iso, periods_between
from gridswap.tables.cells import Spare
from gridswap.tables.checks import ROW
from gridswap.tables.faults import TableError
from gridswap.tables.layout import Layout
from gridswap.tables.options import ReadOptions
from gridswap.tables.reader import read_file
from gridswap.tables.titles import plain
from gridswap.wording import counted
from gridswap_tools.study.layouts import MAX_DAYS, MODEL_FILE, profiles_named
from gridswap_tools.study.network import MILLION, Site, SiteType

_REMEDY = "fill it in, or leave such half hours out with --skip-gaps"


class Profiles(NamedTuple):
    starts: list[datetime]
    exports_w: NDArray[np.int64]
    skipped: list[datetime]
    notes: Sequence[str]


def read_profiles(
    path: Path, named: Mapping[Site, str | None], options: ReadOptions, *, skip_gaps: bool
) -> Profiles:
    """Reads the profiles.

    `named` gives every site's profile, in order, and a site with none is idle.
    """
    field_of = {site: f"profile {plain(name)}" for site, name in named.items() if name}
    titles = {field: named[site] or "" for site, field in field_of.items()}
    unsigned = {field for site, field in field_of.items() if site.type is not SiteType.STORAGE}
    remedy = None if skip_gaps else _REMEDY
    # An imported folder also has profiles that only the load flow reads.
    spare: Spare = "any" if path.with_name(MODEL_FILE).exists() else ()
    layout = profiles_named(titles, titles.keys() - unsigned, spare)
    rows, notes = read_half_hours(path, layout, options, remedy=remedy)
    first, last = rows["period_start"][0], rows["period_start"][-1]
    rows = rows.drop_nulls(["period_start", *titles])
    if rows.is_empty():
        raise TableError(str(path), "has no half hour in which every profile has a value")

    shares = {field: _millionths(rows[field]) for field in titles}
    exports_w = np.zeros((rows.height, len(named)), np.int64)
    for place, site in enumerate(named):
        if site in field_of:
            share = shares[field_of[site]] * (-1 if site.type is SiteType.DEMAND else 1)
            exports_w[:, place] = np.sign(share) * (abs(share) * site.capacity_w // MILLION)

    starts = rows["period_start"].to_list()
    skipped = sorted(set(periods_between(first, last + PERIOD)).difference(starts))
    if skipped:
        lacking = counted(len(skipped), "half hour")
        notes.append(f"{path}: {lacking} left out for want of a value, from {iso(skipped[0])}")
    return Profiles(starts, exports_w, skipped, notes)


def read_half_hours(
    path: Path, layout: Layout, options: ReadOptions, *, remedy: str | None
) -> tuple[pl.DataFrame, list[str]]:
    """Returns the rows in time order, and notes. A gap is refused with `remedy`, if given."""
    table = read_file(layout, path, options)
    rows = table.frame.unique("period_start", keep="first").sort("period_start")
    if rows.is_empty():
        raise TableError(str(path), "has a header, but no half hours")

    first, last = rows["period_start"][0], rows["period_start"][-1]
    if last - first >= MAX_DAYS * DAY:
        cause = (
            f"{iso(last)} is {MAX_DAYS} days or more after {iso(first)}; study one year at a time"
        )
        raise TableError(str(path), cause, row=rows[ROW][-1], column="period_start")
    if remedy:
        _refuse_gaps(rows, layout, str(path), remedy)
    return rows, list(table.notes)


def _millionths(shares: pl.Series) -> NDArray[np.int64]:
    return (shares * MILLION).round(0).cast(pl.Int64).to_numpy()


def _refuse_gaps(rows: pl.DataFrame, layout: Layout, file: str, remedy: str) -> None:
    start = pl.col("period_start")
    jumps = rows.select(ROW, start, due=start.shift() + PERIOD).filter(start != pl.col("due"))
    for row, found, due in jumps.head(1).rows():
        cause = f"follows a gap of {counted((found - due) // PERIOD, 'half hour')} from {iso(due)}"
        raise TableError(file, f"{iso(found)} {cause}; {remedy}", row=row, column="period_start")
    titles = {
        field: each.header for field, each in layout.columns.items() if each.may_be == "blank"
    }
    for field, title in titles.items():
        for row in rows.filter(pl.col(field).is_null())[ROW].head(1):
            raise TableError(file, f"is blank; {remedy}", row=row, column=title)
