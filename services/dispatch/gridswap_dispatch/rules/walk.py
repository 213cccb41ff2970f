"""Walks a period's list until each constraint is covered, to find the sellers that are needed."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from gridswap.market.relief import direction_of, is_curtailable, relieves
from gridswap_contracts.values import Contract, ListRow, Sale
from gridswap_contracts.vocabulary import Activity


@dataclass(frozen=True, slots=True)
class Need:
    """A constraint as last observed, and the resources that can relieve it."""

    size_w: int
    resource_ids: Collection[str]


@dataclass(frozen=True, slots=True)
class Call:
    contract_id: str
    resource_id: str
    activity: Activity
    volume_w: int


def calls(rows: Sequence[ListRow], needs: Iterable[Need], held: Sequence[Call] = ()) -> list[Call]:
    """A seller under two binding constraints gets the larger of its two shares.

    What the operator has `held` stays as it is, and the walk covers whatever that leaves.
    """
    largest = {call.contract_id: call for call in held}
    rows = [row for row in rows if row.contract.contract_id not in largest]
    for need in needs:
        for call in _walk(rows, need, held):
            known = largest.setdefault(call.contract_id, call)
            if call.volume_w > known.volume_w:
                largest[call.contract_id] = call
    return [
        largest[contract_id] for contract_id in sorted(largest) if largest[contract_id].volume_w
    ]


def _walk(rows: Sequence[ListRow], need: Need, held: Sequence[Call]) -> list[Call]:
    direction = direction_of(need.size_w)
    helping = (
        c for c in held if c.resource_id in need.resource_ids and relieves(c.activity, direction)
    )
    left_w = abs(need.size_w) - sum(call.volume_w for call in helping)
    # An order may have several rows, so its share is rounded to its step only as a whole.
    order_w: Counter[tuple[Contract, Sale]] = Counter()
    for row in rows:
        if left_w <= 0:
            break
        if row.contract.resource_id not in need.resource_ids:
            continue
        if row.sale and relieves(row.sale.activity, direction):
            order_w[row.contract, row.sale] += min(row.value_w, left_w)
            left_w -= row.value_w
        elif is_curtailable(row.contract, direction):
            left_w -= row.value_w

    contract_w: Counter[tuple[Contract, Activity]] = Counter()
    for (contract, sale), share_w in order_w.items():
        contract_w[contract, sale.activity] += share_w + -share_w % sale.step_w
    return [
        Call(contract.contract_id, contract.resource_id, activity, volume_w)
        for (contract, activity), volume_w in contract_w.items()
    ]
