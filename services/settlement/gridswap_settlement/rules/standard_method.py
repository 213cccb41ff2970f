"""The GB standard settlement method, `ena`: a grace, and then a penalty steeper than pro rata."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from fractions import Fraction

from gridswap.market.calendar import MINUTE
from gridswap_contracts.values import Delivery
from gridswap_contracts.vocabulary import SettlementStatus
from gridswap_settlement.rules.terms import Terms


def paid_share(fulfilment: Fraction, terms: Terms) -> Fraction:
    full = 1 - Fraction(terms.grace)
    if fulfilment >= full:
        return Fraction(1)
    return max(Fraction(0), full - (full - fulfilment) * Fraction(terms.multiplier))


def paid_wmin(delivery: Delivery, terms: Terms) -> Fraction:
    """The instructed energy on which utilisation is paid."""
    paid = (
        each.instructed_wmin
        * paid_share(Fraction(each.delivered_wmin or 0, each.instructed_wmin), terms)
        for each in delivery.intervals
    )
    return sum(paid, Fraction(0))


def availability_factor(performance: Fraction | None, terms: Terms) -> Fraction:
    if performance is None or performance >= 1 - Fraction(terms.grace):
        return Fraction(1)
    return performance


def monthly_performance(deliveries: Mapping[datetime, Delivery]) -> Fraction | None:
    """The mean, over a seller's dispatch events, of each one's mean fulfilment. None if none."""
    means = [sum(event, Fraction(0)) / len(event) for event in _events(deliveries) if event]
    return sum(means, Fraction(0)) / len(means) if means else None


def _events(deliveries: Mapping[datetime, Delivery]) -> Iterator[list[Fraction]]:
    """An event is an unbroken run of instructed minutes. Those that await data are not judged."""
    fulfilment: dict[datetime, Fraction | None] = {}
    for start, delivery in deliveries.items():
        for each in delivery.intervals:
            awaited = (
                each.delivered_wmin is None and delivery.status is SettlementStatus.AWAITING_DATA
            )
            share = None if awaited else Fraction(each.delivered_wmin or 0, each.instructed_wmin)
            fulfilment.update({start + minute * MINUTE: share for minute in each.minutes})

    event: list[Fraction] = []
    for minute in sorted(fulfilment):
        if (share := fulfilment[minute]) is not None:
            event.append(share)
        if minute + MINUTE not in fulfilment:
            yield event
            event = []
