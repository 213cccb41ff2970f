"""The relief that each constraint needs, which is the same under every design."""

from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache

from gridswap_contracts.vocabulary import Direction
from gridswap_tools.study.half_hours import HalfHour
from gridswap_tools.study.network import Constraint
from gridswap_tools.study.walk import Relief, Row, in_order


@dataclass
class Strain:
    """`_w` is power summed over half hours, except for the peak."""

    half_hours: int = 0
    peak_w: int = 0
    overload_w: int = 0
    short_half_hours: int = 0
    shortfall_w: int = 0
    """What is left when every curtailable site that can help is off."""
    shortfall_after_offers_w: int = 0
    """What would be left of that, if every offer were then taken as well."""
    saved_if_lifted: Counter[Decimal] = field(default_factory=Counter)
    """By cost: what last in, first out would not curtail, were this the one limit to go."""


class Strains(dict[Constraint, Strain]):
    def __missing__(self, constraint: Constraint) -> Strain:
        return self.setdefault(constraint, Strain())

    def add(self, half_hour: HalfHour, unaided: Relief) -> None:
        """Adds a half hour. `unaided` is what last in, first out does in it."""
        limits, lifo = half_hour.limits, in_order(half_hour, half_hour.study.curtailable)
        aided = cache(lambda: _with_every_offer(half_hour))
        for constraint, band in limits.items():
            if size_w := abs(band.overload_w(half_hour.flows_uw[constraint])):
                strain = self[constraint]
                strain.half_hours += 1
                strain.overload_w += size_w
                strain.peak_w = max(strain.peak_w, size_w)
            if short_w := abs(band.overload_w(unaided.flows_uw[constraint])):
                strain = self[constraint]
                strain.short_half_hours += 1
                strain.shortfall_w += short_w
                still_w = abs(band.overload_w(aided().flows_uw[constraint]))
                strain.shortfall_after_offers_w += min(short_w, still_w)
        moved_w = _by_cost(unaided)
        for constraint in {move.constraint for move in unaided.moves}:
            others = {other: band for other, band in limits.items() if other is not constraint}
            saved_w = self[constraint].saved_if_lifted
            saved_w.update(moved_w)
            saved_w.subtract(_by_cost(Relief(half_hour, others, lifo)))

    def merge(self, more: "Strains") -> None:
        for constraint, other in more.items():
            strain = self[constraint]
            strain.half_hours += other.half_hours
            strain.peak_w = max(strain.peak_w, other.peak_w)
            strain.overload_w += other.overload_w
            strain.short_half_hours += other.short_half_hours
            strain.shortfall_w += other.shortfall_w
            strain.shortfall_after_offers_w += other.shortfall_after_offers_w
            strain.saved_if_lifted.update(other.saved_if_lifted)


def _by_cost(relief: Relief) -> dict[Decimal, int]:
    moved_w: dict[Decimal, int] = {}
    for _, response, volume_w in relief.moves:
        moved_w[response.cost] = moved_w.get(response.cost, 0) + volume_w
    return moved_w


def _with_every_offer(half_hour: HalfHour) -> Relief:
    curtailable = in_order(half_hour, half_hour.study.curtailable)

    @cache
    def offered(direction: Direction) -> list[Row]:
        responses = half_hour.responses(direction).values()
        return [Row(each, each.room_w) for each in responses if not each.curtailable]

    def queue(constraint: Constraint, direction: Direction) -> list[Row]:
        harmless = (r for r in offered(direction) if half_hour.may_offer(r.response, constraint))
        return [*curtailable(constraint, direction), *harmless]

    return Relief(half_hour, half_hour.limits, queue)
