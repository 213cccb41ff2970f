"""How much less each buyer was curtailed than it would have been, had nobody traded.

Both the master list and the traded list are walked at each observed size. A seller's delivery is no
proof of a gain: one at the top of the list is called even when its buyer was never at risk.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from gridswap.market.calendar import MINUTE, PERIOD_MINUTES
from gridswap.market.network import Factors, Ratio
from gridswap.market.relief import cover, direction_of, is_curtailable, relieves
from gridswap_contracts.values import Contract
from gridswap_contracts.vocabulary import Activity, Direction


class Row(NamedTuple):
    """Holds a row of a list. Only a seller's traded row has an activity."""

    contract: Contract
    value_w: int
    activity: Activity | None = None


class Observed(NamedTuple):
    constraint_id: str
    time: datetime
    size_w: int


def sizes_by_minute(
    start: datetime, observed: Iterable[Observed], lifetime: timedelta
) -> list[dict[str, int]]:
    """Returns the size of each constraint at the start of each minute of a period, where known."""
    minutes: list[dict[str, int]] = [{} for _ in range(PERIOD_MINUTES)]
    for constraint_id, time, size_w in sorted(observed):
        first, end = (-((start - moment) // MINUTE) for moment in (time, time + lifetime))
        for sizes in minutes[max(first, 0) : max(end, 0)]:
            sizes[constraint_id] = size_w
    return minutes


def spared_wmin(
    buyer_ids: Collection[str],
    master: Sequence[Row],
    traded: Sequence[Row],
    resources: Mapping[str, Collection[str]],
    factors: Factors,
    minutes: Sequence[Mapping[str, int]],
) -> dict[str, int]:
    """Returns the watt-minutes of each buying contract that is behind an observed constraint.

    `resources` are those of each constraint.
    """
    seen = {name: resources[name] for name in set[str]().union(*minutes) if name in resources}
    without, with_trades = _Queues(master, seen, factors), _Queues(traded, seen, factors)
    spared = {each: 0 for each in buyer_ids if each in without.contract_ids}
    for sizes, count in Counter(frozenset(each.items()) for each in minutes).items():
        before, after = without.curtailed_w(sizes), with_trades.curtailed_w(sizes)
        for contract_id in spared:
            spared[contract_id] += count * (before[contract_id] - after[contract_id])
    return {contract_id: max(0, wmin) for contract_id, wmin in spared.items()}


class _Queues:
    def __init__(
        self, rows: Sequence[Row], resources: Mapping[str, Collection[str]], factors: Factors
    ) -> None:
        behind = defaultdict(list)
        for constraint_id, resource_ids in resources.items():
            for resource_id in resource_ids:
                behind[resource_id].append(constraint_id)
        self.contract_ids: set[str] = set()
        self._queues: dict[tuple[str, Direction], list[tuple[str, int, Ratio]]] = defaultdict(list)
        for row in rows:
            contract_id, resource_id = row.contract.contract_id, row.contract.resource_id
            for constraint_id in behind.get(resource_id, ()):
                self.contract_ids.add(contract_id)
                factor = factors.of(constraint_id, resource_id)
                for direction in Direction:
                    if factor > 0 and _helps(row, direction):
                        place = contract_id, row.value_w, factor
                        self._queues[constraint_id, direction].append(place)

    def curtailed_w(self, sizes: Iterable[tuple[str, int]]) -> Counter[str]:
        """Gives a contract behind several constraints the deepest cut that any of them asks."""
        deepest: Counter[str] = Counter()
        for constraint_id, size_w in sizes:
            asked: Counter[str] = Counter()
            queue = self._queues[constraint_id, direction_of(size_w)]
            for contract_id, watts in cover(queue, abs(size_w)):
                asked[contract_id] += watts
            for contract_id, watts in asked.items():
                deepest[contract_id] = max(deepest[contract_id], watts)
        return deepest


def _helps(row: Row, direction: Direction) -> bool:
    if row.activity:
        return relieves(row.activity, direction)
    return is_curtailable(row.contract, direction)
