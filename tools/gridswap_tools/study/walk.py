"""Relieves a half hour's constraints from a list. Every design differs only in the list."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import compress
from typing import NamedTuple

import numpy as np

from gridswap.market.relief import cover, direction_of
from gridswap_contracts.vocabulary import Direction
from gridswap_tools.study.half_hours import SIGN, Band, HalfHour, Response
from gridswap_tools.study.network import MILLION, Constraint, Site, Table

MOST_ROUNDS = 30
# Without this, two constraints that load each other would pass their last watt back and forth.
MARGIN_W = 1000


@dataclass(slots=True, eq=False)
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
Queue = Callable[[Constraint, Direction], Sequence[Row]]
"""Who goes first. A row that several constraints share must be the same object in each."""


class Relief:
    """Walks the constraints in turn, each for what the earlier ones left of it.

    Where factors are negative, curtailing for one constraint can load an earlier one, which then
    has another turn. No cut is given back, even if a later one makes it needless.
    """

    def __init__(self, half_hour: HalfHour, bands: Bands, queue: Queue) -> None:
        self._study = half_hour.study
        self.flows_uw = dict(half_hour.flows_uw)
        self._flows_uw = np.array([*self.flows_uw.values()])
        self.moves: list[Move] = []
        self.changes_w: dict[Site, int] = {}
        """In each site's net export."""
        self._called_w: dict[Row, int] = {}
        self._walked: dict[Constraint, Band] = {}
        self._tight: dict[Constraint, Band] = {}
        """Those of the walked constraints that have been found to cap a move."""
        left_uw = {}
        for constraint, band in bands.items():
            if size_w := band.overload_w(self.flows_uw[constraint]):
                self._relieve(constraint, queue, size_w, 0)
            self._walked[constraint], left_uw[constraint] = band, self.flows_uw[constraint]
        for _ in range(MOST_ROUNDS if self._study.has_negative_factors else 0):
            made = len(self.moves)
            for constraint, band in bands.items():
                flow_uw = self.flows_uw[constraint]
                size_w = band.overload_w(flow_uw)
                if size_w * (flow_uw - left_uw[constraint]) > 0:
                    self._relieve(constraint, queue, size_w, MARGIN_W)
                    left_uw[constraint] = self.flows_uw[constraint]
            if len(self.moves) == made:
                break

    def _relieve(self, constraint: Constraint, queue: Queue, size_w: int, margin_w: int) -> None:
        """Gives a constraint its turn.

        Few constraints ever cap a move, so the rest are checked together, afterwards.
        """
        direction, study = direction_of(size_w), self._study
        rows, sign = queue(constraint, direction), SIGN[direction]
        while calls := self._calls(rows, constraint, sign, abs(size_w) + margin_w):
            factors = study.millionths[[study.place_of[row.response.site] for row, _ in calls]]
            changes_w = np.array([-sign * volume_w for _, volume_w in calls])
            if study.moves_can_load and (capping := self._capping(calls, factors, changes_w)):
                self._tight.update(capping)
                continue
            self._flows_uw = self._flows_uw + changes_w @ factors
            self.flows_uw = dict(zip(study.constraints, self._flows_uw.tolist(), strict=True))
            for row, volume_w in calls:
                site = row.response.site
                self.moves.append(Move(constraint, row.response, volume_w))
                self._called_w[row] = self._called_w.get(row, 0) + volume_w
                self.changes_w[site] = self.changes_w.get(site, 0) - sign * volume_w
            return

    def _calls(
        self, rows: Sequence[Row], constraint: Constraint, sign: int, size_w: int
    ) -> list[tuple[Row, int]]:
        flows_uw = {other: self.flows_uw[other] for other in self._tight}
        calls = []
        for row, share_w in cover(
            self._left_of(rows, constraint, sign, flows_uw), size_w * MILLION
        ):
            volume_w = share_w + -share_w % row.step_w
            calls.append((row, volume_w))
            for other in flows_uw:
                flows_uw[other] -= sign * volume_w * other.millionths.get(row.response.site, 0)
        return calls

    def _left_of(
        self,
        rows: Sequence[Row],
        constraint: Constraint,
        sign: int,
        flows_uw: Mapping[Constraint, int],
    ) -> Iterator[tuple[Row, int, int]]:
        helping, called_w, changes_w = constraint.helping, self._called_w, self.changes_w
        for row in rows:
            site = row.response.site
            if site in helping and (left_w := row.volume_w - called_w.get(row, 0)):
                if changes_w.get(site, 0) * sign > 0:  # A site cannot move both ways at once.
                    continue
                if flows_uw:
                    left_w = self._within_headroom(row.response, left_w, sign, flows_uw)
                yield row, left_w - left_w % row.step_w, helping[site]

    def _within_headroom(
        self, response: Response, volume_w: int, sign: int, flows_uw: Mapping[Constraint, int]
    ) -> int:
        """Caps a site's volume.

        Relief must not push a constraint that is already settled past a limit. But the ANM
        curtails a site whatever its negative factors, and then relieves what that has loaded.
        """
        for other, flow_uw in flows_uw.items():
            parts = other.millionths.get(response.site, 0)
            if parts > 0 or (parts and not response.curtailable):
                band, falls_uw = self._tight[other], sign * parts  # Its flow, for each watt moved.
                limit_uw = band.low_uw if falls_uw > 0 else band.high_uw
                if limit_uw is not None:
                    volume_w = min(volume_w, max(0, (flow_uw - limit_uw) // falls_uw))
        return volume_w

    def _capping(self, calls: Sequence[tuple[Row, int]], factors: Table, changes_w: Table) -> Bands:
        """Returns the constraints on which these calls may lack headroom.

        `factors` has a row for each call, and a column for each constraint.
        """
        steps_uw = factors * changes_w[:, np.newaxis]
        path_uw = self._flows_uw + steps_uw.cumsum(axis=0)
        # A band is never narrower than the limits, so this finds all that may be passed.
        low_uw, high_uw = self._study.limits_uw
        passed = np.where(steps_uw < 0, path_uw < low_uw, path_uw > high_uw)
        if not passed.any():
            return {}
        bought = np.array([[not row.response.curtailable] for row, _ in calls])
        passed &= (factors > 0) | (bought & (factors < 0))
        suspects = compress(self._study.constraints, passed.any(axis=0))
        return {c: self._walked[c] for c in suspects if c in self._walked and c not in self._tight}


def curtail(half_hour: HalfHour, bands: Bands, order: Sequence[Site]) -> Relief:
    return Relief(half_hour, bands, in_order(half_hour, order))


def in_order(half_hour: HalfHour, order: Sequence[Site]) -> Queue:
    """Returns the master list when nobody has traded, which has only curtailable volume."""

    @cache
    def listed(direction: Direction) -> list[Row]:
        responses = map(half_hour.responses(direction).get, order)
        return [Row(r, r.room_w) for r in responses if r and r.curtailable]

    @cache
    def queue(constraint: Constraint, direction: Direction) -> list[Row]:
        helping = constraint.helping
        return [row for row in listed(direction) if row.response.site in helping]

    return queue
