"""A call is what is wanted of one contract, and a cover is what one constraint gets."""

from dataclasses import dataclass, field

from gridswap_contracts.vocabulary import Activity


@dataclass(frozen=True, slots=True)
class Call:
    contract_id: str
    resource_id: str
    activity: Activity
    volume_w: int
    constraint_id: str | None = None
    """Under price-ranking, this constraint asked for the largest part, and bears the cost."""
    relieves: frozenset[str] = field(default=frozenset(), compare=False)
    """These are all the observed constraints that it helps."""


@dataclass(frozen=True, slots=True)
class Cover:
    """This is the relief that a constraint is counted as getting now. Loading it is negative."""

    needed_w: int
    sellers_w: int
    curtailed_w: int
    """The ANM is expected to get this by curtailing, whether for this constraint or for others."""
    shortfall_w: int
