"""Turns the branches that overload into a study's constraints: limits, factors and background."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from tempfile import TemporaryFile

import numpy as np
from numpy.typing import NDArray

from gridswap.market.units import WATTS_PER_MW
from gridswap.wording import counted
from gridswap_tools.network.circuit import Floats
from gridswap_tools.network.load_flow import Branch, Grid, Progress
from gridswap_tools.network.operating_point import most_central, steps_to_sample
from gridswap_tools.network.survey import InjectionsAt, Survey
from gridswap_tools.study.layouts import MAX_CONSTRAINTS

# In a mesh nearly every site has some factor. The rules would cut a hundred MW at such a site
# for one of relief, and bar a seller for the slightest harm, so a smaller factor counts as 0.
SMALLEST_FACTOR = 0.01
FACTOR_DECIMALS = 4
# Factors that differ by no more than this are as good as the same.
FACTOR_TOLERANCE = 0.02
MOST_NAMES = 8


@dataclass(frozen=True, eq=False)
class Overload:
    """A branch that overloads, as a constraint. Its flow is `sign` times the branch's `p_mw`."""

    branch: Branch
    sign: int
    export_limit_mw: float | None
    import_limit_mw: float | None
    factors: Floats
    """The change in its flow for each MW that each site exports."""
    step: int
    """The overloaded half hour at which the factors were worked out."""
    drift: float
    """The most that any factor differed from these in a sample of its other overloads."""
    peak_percent: float
    half_hours: int
    background_mw: Floats
    """For each step, what to add to the sites' flow so that it passes a limit by the AC excess."""


@dataclass(frozen=True, eq=False)
class Findings:
    overloads: Sequence[Overload]
    """The most loaded comes first. If there would be none, one that is within its rating."""
    notes: Sequence[str]
    half_hours: int
    """How many half hours have any branch overloaded."""
    peak_percent: Floats
    """The highest loading of each of the grid's branches, overloaded or not."""


@dataclass(frozen=True, eq=False)
class _Candidate:
    column: int
    step: int
    sign: int
    exact: Floats
    """The oriented factors, before they are rounded and kept within -1 to 1."""
    drift: float = 0

    @property
    def factors(self) -> Floats:
        felt = np.where(np.abs(self.exact) < SMALLEST_FACTOR, 0, self.exact)
        return felt.clip(-1, 1).round(FACTOR_DECIMALS)


@dataclass(frozen=True, eq=False)
class _Sites:
    grid: Grid
    injections_at: InjectionsAt
    columns: Sequence[int]
    exports_w: NDArray[np.int64]

    def factors(self, step: int, branches: Sequence[int]) -> Floats:
        point = self.injections_at(np.array([step]))[0]
        return self.grid.factors(point, branches)[:, self.columns]


def find_overloads(
    grid: Grid,
    injections_at: InjectionsAt,
    exports_w: NDArray[np.int64],
    site_buses: Sequence[int],
    progress: Progress | None = None,
    most: int = MAX_CONSTRAINTS,
) -> Findings:
    """Finds at most `most` constraints, and names in a note each overload that is left out.

    `exports_w` has a row for each step and a column for each site. `injections_at` gives the MVA
    at every bus for some steps, with the sites' exports in it.
    """
    sites = _Sites(grid, injections_at, [grid.column(bus) for bus in site_buses], exports_w)
    with TemporaryFile() as spool:
        survey = Survey(grid, len(exports_w), injections_at, spool, progress)
        chosen, left_out = _choose(survey, sites, most)
        chosen = chosen or _nearest_to_overload(survey, sites)
        p_mw, excess_mw = survey.flows_of([each.column for each in chosen])
    chosen = list(_centred(chosen, excess_mw, sites))
    overloads = []
    for at, each in enumerate(chosen):
        export_mw, import_mw, flow_mw = _limits(
            each.sign * p_mw[:, at], excess_mw[:, at], int(survey.worst_step[each.column])
        )
        overloads.append(
            Overload(
                branch=grid.branches[each.column],
                sign=each.sign,
                export_limit_mw=export_mw,
                import_limit_mw=import_mw,
                factors=each.factors,
                step=each.step,
                drift=each.drift,
                peak_percent=float(survey.peak_percent[each.column]),
                half_hours=int(survey.half_hours[each.column]),
                background_mw=flow_mw - exports_w @ each.factors / WATTS_PER_MW,
            )
        )
    clipped = [each.column for each in chosen if np.abs(each.exact).max() > 1 + FACTOR_TOLERANCE]
    remarks = {
        **{f"Left out, because {why}": columns for why, columns in left_out.items()},
        "Losses take some factors past 1, and they are written as 1": clipped,
    }
    notes = list(_notes(remarks, grid, survey))
    return Findings(overloads, notes, int(survey.overloaded.sum()), survey.peak_percent)


