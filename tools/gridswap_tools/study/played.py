"""The outcome of one half hour, under one design and under all."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from gridswap_tools.study.designs import Design
from gridswap_tools.study.half_hours import HalfHour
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


class Step(NamedTuple):
    half_hour: HalfHour
    played: Mapping[Design, Played]


class Entry(NamedTuple):
    """An entry lists the sites that moved or paid under one design, by their places in the study.

    The network operator's place is None.
    """

    changes_w: dict[int, int]
    due_pence: dict[int | None, int]


class Record(NamedTuple):
    """A record keeps only what is written or checked of a step, and so is cheap to send."""

    place: int
    start: datetime
    entries: Mapping[Design, Entry]


def record_of(step: Step) -> Record:
    half_hour, place_of = step.half_hour, step.half_hour.study.place_of
    entries = {}
    for design, played in step.played.items():
        due_pence: dict[int | None, int] = {}
        for payer, payee, _, gbp in played.payments:
            pence = int(gbp * 100)
            for place, due in (
                (place_of[payer] if payer else None, -pence),
                (place_of[payee], pence),
            ):
                due_pence[place] = due_pence.get(place, 0) + due
        changes_w = {place_of[site]: w for site, w in played.relief.changes_w.items()}
        entries[design] = Entry(changes_w, due_pence)
    return Record(half_hour.place, half_hour.start, entries)
