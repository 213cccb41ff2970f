"""The simulator gives these answers about its clock and its trials."""

from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum

from gridswap_contracts.message import Model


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


class TrialDay(Model):
    name: TrialName
    title: str
    day: date
    gate_closure: datetime | None
    """Null under price-ranking, which has no gate."""
    first_period: datetime
    """When its constraint begins."""


class Simulation(Model):
    now: datetime
    next_deadline: datetime | None
    """The next time at which any service has something to do."""
    trials: tuple[Trial, ...]
    """Those that suit the market's design."""
    started: list[TrialDay]
