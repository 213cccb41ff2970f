"""Reads an imported folder: a study, and the network model that its sites stand on."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from os.path import lexists
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray
from pandapower.auxiliary import pandapowerNet

from gridswap.errors import RefusedError
from gridswap.market.calendar import iso
from gridswap.tables.faults import TableError
from gridswap.tables.layout import Layout
from gridswap.tables.options import ReadOptions
from gridswap.tables.reader import NO_OPTIONS, Table, read_file
from gridswap.tables.titles import plain
from gridswap_tools.folders import file_of
from gridswap_tools.network import layouts
from gridswap_tools.network.injections import BusPower, Injection, Shares
from gridswap_tools.network.load_flow import Grid
from gridswap_tools.network.models import load_saved
from gridswap_tools.study.folder import read_study
from gridswap_tools.study.layouts import MODEL_FILE, profiles_named
from gridswap_tools.study.network import MILLION, Constraint, Site, Study


@dataclass(frozen=True, eq=False)
class ImportedNetwork:
    study: Study
    net: pandapowerNet
    grid: Grid
    bus_of: Mapping[Site, int]
    """The model's own index of each site's bus."""
    branch_of: Mapping[Constraint, tuple[int, int]]
    """Each constraint's column in `Flows`, and the sign that turns `p_mw` into its flow."""
    fixed: BusPower
    """The power that no control moves: all reactive power, and the unlisted elements."""

    def injections(self, places: ArrayLike, exports_w: ArrayLike) -> NDArray[np.complex128]:
        """Returns the MVA at each bus, with a row for each step.

        A step has its place in `study.starts`, and a row with an export for each of `study.sites`.
        """
        mva = self.fixed.at(np.asarray(places, np.int64))
        for site, export_w in zip(self.study.sites, np.asarray(exports_w).T, strict=True):
            mva[:, self.grid.column(self.bus_of[site])] += export_w / MILLION
        return mva


def read_network(
    folder: Path, options: ReadOptions = NO_OPTIONS, *, skip_gaps: bool = False
) -> ImportedNetwork:
    if not lexists(folder / MODEL_FILE):
        cause = f"has no {MODEL_FILE}; `gridswap network import` writes a folder that has"
        raise RefusedError(f"{folder}: {cause}")
    study = read_study(folder, options, skip_gaps=skip_gaps)
    net = load_saved(folder / MODEL_FILE)
    grid = Grid(net)

    def table(kind: str, layout: Layout) -> Table:
        path = file_of(kind, folder, "study")
        return read_file(layout, path, options) if path else Table.empty(layout)

    columns = {branch.branch_id: column for column, branch in enumerate(grid.branches)}
    constraints = table("constraints", layouts.constraints_on(columns))
    orientations = dict(constraints.rows("constraint_id", "orientation"))
    live = net.bus.index[net.bus.in_service].tolist()
    sites = table("sites", layouts.sites_at(live))
    unlisted = table("unlisted", layouts.unlisted_at(live))
    fixed = [
        *_reactive(sites),
        *_reactive(unlisted),
        *(
            Injection(bus, complex(mw), profile)
            for bus, mw, profile in unlisted.rows("bus", "export", "profile")
            if mw and profile
        ),
    ]
    profiles_file = file_of("profiles", folder, "study") or folder / "profiles.csv"
    shares = _shares(profiles_file, [each.profile for each in fixed], study.starts, options)
    return ImportedNetwork(
        study=study,
        net=net,
        grid=grid,
        bus_of={study.by_id[site_id]: bus for site_id, bus in sites.rows("id", "bus")},
        branch_of={
            each: (columns[each.constraint_id], orientations[each.constraint_id].sign)
            for each in study.constraints
        },
        fixed=BusPower(grid, fixed, shares, len(study.starts)),
    )


def _reactive(table: Table) -> Iterator[Injection]:
    for bus, mvar, own, active in table.rows("bus", "reactive", "reactive_profile", "profile"):
        if mvar and (own or active):
            yield Injection(bus, complex(0, mvar), own or active)


def _shares(
    path: Path, names: Sequence[str], starts: Sequence[datetime], options: ReadOptions
) -> Shares:
    if not names:
        return {}
    fields = {name: f"profile {plain(name)}" for name in names}
    titles = {field: name for name, field in fields.items()}
    rows = read_file(profiles_named(titles, signed=titles), path, options).frame
    rows = rows.unique("period_start", keep="first").sort("period_start")
    rows = rows.filter(pl.col("period_start").is_in(pl.Series(starts).implode()))
    for field, title in titles.items():
        for row, start in rows.filter(pl.col(field).is_null())["row", "period_start"].rows():
            cause = f"is blank, and the load flow for {iso(start)} needs it"
            raise TableError(str(path), cause, row=row, column=title)
    return {name: rows[field].cast(pl.Float64).to_numpy() for name, field in fields.items()}
