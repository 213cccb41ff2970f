"""The curtailment index: the share of the year for which a connection may still be curtailed.

The DNO curtails the highest index first, so curtailment, borne or bought, moves a site down.
"""

from collections.abc import Mapping
from fractions import Fraction

HOURS_IN_A_YEAR = 8760


def index_points(curtailed_mwh: Fraction, capacity_mw: Fraction) -> Fraction:
    """Returns the percentage points that some curtailment takes off a connection's index."""
    return curtailed_mwh / capacity_mw / HOURS_IN_A_YEAR * 100


def in_merit_order(indices: Mapping[str, Fraction]) -> list[str]:
    """Sorts into merit order. Ties keep the order given."""
    return sorted(indices, key=lambda site: -indices[site])
