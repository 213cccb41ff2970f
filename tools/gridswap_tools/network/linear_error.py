"""Corrects a study where its factors promise more relief than an AC load flow finds.

The usual cause is that curtailment lowers the voltage, so that the same power needs more current.
A live ANM would measure that, and curtail more.
"""

from dataclasses import replace

import numpy as np

from gridswap.market.units import WATTS_PER_MW
from gridswap.wording import counted
from gridswap_tools.network.circuit import Floats
from gridswap_tools.network.folder import ImportedNetwork
from gridswap_tools.network.study_check import STEPS_AT_ONCE, Places, solve_each
from gridswap_tools.study.half_hours import HalfHour, Overloads
from gridswap_tools.study.network import MILLION, Study, Table
from gridswap_tools.study.walk import curtail

TOLERATED_SHARE_OF_LIMIT = 0.002
MOST_ROUNDS = 4
SAMPLES = 50


def corrected(network: ImportedNetwork) -> Study:
    """Returns the study, with the relief that is missing added to its background.

    The error is measured under last in, first out, so that all designs keep the same task.
    """
    study = network.study
    overloaded = np.array(Overloads(study).places, np.intp)
    added_w = np.zeros_like(study.flows_uw)
    # Most networks need no correction, and the error is greatest in the deepest overloads.
    peaks = *study.flows_uw.argmax(axis=0), *study.flows_uw.argmin(axis=0)
    sample = np.union1d(
        overloaded[:: len(overloaded) // SAMPLES + 1], np.intersect1d(peaks, overloaded)
    )
    if not _missing_w(network, sample, added_w).any():
        return study
    for first in range(0, len(overloaded), STEPS_AT_ONCE):
        places = overloaded[first : first + STEPS_AT_ONCE]
        for _ in range(MOST_ROUNDS):
            missing_w = _missing_w(network, places, added_w)
            added_w[places] += missing_w
            places = places[missing_w.any(axis=1)]
    note = (
        f"in {counted(int(added_w.any(axis=1).sum()), 'half hour')}, the AC load flow needs more "
        f"relief than the factors do, so up to {abs(added_w).max() / WATTS_PER_MW:.3f} MW was added"
    )
    background_w = added_w if study.background_w is None else study.background_w + added_w
    return replace(study, background_w=background_w, notes=[*study.notes, note])


def _missing_w(network: ImportedNetwork, places: Places, added_w: Table) -> Table:
    """Returns what more to add to each constraint's flow, with a row for each of the half hours."""
    study = network.study
    flows_uw, exports_w = study.flows_uw[places], study.exports_w[places]
    left_uw = flows_uw + added_w[places] * MILLION
    for row, n in enumerate(places.tolist()):
        half_hour = HalfHour(study, n, study.starts[n], exports_w[row], left_uw[row])
        relief = curtail(half_hour, half_hour.limits, study.curtailable)
        left_uw[row] = [*relief.flows_uw.values()]
        for site, change_w in relief.changes_w.items():
            exports_w[row, study.place_of[site]] += change_w

    # Only the change is taken from the load flow, since a planner may have edited a limit.
    before_mw = _excess_mw(network, places, study.exports_w[places])
    relieved_uw = (before_mw - _excess_mw(network, places, exports_w)) * WATTS_PER_MW * MILLION
    low_uw, high_uw = study.limits_uw
    sides = np.where(flows_uw >= 0, 1, -1)
    limits_uw = np.where(sides > 0, high_uw, -low_uw)
    truly_uw = sides * flows_uw - relieved_uw
    unseen_uw = truly_uw - np.maximum(sides * left_uw, limits_uw)
    # A half hour with no solution has NaN, which fails this test.
    is_material = (unseen_uw > TOLERATED_SHARE_OF_LIMIT * limits_uw) & (sides * left_uw >= 0)
    missing_uw = np.where(is_material, truly_uw - sides * left_uw, 0)
    return np.asarray(sides * np.ceil(missing_uw / MILLION), np.int64)


def _excess_mw(network: ImportedNetwork, places: Places, exports_w: Table) -> Floats:
    columns = [network.branch_of[each][0] for each in network.study.constraints]
    excess_mw = np.full((len(places), len(columns)), np.nan)
    for solved, flows in solve_each(network, places, exports_w):
        excess_mw[np.searchsorted(places, solved)] = flows.excess_mw[:, columns]
    return excess_mw
