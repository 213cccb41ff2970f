"""The walk takes the observed constraints together, and finds the sellers that they need."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction

from gridswap.market.network import Network, Overload
from gridswap.market.relief import MOVEMENT
from gridswap_contracts.vocabulary import Activity
from gridswap_dispatch.rules.calls import Call, Cover
from gridswap_dispatch.rules.limits import Ability
from gridswap_dispatch.rules.queues import Lot, Place
from gridswap_dispatch.rules.sites import Sites

_FREE = Ability()


class Walk:
    """A walk only ever adds to what it has called, and no call loads an observed constraint."""

    def __init__(self, network: Network, sites: Sites, abilities: Mapping[str, Ability]) -> None:
        self._network, self._sites, self._abilities = network, sites, abilities
        self._within = timedelta.max
        """Only relief that arrives in less than this time is counted."""
        self._pinned: set[str] = set()
        self._calls: dict[str, Call] = {}
        self._taken_w: Counter[Lot] = Counter()
        self._called_w: dict[str, dict[Activity, int]] = {}
        self._curtailed_w: Counter[str] = Counter()
        """This is the change in each resource's net export."""
        self._asked_w: dict[str, Counter[str]] = defaultdict(Counter)
        """For each ranked contract, this is what each constraint asked of it."""

    def pin(self, call: Call, step_w: int, *, ranked: bool) -> None:
        """Fixes a contract at a volume, or at as much of it as is safe."""
        activity = call.activity
        lot = Lot(call.resource_id, call.contract_id, MOVEMENT[activity], activity, ranked=ranked)
        spare_w = self._spare_w(lot, activity)
        if volume_w := min(call.volume_w, spare_w - spare_w % step_w):
            self._call(replace(call, volume_w=volume_w))
        self._pinned.add(call.contract_id)

    def relieve(self, queues: Mapping[str, Sequence[Place]]) -> None:
        """Covers every constraint, and then each wait for a slow seller, longest first."""
        while True:
            # Curtailing for one constraint may load one that was covered before. Sellers never
            # do, so a last round of them alone leaves nothing uncovered that they could cover.
            for curtailing in (True, True, False):
                for overload in self._network.overloads.values():
                    self._cover(overload, queues[overload.constraint_id], curtailing)
                if not self._curtailed_w or len(self._network.overloads) == 1:
                    break
            waits = (
                wait
                for resource_id, called_w in self._called_w.items()
                for wait in self._ability(resource_id).waits(sum(called_w.values()))
                if wait < self._within
            )
            if (longest := max(waits, default=None)) is None:
                return
            self._within = longest

    def calls(self) -> list[Call]:
        return [self._charged(self._calls[contract_id]) for contract_id in sorted(self._calls)]

    def covers(self) -> dict[str, Cover]:
        """Returns what each constraint gets, keyed by its id."""
        covers = {}
        for name, overload in self._network.overloads.items():
            needed_w, (sellers, curtailed) = abs(overload.size_w), self._relief(overload)
            scale = self._network.factors.whole(name).scale
            shortfall_w = max(0, needed_w - (sellers + curtailed) // scale)
            sellers_w, curtailed_w = (round(Fraction(each, scale)) for each in (sellers, curtailed))
            covers[name] = Cover(needed_w, sellers_w, curtailed_w, shortfall_w)
        return covers

    def _cover(self, overload: Overload, queue: Iterable[Place], curtailing: bool) -> None:
        scale, factors = self._network.factors.whole(overload.constraint_id)
        left = abs(overload.size_w) * scale - sum(self._relief(overload))
        relieving = -1 if overload.size_w > 0 else 1
        # A lot's share is rounded up to its step only as a whole, so within one constraint's turn
        # what counts is the share before rounding.
        reach_w: Counter[Lot] = Counter()
        rounding_w: Counter[Lot | str] = Counter()
        for lot, volume_w in queue:
            if left <= 0:
                return
            if not (lot.activity or curtailing) or lot.resource_id not in overload.resource_ids:
                continue
            if (factor := factors.get(lot.resource_id, scale) * lot.movement * relieving) <= 0:
                continue
            reach_w[lot] += volume_w
            taken_w = self._taken_w[lot]
            if taken_w >= reach_w[lot] and lot not in rounding_w:
                continue
            needed_w = -(-left // factor)
            if lot.activity is None:
                more_w = min(needed_w, reach_w[lot] - taken_w)
                self._taken_w[lot] += more_w
                self._curtailed_w[lot.resource_id] += lot.movement * more_w
                left -= more_w * factor
                continue

            spare_w = self._spare_w(lot, lot.activity)
            most_w = min(reach_w[lot], taken_w + spare_w - spare_w % lot.step_w)
            share_w = taken_w - rounding_w[lot]
            total_w = self._total_w(lot.resource_id) - rounding_w[lot.resource_id]
            counted_w = self._counted_w(lot.resource_id, total_w)
            # A failed seller is asked for what is needed, and not again for what it does not give.
            more_w = min(most_w - share_w, needed_w - (total_w - counted_w))
            if more_w <= 0:
                continue
            share_w += more_w
            added_w = share_w + -share_w % lot.step_w - taken_w
            self._take(lot, lot.activity, added_w, overload)
            rounding_w[lot] += added_w - more_w
            rounding_w[lot.resource_id] += added_w - more_w
            left -= (self._counted_w(lot.resource_id, total_w + more_w) - counted_w) * factor

    def _spare_w(self, lot: Lot, activity: Activity) -> int:
        """Returns how much more of a lot may be called without harm."""
        resource_id, contract_id = lot.resource_id, lot.contract_id
        if (
            contract_id in self._pinned
            or self._network.loaded_by(resource_id, lot.movement)
            or self._sites.bar(resource_id, contract_id, ranked=lot.ranked)
        ):
            return 0
        ability, so_far = self._ability(resource_id), self._calls.get(contract_id)
        value_w = self._sites.value_w(resource_id, contract_id, ranked=lot.ranked)
        spare_w = min(
            value_w - (so_far.volume_w if so_far else 0),
            self._sites.room_w(resource_id, activity, self._called_w.get(resource_id, {})),
            min(ability.most_w, ability.reaches_w(self._within)) - self._total_w(resource_id),
        )
        return max(0, spare_w)

    def _take(self, lot: Lot, activity: Activity, volume_w: int, overload: Overload) -> None:
        self._taken_w[lot] += volume_w
        self._call(Call(lot.contract_id, lot.resource_id, activity, volume_w))
        if lot.ranked:
            self._asked_w[lot.contract_id][overload.constraint_id] += volume_w

    def _call(self, more: Call) -> None:
        """A contract's lots make one call, which has the activity of the first."""
        called_w = self._called_w.setdefault(more.resource_id, {})
        called_w[more.activity] = called_w.get(more.activity, 0) + more.volume_w
        if so_far := self._calls.get(more.contract_id):
            more = replace(so_far, volume_w=so_far.volume_w + more.volume_w)
        self._calls[more.contract_id] = more

    def _charged(self, call: Call) -> Call:
        if not (asked_w := self._asked_w.get(call.contract_id)):
            return call
        [(constraint_id, _)] = asked_w.most_common(1)
        relieves = frozenset(
            overload.constraint_id
            for overload in self._network.above(call.resource_id)
            if self._network.relief(overload, call.resource_id, MOVEMENT[call.activity]) > 0
        )
        return replace(call, constraint_id=constraint_id, relieves=relieves)

    def _relief(self, overload: Overload) -> tuple[int, int]:
        """Returns the relief so far from sellers and from curtailment, on the factors' scale."""
        scale, factors = self._network.factors.whole(overload.constraint_id)
        sellers = curtailed = 0
        for resource_id in self._called_w.keys() & overload.resource_ids:
            movement = MOVEMENT[next(iter(self._called_w[resource_id]))]
            counted_w = self._counted_w(resource_id, self._total_w(resource_id))
            sellers += counted_w * movement * factors.get(resource_id, scale)
        for resource_id in self._curtailed_w.keys() & overload.resource_ids:
            curtailed += self._curtailed_w[resource_id] * factors.get(resource_id, scale)
        return (-sellers, -curtailed) if overload.size_w > 0 else (sellers, curtailed)

    def _counted_w(self, resource_id: str, total_w: int) -> int:
        ability = self._ability(resource_id)
        return ability.given_w(min(total_w, ability.reaches_w(self._within)))

    def _total_w(self, resource_id: str) -> int:
        return sum(self._called_w.get(resource_id, {}).values())

    def _ability(self, resource_id: str) -> Ability:
        return self._abilities.get(resource_id, _FREE)
