"""Walks a period's list until each constraint is covered, to find the sellers that are needed."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from gridswap.market.effective import called
from gridswap.market.relief import cover, direction_of, is_curtailable, relieves
from gridswap_contracts.price_ranked import Ranking
from gridswap_contracts.values import Contract, ListRow, Sale
from gridswap_contracts.vocabulary import Activity


@dataclass(frozen=True, slots=True)
class Need:
    """Holds a constraint as last observed, and the resources that can relieve it."""

    size_w: int
    resource_ids: Collection[str]
    ranking: Ranking | None = None
    """Under price-ranking it has a list of its own."""


@dataclass(frozen=True, slots=True)
class Call:
    contract_id: str
    resource_id: str
    activity: Activity
    volume_w: int
    constraint_id: str | None = None
    """The one whose ranking made the call."""


def calls(rows: Sequence[ListRow], needs: Iterable[Need], held: Sequence[Call] = ()) -> list[Call]:
    """Returns the calls that cover the needs.

    A seller under two binding constraints gets the larger of its two shares.

    What the operator has `held` stays as it is, and the walk covers whatever that leaves.
    """
    largest = {call.contract_id: call for call in held}
    rows = [row for row in rows if row.contract.contract_id not in largest]
    for need in needs:
        if need.ranking:
            walked = _walk_ranking(need.ranking, need.size_w, held)
        else:
            walked = _walk(rows, need, held)
        for call in walked:
            known = largest.setdefault(call.contract_id, call)
            if call.volume_w > known.volume_w:
                largest[call.contract_id] = call
    return [
        largest[contract_id] for contract_id in sorted(largest) if largest[contract_id].volume_w
    ]


def _walk(rows: Sequence[ListRow], need: Need, held: Sequence[Call]) -> Iterator[Call]:
    direction = direction_of(need.size_w)

    def is_sold(row: ListRow) -> bool:
        return row.sale is not None and relieves(row.sale.activity, direction)

    held_w = sum(
        call.volume_w
        for call in held
        if call.resource_id in need.resource_ids and relieves(call.activity, direction)
    )
    queue = (
        (row, row.value_w, 1)
        for row in rows
        if row.contract.resource_id in need.resource_ids
        and (is_sold(row) or is_curtailable(row.contract, direction))
    )
    # An order may have several rows, so its share is rounded to its step only as a whole.
    order_w: Counter[tuple[Contract, Sale]] = Counter()
    for row, share_w in cover(queue, abs(need.size_w) - held_w):
        if row.sale and is_sold(row):
            order_w[row.contract, row.sale] += share_w

    contract_w: Counter[tuple[Contract, Activity]] = Counter()
    for (contract, sale), share_w in order_w.items():
        contract_w[contract, sale.activity] += share_w + -share_w % sale.step_w
    for (contract, activity), volume_w in contract_w.items():
        yield Call(contract.contract_id, contract.resource_id, activity, volume_w)


def _walk_ranking(ranking: Ranking, size_w: int, held: Sequence[Call]) -> Iterator[Call]:
    """Yields one call for all of a contract's offers, with the activity of the cheapest."""
    if direction_of(size_w) is not direction_of(ranking.size_w):
        return
    factors = {row.contract_id: Fraction(row.factor) for row in ranking.rows if row.offer}
    held_w = sum(call.volume_w * factors.get(call.contract_id, 0) for call in held)
    held_ids = {call.contract_id for call in held}
    free = (row for row in ranking.rows if row.offer and row.contract_id not in held_ids)

    contract_w: Counter[str] = Counter()
    cheapest: dict[str, tuple[str, Activity]] = {}
    for row, share_w in called(free, abs(size_w) - held_w):
        if row.offer:
            contract_w[row.contract_id] += share_w
            cheapest.setdefault(row.contract_id, (row.resource_id, row.offer.activity))
    for contract_id, volume_w in contract_w.items():
        yield Call(contract_id, *cheapest[contract_id], volume_w, ranking.constraint_id)
