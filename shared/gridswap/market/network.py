"""A site's move relieves or loads each constraint above it, by its sensitivity factor there."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from math import lcm
from typing import NamedTuple, Self, TypeVar

from gridswap.market.outlook import Outlook
from gridswap_contracts.fields import EARLIEST
from gridswap_contracts.safeguards import SensitivityFactor

Ratio = Fraction | int
_Factor = TypeVar("_Factor", int, Ratio)


class WholeFactors(NamedTuple):
    """These are one constraint's factors times `scale`, which is also the value of any left out."""

    scale: int
    of: Mapping[str, int]


class Factors:
    """This is one issue of the sensitivity factors. A pair that it leaves out has factor 1."""

    def __init__(
        self, factors: Iterable[SensitivityFactor] = (), issued_at: datetime = EARLIEST
    ) -> None:
        self.listed, self.issued_at = tuple(factors), issued_at
        self._not_one: dict[str, dict[str, Fraction]] = {}
        self._whole: dict[str, WholeFactors] = {}
        for each in self.listed:
            if each.factor != 1:
                on_constraint = self._not_one.setdefault(each.constraint_id, {})
                on_constraint[each.resource_id] = Fraction(each.factor)

    def on(self, constraint_id: str) -> Mapping[str, Fraction]:
        """Returns a constraint's factors that are not 1, keyed by resource."""
        return self._not_one.get(constraint_id, {})

    def whole(self, constraint_id: str) -> WholeFactors:
        """Returns a constraint's factors as whole numbers, which are quicker than fractions."""
        if constraint_id not in self._whole:
            factors = self.on(constraint_id)
            scale = lcm(*(each.denominator for each in factors.values()))
            scaled = {key: int(each * scale) for key, each in factors.items()}
            self._whole[constraint_id] = WholeFactors(scale, scaled)
        return self._whole[constraint_id]

    def as_given(self, constraint_id: str) -> Mapping[str, Decimal]:
        """Returns a constraint's factors as the network operator wrote them, keyed by resource."""
        return self._as_given.get(constraint_id, {})

    @cached_property
    def _as_given(self) -> dict[str, dict[str, Decimal]]:
        given: dict[str, dict[str, Decimal]] = {}
        for each in self.listed:
            given.setdefault(each.constraint_id, {})[each.resource_id] = each.factor
        return given

    def of(self, constraint_id: str, resource_id: str) -> Ratio:
        return self.on(constraint_id).get(resource_id, 1)


class Overload(NamedTuple):
    """A constraint needs `size_w` of relief, as forecast or observed. Excess demand is negative."""

    constraint_id: str
    size_w: int
    resource_ids: Collection[str]


class Network:
    """This holds the constraints of one moment, in the order in which they are relieved.

    The one with the fewest resources comes first, since it has the fewest ways to be relieved.
    """

    def __init__(self, overloads: Iterable[Overload], factors: Factors) -> None:
        in_turn = sorted(overloads, key=lambda each: (len(each.resource_ids), each.constraint_id))
        self.overloads = {each.constraint_id: each for each in in_turn if each.size_w}
        self.factors = factors
        self._loaded: dict[tuple[str, int], str | None] = {}

    @classmethod
    def forecast(cls, outlook: Outlook, period_start: datetime, factors: Factors) -> Self:
        overloads = (
            Overload(each.constraint_id, each.size_w, outlook.resources(each))
            for each in outlook.in_period(period_start)
        )
        return cls(overloads, factors)

    @cached_property
    def _above(self) -> dict[str, list[Overload]]:
        above = defaultdict(list)
        for overload in self.overloads.values():
            for resource_id in overload.resource_ids:
                above[resource_id].append(overload)
        return above

    def above(self, resource_id: str) -> Sequence[Overload]:
        """Returns the constraints that list a resource."""
        return self._above.get(resource_id, ())

    def factor(self, overload: Overload, resource_id: str) -> Ratio:
        """Returns a resource's factor, which is 0 on a constraint that does not list it."""
        listed = resource_id in overload.resource_ids
        return self.factors.of(overload.constraint_id, resource_id) if listed else 0

    def relief(self, overload: Overload, resource_id: str, movement: int) -> Ratio:
        """Returns the relief for each watt moved, which is negative if the move loads it.

        `movement` is the sign of the change in the resource's net export.
        """
        factor = self.factor(overload, resource_id)
        return factor if movement * overload.size_w < 0 else -factor

    @cached_property
    def opposed(self) -> bool:
        """Says whether a move that relieves one constraint could load another."""
        return len({each.size_w > 0 for each in self.overloads.values()}) > 1 or any(
            factor < 0 for key in self.overloads for factor in self.factors.on(key).values()
        )

    def loaded_by(self, resource_id: str, movement: int) -> str | None:
        """Returns the id of a constraint that the move would worsen, if there is one."""
        if (move := (resource_id, movement)) not in self._loaded:
            loaded = (
                name
                for name, size_w, _ in self.above(resource_id)
                if movement * size_w * self.factors.whole(name).of.get(resource_id, 1) > 0
            )
            self._loaded[move] = next(loaded, None)
        return self._loaded[move]

    def to_cover(self, constraint_id: str, *, safeguards: bool) -> list[Overload]:
        """Returns the constraints on which a seller must stand in for its buyer, its own first.

        The ANM has one list, so a buyer that moves down it escapes every constraint of that
        direction. Without safeguards, only the one that it traded on counts.
        """
        own = self.overloads[constraint_id]
        others = self.overloads.values() if safeguards else ()
        return [own, *(each for each in others if each is not own and each.size_w * own.size_w > 0)]


def rate(buyer_factors: Sequence[Ratio], seller_factors: Sequence[Ratio]) -> Ratio | None:
    """Returns the seller's watts that stand in for one of the buyer's, or None if none can.

    Both give their factors on the same constraints, those of `Network.to_cover`.
    """
    if (terms := rate_terms(buyer_factors, seller_factors)) is None:
        return None
    buyer, seller = terms
    return 1 if buyer == seller else Fraction(buyer, seller)


def rate_terms(
    buyer_factors: Sequence[_Factor], seller_factors: Sequence[_Factor]
) -> tuple[_Factor, _Factor] | None:
    """Returns the buyer's and the seller's factor on the constraint that sets their `rate`."""
    top, bottom = buyer_factors[0], seller_factors[0]
    if top <= 0 or bottom <= 0:
        return None
    if len(buyer_factors) > 1:
        for buyer, seller in zip(buyer_factors, seller_factors, strict=True):
            if buyer > 0:
                if seller <= 0:
                    return None
                if buyer * bottom > top * seller:
                    top, bottom = buyer, seller
    return top, bottom
