"""This model of the network judges the market's rules, and so imports none of them."""

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from gridswap_contracts.vocabulary import Activity, ContractType

# These give the sign of the change in net export.
MOVES = {
    Activity.GENERATION_TURN_DOWN: -1,
    Activity.DEMAND_TURN_UP: -1,
    Activity.GENERATION_TURN_UP: +1,
    Activity.DEMAND_TURN_DOWN: +1,
}
CUTS = {ContractType.GENERATION: -1, ContractType.DEMAND: +1}


class Row(NamedTuple):
    """The ANM can force this move on a site, or else a seller has sold it."""

    site: str
    watts: int
    move: int
    sold: bool = False


@dataclass
class Grid:
    contracts: list
    """These are the master list's rows, as the ANM sends them."""
    members: dict
    forecast_w: dict
    """Excess demand is negative. A constraint that is missing here is not forecast."""
    factors: dict = field(default_factory=dict)
    baselines_w: dict = field(default_factory=dict)
    unavailable: set = field(default_factory=set)
    unapproved: set = field(default_factory=set)

    def held_by(self, site):
        return [each for each in self.contracts if each["resource_id"] == site]

    def capacity_w(self, site, move):
        column = "mec_kw" if move > 0 else "mic_kw"
        return 1000 * max((each[column] for each in self.held_by(site)), default=0)

    def effect(self, constraint, size_w, site, move):
        """Returns the relief that each watt of a move gives. It is negative if it adds load."""
        if site not in self.members[constraint]:
            return 0
        factor = self.factors.get((constraint, site), 1)
        return -move * Fraction(factor) * (1 if size_w > 0 else -1)

    def is_harmful(self, observed_w, site, move):
        return any(self.effect(*each, site, move) < 0 for each in observed_w.items())

    def relief_w(self, constraint, size_w, moved_w):
        """`moved_w` is the change in each site's net export."""
        return sum(w * self.effect(constraint, size_w, site, +1) for site, w in moved_w.items())

    def master_rows(self):
        return [row for each in self.contracts if (row := curtailable(each))]


def curtailable(listed):
    """Returns what the ANM can force on a row of a merit order list, if anything."""
    move = CUTS.get(listed["contract_operation_type"])
    if move and listed["role"] != "Seller":
        return Row(listed["resource_id"], int(listed["value"] * 1000), move)
    return None


def usable(grid, rows, constraint, size_w):
    """Yields the rows that the ANM counts for a constraint, with their places and factors."""
    for place, row in enumerate(rows):
        factor = grid.effect(constraint, size_w, row.site, row.move)
        if factor > 0 and row.move * size_w < 0:
            yield place, row, factor


def curtail(grid, rows, observed_w, moved_w=()):
    """Returns what the ANM takes from each site, after sellers have made the given moves.

    It goes down its list for each constraint in turn, the one with the fewest sites first.
    """
    moved_w, taken_w, curtailed_w = Counter(dict(moved_w)), Counter(), Counter()
    for constraint in sorted(observed_w, key=lambda name: (len(grid.members[name]), name)):
        size_w = observed_w[constraint]
        left_w = abs(size_w) - grid.relief_w(constraint, size_w, moved_w)
        for place, row, factor in usable(grid, rows, constraint, size_w):
            if left_w <= 0:
                break
            watts = min(row.watts - taken_w[place], ceil(left_w / factor))
            taken_w[place] += watts
            moved_w[row.site] += row.move * watts
            curtailed_w[row.site] += 0 if row.sold else watts
            left_w -= watts * factor
    return +curtailed_w


def turning_points_w(grid, constraint):
    """Returns the sizes at which the master list reaches each next row, and one beyond them all.

    A site's curtailment rises at a fixed rate between these, so any harm shows at one of them.
    """
    sign, sizes_w = (1 if grid.forecast_w[constraint] > 0 else -1), [0]
    for _, row, factor in usable(grid, grid.master_rows(), constraint, sign):
        sizes_w.append(sizes_w[-1] + row.watts * factor)
    return [sign * int(size_w) for size_w in (*sizes_w[1:], sizes_w[-1] + 10**7)]
