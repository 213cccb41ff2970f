"""What became of orders, in plain words, and the money that they put at stake."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from gridswap.market.calendar import PERIOD_MINUTES
from gridswap.market.units import to_the_penny
from gridswap_contracts.curtailment_market import OrderResults
from gridswap_contracts.price_ranked import OfferResult
from gridswap_contracts.values import Order, OrderResult
from gridswap_contracts.vocabulary import OrderStatus, RefusalCode, Side
from gridswap_portal import wording

_UTC_TIME = re.compile(r"\b20\d\d-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?Z")
_PERIOD_HOURS = Fraction(PERIOD_MINUTES, 60)
_REFUSALS = {
    RefusalCode.GATE_CLOSED: "It came too late",
    RefusalCode.UNKNOWN_CONTRACT: "The network operator does not list this contract",
    RefusalCode.NOT_REGISTERED: "This asset may not trade yet",
    RefusalCode.NO_CONSTRAINT: "There is nothing to trade in that half hour",
    RefusalCode.WRONG_SIDE: "This contract cannot take that side",
    RefusalCode.WRONG_ACTIVITY: "Choose another activity",
    RefusalCode.ALREADY_CURTAILABLE: "You cannot be paid for that",
    RefusalCode.BAD_VOLUME: "Change the volume",
    RefusalCode.BAD_PRICE: "Change the price",
    RefusalCode.BAD_TIME: "Change the times",
    RefusalCode.OVER_CAPACITY: "That is more than this asset can trade",
    RefusalCode.CONFLICTING_ORDER: "It clashes with another of your orders",
    RefusalCode.SUSPENDED: "This asset is suspended",
}


@dataclass(frozen=True)
class Outcome:
    order: Order
    status: OrderStatus
    why: str


@dataclass(frozen=True)
class Stake:
    """A stake is what some orders come to at their own prices, if they are matched in full.

    Factors do not change it: at any rate, a buyer pays at most its price for its own volume, and a
    seller gets at least its price for its own.
    """

    side: Side
    orders: int
    called_gbp: Decimal
    uncalled_gbp: Decimal


def explained(result: OrderResult | OfferResult) -> str:
    why = _UTC_TIME.sub(_in_london, result.explanation)
    return f"{_REFUSALS[result.code]}. {why}" if result.code else why


def outcome_of(result: OrderResult) -> Outcome:
    return Outcome(result.order, result.status, explained(result))


def outcomes_in(answer: OrderResults) -> list[Outcome]:
    return [outcome_of(result) for result in answer.results]


def stakes(outcomes: Iterable[Outcome]) -> list[Stake]:
    """Returns the stakes of the open orders: one for any bids, and one for any offers."""
    open_orders = [each.order for each in outcomes if each.status is OrderStatus.OPEN]
    return [
        Stake(
            side,
            len(orders),
            _pounds((order.volume_mw, order.all_in_price) for order in orders),
            _pounds((order.volume_mw, order.availability_price) for order in orders),
        )
        for side in Side
        if (orders := [order for order in open_orders if order.side is side])
    ]


def _pounds(priced: Iterable[tuple[Decimal, Decimal]]) -> Decimal:
    hourly = sum(Fraction(volume_mw) * Fraction(price) for volume_mw, price in priced)
    return to_the_penny(hourly * _PERIOD_HOURS)


def _in_london(time: re.Match[str]) -> str:
    """Rewrites a time in London time.

    An explanation also quotes ids, and one of those may merely look like a time.
    """
    try:
        return wording.dated(datetime.fromisoformat(time[0]).replace(second=0, microsecond=0))
    except ValueError:
        return time[0]
