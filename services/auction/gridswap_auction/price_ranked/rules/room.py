"""How much a resource may offer at one time: the Value of the contracts that fit its offers."""

from collections import Counter
from collections.abc import Collection, Iterable

from gridswap.market.merit_order import MeritOrder
from gridswap.market.relief import MOVEMENT
from gridswap_auction.rules.admission import FITTING_ACTIVITIES
from gridswap_contracts.values import Contract
from gridswap_contracts.vocabulary import Activity, Unit


def fitting_contracts(
    master: MeritOrder, resource_id: str, activities: Collection[Activity]
) -> list[Contract]:
    """Returns the resource's registered kW contracts that fit any activity, in master order."""
    return [
        contract
        for contract in master.held_by(resource_id)
        if contract.registered
        and contract.unit is Unit.KW
        and any(activity in activities for activity in FITTING_ACTIVITIES[contract.type])
    ]


def room_w(
    master: MeritOrder, resource_id: str, activity: Activity, stack: Iterable[tuple[Activity, int]]
) -> int:
    """Returns the volume left for one more offer, given the activities and volumes in `stack`.

    Offers that move the other way take none of it, because they are never called together.
    """
    stacked_w: Counter[Activity] = Counter()
    for other, volume_w in stack:
        if MOVEMENT[other] == MOVEMENT[activity]:
            stacked_w[other] += volume_w

    def left_w(activities: Collection[Activity]) -> int:
        contracts = fitting_contracts(master, resource_id, activities)
        return sum(c.value_w for c in contracts) - sum(stacked_w[each] for each in activities)

    return max(0, min(left_w({activity}), left_w({activity, *stacked_w})))
