"""The trial scenarios of each design."""

from dataclasses import dataclass
from datetime import date, datetime

from gridswap.market.calendar import MINUTE, day_start
from gridswap.market.rulebook import Rulebook
from gridswap_contracts.simulation import Trial, TrialName


@dataclass(frozen=True)
class StartedTrial:
    name: TrialName
    day: date
    without_orders: tuple[str, ...] = ()
    """The invented resources whose orders or offers are left to people."""


TRADING_TRIALS = (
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

# The others try out availability prices, or places in a queue. Price-ranking has neither.
PRICE_RANKED_TRIALS = (
    Trial(
        TrialName.UTILISATION_ONLY,
        "A constraint as forecast",
        "A constraint at midday. The offers that relieve it most cheaply are called, and each is "
        "paid its own price.",
    ),
    Trial(
        TrialName.TOPOLOGY_CHANGE,
        "A change of topology",
        "On the morning, switching takes a battery off the constraint for an hour. "
        "That hour is ranked again, and dearer offers take its place.",
    ),
    Trial(
        TrialName.BIGGER_THAN_FORECAST,
        "A constraint bigger than forecast",
        "The constraint turns out half as large again, so offers further down the ranking "
        "are called.",
    ),
)


def trials_of(rulebook: Rulebook) -> tuple[Trial, ...]:
    return PRICE_RANKED_TRIALS if rulebook.price_ranked else TRADING_TRIALS


def open_until(rulebook: Rulebook, day: date) -> datetime:
    """Returns when it becomes too late to order, or to offer, for the whole of a day."""
    if rulebook.price_ranked:
        start = day_start(day)
        return min(start - rulebook.notice_minutes * MINUTE, rulebook.baseline_frozen_at(start))
    return rulebook.gate_for(day)
