"""Draws each fault's place from the moments that the quiet run passed through."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from hashlib import sha256

from gridswap_contracts.events import MessageParked
from gridswap_contracts.fields import EARLIEST
from gridswap_contracts.topics import REGISTRY
from tests.integration.drill.moments import Stage


@dataclass(frozen=True)
class Place:
    """The `nth` moment of its sort while the market's clock reads `time`."""

    stage: Stage
    service: str
    about: str
    time: datetime
    nth: int

    @property
    def sort(self):
        return self.stage, self.service, self.about


class Trail:
    """The places that a run has passed."""

    def __init__(self):
        self.places = []
        self._passed = Counter()

    def add(self, moment, time):
        key = moment.stage, moment.service, moment.about, time
        self.places.append(Place(*key, self._passed[key]))
        self._passed[key] += 1
        return self.places[-1]

    def beside(self, place):
        """Those of the same stage, service and time, in the order in which they came."""
        key = place.stage, place.service, place.time
        return [each for each in self.places if (each.stage, each.service, each.time) == key]


@dataclass(frozen=True, eq=False)
class Kind:
    name: str
    strike: Callable
    """Takes the drill and the moment, acts at once, and returns what sees the fault through.

    That in turn returns whether the fault really happened. None in its place means: not now.
    """
    stages: tuple[Stage, ...]
    short: int
    long: int
    """How many each drill has. With `every_service`, the long one has that many for each."""
    every_service: bool = False
    suits: Callable = lambda place, quiet: True
    alone: bool = False
    """No other fault strikes until the market's clock has moved."""

    def places_in(self, places, quiet):
        return [each for each in places if each.stage in self.stages and self.suits(each, quiet)]


@dataclass(frozen=True)
class Fault:
    kind: Kind
    place: Place

    def is_due(self, here):
        """At its place. If the run does not pass just there, at the next moment of the sort."""
        there = self.place
        return here.sort == there.sort and (here.time, here.nth) >= (there.time, there.nth)


# On a quiet day the registry publishes nothing. In a drill it tells of the messages that it parks.
_REGISTRY_PUBLISHES = [
    Place(Stage.CONFIRM, REGISTRY, MessageParked.topic, EARLIEST, nth) for nth in range(4)
]


def draw(kinds, quiet, seed, *, short):
    """No two faults share a place. The kinds with the fewest places to choose from go first."""
    places = [*quiet.trail.places, *([] if short else _REGISTRY_PUBLISHES)]
    suited = {kind: kind.places_in(places, quiet) for kind in kinds}
    faults, taken, kept_clear = [], set(), set()
    for kind in sorted(kinds, key=lambda kind: (not kind.alone, len(suited[kind]))):
        groups = defaultdict(list)
        # By lots, not a shuffle, so that one more statement in the quiet run moves no other fault.
        lots = {p: sha256(f"{seed} {kind.name} {p}".encode()).digest() for p in suited[kind]}
        for place in sorted(lots, key=lots.get):
            if place not in taken and place.time not in kept_clear:
                groups[place.service if kind.every_service and not short else None].append(place)
        for group in groups.values():
            for place in group[: kind.short if short else kind.long]:
                faults.append(Fault(kind, place))
                taken.add(place)
                if kind.alone:
                    kept_clear.add(place.time)
    return faults