def _choose(
    survey: Survey, sites: _Sites, most: int
) -> tuple[list[_Candidate], dict[str, list[int]]]:
    """Takes the worst branches, and returns the columns of the others under each reason.

    Branches in series or parallel are relieved together, so such twins only fill spare places.
    """
    worst_first = np.argsort(-survey.peak_percent, kind="stable").tolist()
    distinct: list[_Candidate] = []
    twins: list[_Candidate] = []
    reactive, unreached, surplus = [], [], []
    for column in filter(survey.half_hours.__getitem__, worst_first):
        if survey.worst_percent[column] <= 100:
            reactive.append(column)
        elif len(distinct) == most:
            surplus.append(column)
        elif not (candidate := _oriented(column, survey, sites)).factors.any():
            unreached.append(column)
        else:
            is_twin = any(_alike(candidate, other) for other in distinct)
            (twins if is_twin else distinct).append(candidate)
    spare = most - len(distinct)
    chosen = sorted(distinct + twins[:spare], key=lambda each: -survey.peak_percent[each.column])
    full = f"a study takes {counted(most, 'constraint')}"
    return chosen, {
        "reactive power alone overloads them, and it is not traded": reactive,
        "no site changes their flow": unreached,
        f"{full}, and the same sites relieve a worse one": [each.column for each in twins[spare:]],
        f"{full}, and these are the least loaded": surplus,
    }


def _nearest_to_overload(survey: Survey, sites: _Sites) -> list[_Candidate]:
    """Returns the most loaded sound branch that a site affects, as a study needs a constraint."""
    for column in np.argsort(-survey.peak_percent, kind="stable").tolist():
        if (
            not survey.half_hours[column]
            and (one := _oriented(column, survey, sites)).factors.any()
        ):
            return [one]
    return []


def _oriented(column: int, survey: Survey, sites: _Sites) -> _Candidate:
    """Makes a branch's worst overload positive if generation drives it, and negative if demand."""
    step, way = int(survey.worst_step[column]), 1 if survey.worst_p_mw[column] > 0 else -1
    loads = way * sites.factors(step, [column])[0]
    exports_w = sites.exports_w[step]
    driving = np.maximum(exports_w * loads, 0) * (np.abs(loads) >= SMALLEST_FACTOR)
    side = 1 if driving[exports_w > 0].sum() >= driving[exports_w < 0].sum() else -1
    return _Candidate(column, step, way * side, side * loads)


def _alike(one: _Candidate, other: _Candidate) -> bool:
    """Returns whether the sites move both in the same proportions, as they do parallel circuits."""
    first, second = (each.exact / np.abs(each.exact).max() for each in (one, other))
    return bool(np.abs(first - second).max() <= FACTOR_TOLERANCE)


def _limits(
    p_mw: Floats, excess_mw: Floats, worst: int
) -> tuple[float | None, float | None, Floats]:
    """Returns the export and import limits, and a flow that passes them by the AC excess.

    A rating is a current, so the MW that it allows vary with voltage and reactive power. A limit
    is what it allows at the worst overload that way, and the flow takes up the variation.
    """
    allowed_mw, sides = np.abs(p_mw) - excess_mw, np.where(p_mw > 0, 1, -1)
    limits: dict[int, float] = {}
    for side in (1, -1):
        over = np.flatnonzero((excess_mw > 0) & (sides == side))
        if len(over) or sides[worst] == side:
            step = worst if sides[worst] == side else over[excess_mw[over].argmax()]
            limits[side] = round(max(float(allowed_mw[step]), 0), 3)
    if len(limits) == 1:
        sides[:] = sides[worst]
    limit_mw = np.where(sides > 0, limits.get(1, 0), limits.get(-1, 0))
    flow_mw = p_mw + sides * (limit_mw - allowed_mw)
    # Plenty of room one way must not pass for an overload the other way.
    within = flow_mw.clip(-limits.get(-1, np.inf), limits.get(1, np.inf))
    return limits.get(1), limits.get(-1), np.where(excess_mw > 0, flow_mw, within)


def _centred(
    chosen: Sequence[_Candidate], excess_mw: Floats, sites: _Sites
) -> Iterator[_Candidate]:
    """Moves each one's factors from its worst overload to the one that best stands for all."""
    columns, steps = [each.column for each in chosen], [each.step for each in chosen]
    sampled = {step: sites.factors(step, columns) for step in steps_to_sample(excess_mw, steps)}
    for at, each in enumerate(chosen):
        own = {
            step: each.sign * factors[at]
            for step, factors in sampled.items()
            if excess_mw[step, at] > 0 or step == each.step
        }
        step, drift = most_central(own, each.step)
        centred = replace(each, step=step, exact=own[step], drift=drift)
        yield centred if centred.factors.any() else each


def _notes(remarks: dict[str, list[int]], grid: Grid, survey: Survey) -> Iterator[str]:
    for remark, columns in remarks.items():
        names = [
            f"{grid.branches[column].branch_id} (at {survey.peak_percent[column]:.0f}%)"
            for column in columns[:MOST_NAMES]
        ]
        if len(columns) > MOST_NAMES:
            names.append(f"and {len(columns) - MOST_NAMES} more")
        if names:
            yield f"{remark}: {', '.join(names)}."
