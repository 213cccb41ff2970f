"""Orders and offers are held to the same limits, and refused in the same way."""

from decimal import Decimal
from typing import NamedTuple

from gridswap_contracts.vocabulary import Activity, ContractType, RefusalCode

MAX_PRICE = Decimal(1_000_000)
FITTING_ACTIVITIES = {
    ContractType.GENERATION: (Activity.GENERATION_TURN_DOWN, Activity.GENERATION_TURN_UP),
    ContractType.DEMAND: (Activity.DEMAND_TURN_DOWN, Activity.DEMAND_TURN_UP),
    ContractType.FLEXIBLE: tuple(Activity),
}


class Refusal(NamedTuple):
    code: RefusalCode
    explanation: str


def suspended(resource_id: str) -> Refusal:
    return Refusal(
        RefusalCode.SUSPENDED,
        f"{resource_id} is suspended after repeated failures to deliver. It may offer again "
        "once the market operator lifts that.",
    )
