"""The six trial scenarios."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum


class TrialName(StrEnum):
    UTILISATION_ONLY = "utilisation_only"
    UTILISATION_ONLY_REORDERED = "utilisation_only_reordered"
    TWO_PART_PRICES = "two_part_prices"
    TWO_PART_PRICES_REORDERED = "two_part_prices_reordered"
    TOPOLOGY_CHANGE = "topology_change"
    BIGGER_THAN_FORECAST = "bigger_than_forecast"

    @property
    def utilisation_only(self) -> bool:
        return self in (TrialName.UTILISATION_ONLY, TrialName.UTILISATION_ONLY_REORDERED)

    @property
    def reordered(self) -> bool:
        return self in (TrialName.UTILISATION_ONLY_REORDERED, TrialName.TWO_PART_PRICES_REORDERED)


@dataclass(frozen=True)
class Trial:
    name: TrialName
    title: str
    description: str


@dataclass(frozen=True)
class StartedTrial:
    name: TrialName
    day: date
    without_orders: tuple[str, ...] = ()
    """The invented resources whose orders are left to people."""


TRIALS = (
    Trial(
        TrialName.UTILISATION_ONLY,
        "Utilisation only",
        "A constraint at midday. Sellers are paid only for what they are called on to deliver.",
    ),
    Trial(
        TrialName.UTILISATION_ONLY_REORDERED,
        "Utilisation only, with the merit order updated",
        "The same day with the buyers in another order, and participants' own sites in front.",
    ),
    Trial(
        TrialName.TWO_PART_PRICES,
        "Two-part prices",
        "A constraint at midday. Sellers are paid for standing by, and more if they are called.",
    ),
    Trial(
        TrialName.TWO_PART_PRICES_REORDERED,
        "Two-part prices, with the merit order updated",
        "The same day with the buyers in another order, and participants' own sites in front.",
    ),
    Trial(
        TrialName.TOPOLOGY_CHANGE,
        "A change of topology",
        "After gate closure, switching takes a seller off the constraint for an hour. "
        "Its trades in that hour are cancelled.",
    ),
    Trial(
        TrialName.BIGGER_THAN_FORECAST,
        "A constraint bigger than forecast",
        "The constraint turns out half as large again, so sellers that expected to stand by "
        "are called.",
    ),
)
