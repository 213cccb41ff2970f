"""Relieves a half hour's constraints from a list. Every design differs only in the list."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from gridswap.market.relief import cover, direction_of
from gridswap_contracts.vocabulary import Direction
from gridswap_tools.study.half_hours import SIGN, Band, HalfHour, Response
from gridswap_tools.study.network import Constraint, Site


@dataclass(frozen=True, slots=True, eq=False)
class Row:
    """A row is a place in a list, for all or part of a response.

    It is called in multiples of its step.
    """

    response: Response
    volume_w: int
    step_w: int = 1


class Move(NamedTuple):
    constraint: Constraint
    response: Response
    volume_w: int


Bands = Mapping[Constraint, Band]
Queue = Callable[[Constraint, Direction], Iterable[Row]]
"""Who goes first. A row that several constraints share must be the same object in each."""


class Relief:
    """Walks the constraints from the innermost out, each for what the earlier ones left of it.

    A live ANM comes to the same end, because it measures each flow after the others have acted.
    """

    def __init__(self, half_hour: HalfHour, bands: Bands, queue: Queue) -> None:
        self.flows_uw = dict(half_hour.flows_uw)
        self.moves: list[Move] = []
        self.changes_w: dict[Site, int] = {}
        """In each site's net export."""
        self._above = half_hour.study.above
        self._called_w: dict[Row, int] = {}
        self._walked: dict[Constraint, Band] = {}
        for constraint, band in bands.items():
            if size_w := band.overload_w(self.flows_uw[constraint]):
                direction = direction_of(size_w)
                rows = self._left_of(queue(constraint, direction), constraint, SIGN[direction])
                for row, share_w in cover(rows, abs(size_w)):
                    self._call(row, share_w + -share_w % row.step_w, constraint)
            self._walked[constraint] = band

    def _left_of(
        self, rows: Iterable[Row], constraint: Constraint, sign: int
    ) -> Iterator[tuple[Row, int, Fraction | int]]:
        for row in rows:
            site = row.response.site
            # A site cannot move both ways at once.
            if site in constraint.factors and self.changes_w.get(site, 0) * sign <= 0:
                left_w = self._within_headroom(
                    site, row.volume_w - self._called_w.get(row, 0), sign
                )
                yield row, left_w - left_w % row.step_w, constraint.factors[site]

    def _within_headroom(self, site: Site, volume_w: int, sign: int) -> int:
        """Caps a site's volume.

        Relief must not push a constraint that is already settled past a limit.
        """
        for other in self._above[site]:
            if band := self._walked.get(other):
                falls_uw = sign * other.millionths[site]  # Its flow, for each watt of the move.
                limit_uw = band.low_uw if falls_uw > 0 else band.high_uw
                if limit_uw is not None:
                    volume_w = min(volume_w, max(0, (self.flows_uw[other] - limit_uw) // falls_uw))
        return volume_w

    def _call(self, row: Row, volume_w: int, constraint: Constraint) -> None:
        site, change_w = row.response.site, -SIGN[row.response.direction] * volume_w
        self.moves.append(Move(constraint, row.response, volume_w))
        self._called_w[row] = self._called_w.get(row, 0) + volume_w
        self.changes_w[site] = self.changes_w.get(site, 0) + change_w
        for other in self._above[site]:
            self.flows_uw[other] += change_w * other.millionths[site]


def in_order(half_hour: HalfHour, order: Sequence[Site]) -> Queue:
    """Returns the master list when nobody has traded, which has only curtailable volume."""
    rows: dict[Direction, list[Row]] = {}

    def queue(_constraint: Constraint, direction: Direction) -> list[Row]:
        if direction not in rows:
            responses = map(half_hour.responses(direction).get, order)
            rows[direction] = [Row(r, r.room_w) for r in responses if r and r.curtailable]
        return rows[direction]

    return queue
