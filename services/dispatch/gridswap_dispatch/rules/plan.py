"""A plan indexes a period's lists, so that an observation does not need a walk of them all."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from gridswap.market.merit_order import MeritOrder
from gridswap.market.network import Factors, Network, Overload
from gridswap.market.relief import MOVEMENT
from gridswap_contracts.price_ranked import Ranking
from gridswap_contracts.safeguards import SensitivityFactor
from gridswap_contracts.values import Asset, ListRow
from gridswap_dispatch.rules.calls import Call, Cover
from gridswap_dispatch.rules.holds import Hold, held_calls
from gridswap_dispatch.rules.instructions import TradedContracts
from gridswap_dispatch.rules.limits import Ability, has_limits
from gridswap_dispatch.rules.queues import Place, from_list, from_ranking
from gridswap_dispatch.rules.sellers import sellers_in
from gridswap_dispatch.rules.sites import Sites
from gridswap_dispatch.rules.walk import Walk


class Wanted(NamedTuple):
    calls: list[Call]
    covers: dict[str, Cover]
    """These are keyed by constraint."""


class Plan:
    """A period has a traded list, or else a ranking for each constraint, or else neither."""

    def __init__(
        self,
        rows: Sequence[ListRow],
        rankings: Sequence[Ranking] = (),
        traded: TradedContracts | None = None,
        sites: Sites | None = None,
        factors: Factors | None = None,
        forecast_w: Mapping[str, int] | None = None,
    ) -> None:
        """With no master list or factors, the period's own lists stand in for them."""
        self.sellers, self.traded = sellers_in(rows, rankings), traded or {}
        self.sites = sites or Sites()
        if not self.sites.master.contracts:
            listed = {row.contract.contract_id: row.contract for row in rows}
            self.sites = replace(self.sites, master=MeritOrder(listed.values()))
        self.factors = factors or Factors(
            SensitivityFactor(ranking.constraint_id, row.resource_id, row.factor)
            for ranking in rankings
            for row in ranking.rows
        )
        self.resources: dict[str, frozenset[str]] = {}
        """Each constraint's resources are added here as they are looked up."""
        self.forecast_w = forecast_w or {}
        self.ranked = bool(rankings)
        self._rows = rows or self.sites.master.rows
        self._rankings = {ranking.constraint_id: ranking for ranking in rankings}
        self._queues: dict[tuple[str, bool, frozenset[str]], list[Place]] = {}

    @cached_property
    def limited(self) -> dict[str, Asset]:
        """Returns the sellers' assets that have registered limits, keyed by resource."""
        known = (self.sites.assets.get(seller.resource_id) for seller in self.sellers.values())
        return {asset.resource_id: asset for asset in known if asset and has_limits(asset)}

    @cached_property
    def movements(self) -> dict[str, int]:
        """Returns the way in which each selling resource would move its net export."""
        return {each.resource_id: MOVEMENT[each.activity] for each in self.sellers.values()}

    @cached_property
    def sold_w(self) -> Counter[str]:
        """Returns what each resource has sold, over all its contracts."""
        sold_w: Counter[str] = Counter()
        for seller in self.sellers.values():
            sold_w[seller.resource_id] += seller.traded_w
        return sold_w

    def ranked_on(self, constraint_id: str) -> frozenset[str]:
        """Returns the resources in a constraint's ranking."""
        ranking = self._rankings.get(constraint_id)
        return frozenset(row.resource_id for row in ranking.rows) if ranking else frozenset()

    def connected(self, changed: str, binding: Iterable[str]) -> tuple[set[str], set[str]]:
        """Returns the constraints and the resources that a change in one constraint can reach."""
        reached, resources, others = {changed}, set(self.resources[changed]), set(binding)
        while near := {
            name for name in others - reached if not resources.isdisjoint(self.resources[name])
        }:
            reached |= near
            resources.update(*(self.resources[name] for name in near))
        return reached, resources

    def network(self, sizes_w: Mapping[str, int]) -> Network:
        overloads = (Overload(name, size, self.resources[name]) for name, size in sizes_w.items())
        return Network(overloads, self.factors)

    def wanted(
        self,
        network: Network,
        holds: Iterable[Hold] = (),
        abilities: Mapping[str, Ability] | None = None,
        running: Iterable[Call] = (),
        *,
        automatic: bool = True,
    ) -> Wanted:
        """Returns the calls that the network needs, on top of the operator's holds.

        Of the calls that are `running`, those of an asset that may not stop yet are kept on.
        """
        abilities, pinned = abilities or {}, held_calls(holds, self.sellers)
        queues = {name: self._queue(each) for name, each in network.overloads.items()}
        if not automatic:
            queues = {
                name: [place for place in queue if not place.lot.activity]
                for name, queue in queues.items()
            }
        held = {call.contract_id for call in pinned}
        to_keep = [
            self._within_sale(call)
            for call in (running if automatic else ())
            if call.contract_id in self.sellers and call.contract_id not in held
            if abilities.get(call.resource_id, Ability()).must_run
        ]
        while True:
            walk = Walk(network, self.sites, abilities)
            for call in pinned:
                walk.pin(call, self.sellers[call.contract_id].step_w, ranked=self.ranked)
            walk.relieve(queues)
            calls = walk.calls()
            called = {call.resource_id for call in calls}
            dropped = [call for call in to_keep if call.resource_id not in called]
            if not dropped:
                return Wanted(calls, walk.covers())
            pinned += dropped
            to_keep = [call for call in to_keep if call.resource_id in called]

    def _within_sale(self, call: Call) -> Call:
        volume_w = self.sellers[call.contract_id].nearest_w(call.activity, call.volume_w)
        return replace(call, volume_w=volume_w)

    def _queue(self, overload: Overload) -> list[Place]:
        key = overload.constraint_id, overload.size_w > 0, frozenset(overload.resource_ids)
        if key not in self._queues:
            ranking = self._rankings.get(overload.constraint_id)
            if ranking and ranking.size_w * overload.size_w > 0:
                self._queues[key] = list(from_ranking(ranking))
            else:
                self._queues[key] = self._listed(overload)
        return self._queues[key]

    def _listed(self, overload: Overload) -> list[Place]:
        own = (n for resource in overload.resource_ids for n in self._places.get(resource, ()))
        queue = list(from_list((self._rows[n] for n in sorted(own)), overload.size_w))
        if not self.ranked:
            return queue
        # With no ranking of its own, it has only the ANM. What was offered may be called for
        # another constraint, and so is left out, lest it count twice.
        offered_w: Counter[tuple[str, int]] = Counter()
        for seller in self.sellers.values():
            offered_w[seller.resource_id, MOVEMENT[seller.activity]] += seller.traded_w
        return [
            Place(lot, max(0, volume_w - offered_w[lot.resource_id, lot.movement]))
            for lot, volume_w in queue
        ]

    @cached_property
    def _places(self) -> dict[str, list[int]]:
        places = defaultdict(list)
        for place, row in enumerate(self._rows):
            places[row.contract.resource_id].append(place)
        return places
