"""The half hours in which a limit is passed, and what each site can do about it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gridswap.market.calendar import delivery_day, month_of
from gridswap.market.network import Network, Overload
from gridswap_contracts.values import Contract
from gridswap_contracts.vocabulary import Activity, ContractType, Direction, Role, Unit
from gridswap_tools.study.network import MILLION, Constraint, Site, SiteType, Study, Table

# The sign of the net export that causes the excess.
SIGN = {Direction.EXCESS_GENERATION: +1, Direction.EXCESS_DEMAND: -1}
_TURN_DOWN = {
    Direction.EXCESS_GENERATION: (Activity.GENERATION_TURN_DOWN, ContractType.GENERATION),
    Direction.EXCESS_DEMAND: (Activity.DEMAND_TURN_DOWN, ContractType.DEMAND),
}
_TURN_UP = {
    Direction.EXCESS_GENERATION: (Activity.DEMAND_TURN_UP, ContractType.DEMAND),
    Direction.EXCESS_DEMAND: (Activity.GENERATION_TURN_UP, ContractType.GENERATION),
}
_CANNOT_TURN_UP = {
    Direction.EXCESS_GENERATION: SiteType.GENERATION,
    Direction.EXCESS_DEMAND: SiteType.DEMAND,
}


class Band(NamedTuple):
    """A band is the flows that a constraint allows, in microwatts of net export."""

    low_uw: int | None
    high_uw: int | None

    def overload_w(self, flow_uw: int) -> int:
        """Returns the overload, signed like a constraint's size and rounded up to a watt."""
        if self.high_uw is not None and flow_uw > self.high_uw:
            return -((self.high_uw - flow_uw) // MILLION)
        if self.low_uw is not None and flow_uw < self.low_uw:
            return (flow_uw - self.low_uw) // MILLION
        return 0

    def widened_to(self, flow_uw: int) -> "Band":
        return Band(
            None if self.low_uw is None else min(self.low_uw, flow_uw),
            None if self.high_uw is None else max(self.high_uw, flow_uw),
        )


@dataclass(frozen=True, slots=True, eq=False)
class Response:
    """A response is the one way in which a site can relieve a direction, and by how much."""

    site: Site
    direction: Direction
    activity: Activity
    room_w: int
    cost: Decimal
    curtailable: bool
    """Whether the ANM may have it for nothing. If not, it has to be bought."""
    contract: Contract


class HalfHour:
    def __init__(
        self, study: Study, place: int, start: datetime, exports_w: Table, flows_uw: Table
    ) -> None:
        """`place` is its row in the study's tables."""
        self.study, self.place, self.start = study, place, start
        self.exports_w: dict[Site, int] = dict(zip(study.sites, exports_w.tolist(), strict=True))
        self.flows_uw: dict[Constraint, int] = dict(
            zip(study.constraints, flows_uw.tolist(), strict=True)
        )
        self.day, self.month = delivery_day(start), month_of(start)
        self.limits = {constraint: limits_of(constraint) for constraint in study.constraints}
        self._responses: dict[Direction, dict[Site, Response]] = {}
        self._networks: dict[tuple[Constraint, Direction], Network] = {}

    def responses(self, direction: Direction) -> dict[Site, Response]:
        if direction not in self._responses:
            every = (_response(site, w, direction) for site, w in self.exports_w.items())
            self._responses[direction] = {r.site: r for r in every if r and r.room_w}
        return self._responses[direction]

    def network(self, constraint: Constraint, direction: Direction) -> Network:
        """Returns the overloads that a market sees when it is asked to relieve this one.

        That one may arise only from the relief of another, and is then added.
        """
        own = self._overloaded.overloads.get(constraint.constraint_id)
        if own and own.size_w * SIGN[direction] > 0:
            return self._overloaded
        if (constraint, direction) not in self._networks:
            added = Overload(constraint.constraint_id, SIGN[direction], constraint.site_ids)
            overloads = {**self._overloaded.overloads, added.constraint_id: added}.values()
            self._networks[constraint, direction] = Network(overloads, self.study.factors)
        return self._networks[constraint, direction]

    def may_offer(self, response: Response, constraint: Constraint) -> bool:
        """Returns whether a response relieves the constraint, and loads no overloaded one."""
        site, direction = response.site, response.direction
        return site in constraint.helping and not self.network(constraint, direction).loaded_by(
            site.site_id, -SIGN[direction]
        )

    @cached_property
    def _overloaded(self) -> Network:
        overloads = (
            Overload(each.constraint_id, band.overload_w(self.flows_uw[each]), each.site_ids)
            for each, band in self.limits.items()
        )
        return Network(overloads, self.study.factors)


class Overloads:
    """Holds the overloaded half hours. Nothing happens in the others, so they are never played."""

    def __init__(self, study: Study) -> None:
        self._study = study
        low_uw, high_uw = study.limits_uw
        passed = (study.flows_uw < low_uw) | (study.flows_uw > high_uw)
        self.places: list[int] = np.flatnonzero(passed.any(axis=1)).tolist()

    def __len__(self) -> int:
        return len(self.places)

    def __iter__(self) -> Iterator[HalfHour]:
        study = self._study
        for n in self.places:
            yield HalfHour(study, n, study.starts[n], study.exports_w[n], study.flows_uw[n])


def limits_of(constraint: Constraint) -> Band:
    export_w, import_w = constraint.export_limit_w, constraint.import_limit_w
    return Band(
        None if import_w is None else -import_w * MILLION,
        None if export_w is None else export_w * MILLION,
    )


def _response(site: Site, export_w: int, direction: Direction) -> Response | None:
    """Returns how a site can relieve a direction, if it can.

    A site that adds to the excess can turn down to zero. Any other may turn up instead.
    """
    adding_w = export_w * SIGN[direction]
    if adding_w > 0:
        (activity, kind), cost, room_w = _TURN_DOWN[direction], site.turn_down_cost, adding_w
    elif site.type is not _CANNOT_TURN_UP[direction]:
        (activity, kind), cost = _TURN_UP[direction], site.turn_up_cost
        room_w = site.capacity_w + adding_w
    else:
        return None
    curtailable = site.curtailable and adding_w > 0
    if cost is None or not (curtailable or site.trades):
        return None
    if not curtailable:
        room_w = min(room_w, site.flexible_w)
    contract = Contract(
        contract_id=site.site_id,
        resource_id=site.site_id,
        resource_name=site.name,
        type=kind,
        role=(Role.BUYER if site.trades else Role.NOT_APPLICABLE) if curtailable else Role.SELLER,
        unit=Unit.KW,
        value_w=room_w,
        mec_w=site.capacity_w,
        mic_w=site.capacity_w,
        mec_var=0,
        mic_var=0,
        registered=site.trades,
    )
    return Response(site, direction, activity, room_w, cost, curtailable, contract)
