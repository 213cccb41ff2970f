"""Indexes a period's lists, so that an observation does not need a walk of them all."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from gridswap_contracts.price_ranked import Ranking
from gridswap_contracts.values import ListRow
from gridswap_dispatch.rules.holds import Hold, held_calls
from gridswap_dispatch.rules.instructions import TradedContracts
from gridswap_dispatch.rules.sellers import sellers_in
from gridswap_dispatch.rules.walk import Call, Need, calls


class Plan:
    """A period has a traded list, or else a ranking for each constraint."""

    def __init__(
        self, rows: Sequence[ListRow], rankings: Sequence[Ranking], traded: TradedContracts
    ) -> None:
        self.sellers, self.traded = sellers_in(rows, rankings), traded
        self.resources = {
            ranking.constraint_id: frozenset(row.resource_id for row in ranking.rows)
            for ranking in rankings
        }
        """By constraint. Those of a constraint with no ranking are added as they are looked up."""
        self._rows = rows
        self._rankings = {ranking.constraint_id: ranking for ranking in rankings}
        self._places: dict[str, list[int]] = defaultdict(list)
        for place, row in enumerate(rows):
            self._places[row.contract.resource_id].append(place)

    def wanted(
        self,
        sizes_w: Mapping[str, int],
        holds: Iterable[Hold],
        among: Collection[str] | None = None,
    ) -> dict[str, list[Call]]:
        """Returns the calls, keyed by resource, given the size of each binding constraint.

        `among` limits the result to some resources.
        """
        needs = [
            Need(size_w, self.resources[name], self._rankings.get(name))
            for name, size_w in sizes_w.items()
            if among is None or not self.resources[name].isdisjoint(among)
        ]
        listed = {resource for need in needs for resource in need.resource_ids}
        places = sorted(place for resource in listed for place in self._places.get(resource, ()))
        rows = [self._rows[place] for place in places]
        found: dict[str, list[Call]] = defaultdict(list)
        for call in calls(rows, needs, held_calls(holds, self.sellers)):
            if among is None or call.resource_id in among:
                found[call.resource_id].append(call)
        return found
