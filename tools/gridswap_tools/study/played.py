"""The outcome of one half hour under one design."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from gridswap_tools.study.network import Site
from gridswap_tools.study.walk import Relief


class Payment(NamedTuple):
    """A `payer` of None is the network operator."""

    payer: Site | None
    payee: Site
    constraint_id: str
    gbp: Decimal


@dataclass(frozen=True)
class Played:
    relief: Relief
    payments: Sequence[Payment] = ()
    traders: frozenset[Site] = frozenset()
    bought_wmin: Mapping[Site, int] = field(default_factory=dict)
    """Each buyer's sellers delivered this for it, counted in the buyer's own watts."""
