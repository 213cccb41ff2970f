"""Runs a model's year through the load flow, and gives its sites their terms."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gridswap.errors import RefusedError
from gridswap.market.calendar import iso
from gridswap.market.units import WATTS_PER_MW
from gridswap.wording import counted
from gridswap_tools.network.importing.defaults import Strain, Terms, invent_terms, uncovered
from gridswap_tools.network.importing.elements import one_line
from gridswap_tools.network.importing.profiles import some
from gridswap_tools.network.importing.sites import Entry, Register
from gridswap_tools.network.injections import BusPower
from gridswap_tools.network.load_flow import Grid, NotConvergedError, Progress
from gridswap_tools.network.models import Model
from gridswap_tools.network.overloads import SMALLEST_FACTOR, Findings, Overload, find_overloads
from gridswap_tools.study.layouts import MAX_SITES
from gridswap_tools.study.network import SiteType

# About this many half hours show which sites matter, when there are too many to list.
SAMPLE = 400


@dataclass(frozen=True, eq=False)
class Analysis:
    model: Model
    grid: Grid
    register: Register
    sites: Sequence[Entry]
    terms: Sequence[Terms]
    unlisted: Sequence[Entry]
    findings: Findings
    notes: Sequence[str]


def analyse(model: Model, register: Register, progress: Progress | None = None) -> Analysis:
    year = _Year(model, register)
    sites = [entry for entry in register.entries if entry.type]
    if not sites:
        raise RefusedError(f"{model.name}: has no load, generator or storage of a kilowatt or more")
    notes = []
    powered = {entry.element for entry in register.entries}
    if idle := [each for each in register.profiles.powers if each not in powered]:
        notes.append(f"no site was made for {some(idle)} with no power: p_mw or scaling is 0")
    if len(sites) > MAX_SITES:
        notes.append(
            f"a study takes {MAX_SITES} sites, so the {len(sites) - MAX_SITES:,} that bear least "
            "on the overloads are in unlisted.csv: they load the network, but are never moved"
        )
        sites = year.most_telling(sites)
    places = np.arange(year.steps)
    findings = year.findings(sites, places, progress)
    exports_mw = register.exports_mw(sites, places)
    strains = {each: list(_strains(each, exports_mw)) for each in findings.overloads}
    terms = invent_terms(sites, exports_mw, [one for each in strains.values() for one in each])
    short = [
        f"{overload.branch.branch_id} in {counted(count, 'half hour')}"
        for overload, each in strains.items()
        if (count := sum(int(uncovered(strain, exports_mw, terms).sum()) for strain in each))
    ]
    if short:
        notes.append(f"stopping every curtailable site still leaves overloads: {', '.join(short)}")
    listed = set(sites)
    unlisted = [entry for entry in register.entries if entry not in listed]
    return Analysis(
        model, year.grid, register, sites, terms, unlisted, findings, [*findings.notes, *notes]
    )


class _Year:
    def __init__(self, model: Model, register: Register) -> None:
        self._model, self._register = model, register
        self.grid, self.steps = Grid(model.net), len(register.profiles.starts)
        injections = (each for entry in register.entries for each in entry.injections())
        self._power = BusPower(self.grid, injections, register.shares, self.steps)

    def findings(
        self, sites: Sequence[Entry], places: NDArray[np.intp], progress: Progress | None = None
    ) -> Findings:
        exports_w = (self._register.exports_mw(sites, places) * WATTS_PER_MW).astype(np.int64)
        buses = [site.element.bus for site in sites]
        try:
            return find_overloads(
                self.grid, lambda rows: self._power.at(places[rows]), exports_w, buses, progress
            )
        except NotConvergedError as error:
            start = self._register.profiles.starts[places[error.step]]
            name = one_line(self._model.net.bus.name.at[error.bus])
            raise RefusedError(
                f"{self._model.name}: the load flow does not converge in the half hour from "
                f"{iso(start)}: the voltage gives way at bus {error.bus}"
                f"{f' ({name})' if name else ''}. Check the power near it, and the profiles"
            ) from None

    def most_telling(self, sites: Sequence[Entry]) -> list[Entry]:
        """Returns the sites that can do most about the overloads, in their first order."""
        net_mw = sum(
            site.power.mw * self._register.shares[site.power.profile]
            for site in sites
            if site.power.profile
        ) + np.zeros(self.steps)
        ranked, tail = np.argsort(net_mw), SAMPLE // 8
        spread = np.linspace(0, self.steps - 1, SAMPLE).astype(np.intp)
        sample = np.unique([*ranked[:tail], *ranked[-tail:], *spread])
        demand = np.array([site.type is SiteType.DEMAND for site in sites])
        reach = np.full(len(sites), SMALLEST_FACTOR**2)
        for each in self.findings(sites, sample).overloads:
            limit_mw = np.where(demand, each.import_limit_mw or 0, each.export_limit_mw or 0)
            reach = np.maximum(reach, each.factors * np.where(limit_mw, 1, SMALLEST_FACTOR))
        sway_mw = reach * [site.capacity_mw for site in sites]
        return [sites[at] for at in sorted(np.argsort(-sway_mw, kind="stable")[:MAX_SITES])]


def _strains(overload: Overload, exports_mw: NDArray[np.float64]) -> Iterator[Strain]:
    flow_mw = exports_mw @ overload.factors + overload.background_mw
    for sign, limit_mw in (1, overload.export_limit_mw), (-1, overload.import_limit_mw):
        if limit_mw is not None:
            yield Strain(sign, overload.factors, sign * flow_mw - limit_mw)
