"""The GB standard settlement method, `ena`: a grace, and then a penalty steeper than pro rata."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from fractions import Fraction
from typing import NamedTuple

from gridswap.market.calendar import MINUTE
from gridswap_contracts.fields import EARLIEST
from gridswap_contracts.values import Delivery
from gridswap_contracts.vocabulary import SettlementStatus
from gridswap_settlement.rules.terms import Terms

IN_FULL = Fraction(1)


class Event(NamedTuple):
    """An event is an unbroken run of instructed minutes. Minutes that await data are not judged."""

    first_minute: int
    end_minute: int
    judged_minutes: int
    total_fulfilment: Fraction


class Tally(NamedTuple):
    """Summarises the events of a span.

    The first and last are kept apart, as they may run on beyond it.
    """

    outer: tuple[Event, ...]
    inner_count: int
    inner_total: Fraction
    """Of the judged events between them: the sum of their mean fulfilments."""


def paid_wmin(delivery: Delivery, terms: Terms) -> Fraction:
    """Returns the instructed energy on which utilisation is paid. It is summed in whole numbers."""
    full, per = terms.full_from.as_integer_ratio()
    times, over = terms.multiplier.as_integer_ratio()
    paid = 0
    for _, instructed_wmin, delivered_wmin in delivery.each_interval():
        enough = instructed_wmin * full
        if (short := enough - (delivered_wmin or 0) * per) <= 0:
            paid += instructed_wmin * per * over
        elif (left := enough * over - short * times) > 0:
            paid += left
    return Fraction(paid, per * over)


def availability_factor(performance: Fraction | None, terms: Terms) -> Fraction:
    return IN_FULL if performance is None or performance >= terms.full_from else performance


def tally(deliveries: Mapping[datetime, Delivery]) -> Tally:
    events = list(_events(deliveries))
    means = _means(events[1:-1])
    return Tally((*events[:1], *events[1:][-1:]), len(means), sum(means, Fraction(0)))


def monthly_performance(days: Iterable[Tally]) -> Fraction | None:
    """Returns the mean of the mean fulfilment of a seller's events, or None if it had none."""
    days = list(days)
    means = _means(_joined(event for day in days for event in day.outer))
    count = len(means) + sum(day.inner_count for day in days)
    return sum((*means, *(day.inner_total for day in days)), Fraction(0)) / count if count else None


def _means(events: Iterable[Event]) -> list[Fraction]:
    return [each.total_fulfilment / each.judged_minutes for each in events if each.judged_minutes]


def _joined(events: Iterable[Event]) -> list[Event]:
    joined: list[Event] = []
    for event in sorted(events):
        if joined and (last := joined[-1]).end_minute == event.first_minute:
            judged = last.judged_minutes + event.judged_minutes
            total = last.total_fulfilment + event.total_fulfilment
            joined[-1] = Event(last.first_minute, event.end_minute, judged, total)
        else:
            joined.append(event)
    return joined


def _events(deliveries: Mapping[datetime, Delivery]) -> Iterator[Event]:
    # Most minutes of an event share a divisor, so adding up by divisor makes few fractions.
    delivered_of: dict[int, int] = defaultdict(int)
    first = end = judged = 0

    def event() -> Event:
        total = sum(map(Fraction, delivered_of.values(), delivered_of), Fraction(0))
        return Event(first, end, judged, total)

    for start, delivery in sorted(deliveries.items()):
        offset = (start - EARLIEST) // MINUTE
        awaiting = delivery.status is SettlementStatus.AWAITING_DATA
        for (n,), instructed_wmin, delivered_wmin in _minutes(delivery):
            if offset + n != end:
                if end:
                    yield event()
                first, judged = offset + n, 0
                delivered_of.clear()
            end = offset + n + 1
            if delivered_wmin is not None or not awaiting:
                delivered_of[instructed_wmin] += delivered_wmin or 0
                judged += 1
    if end:
        yield event()


def _minutes(delivery: Delivery) -> Iterable[tuple[tuple[int, ...], int, int | None]]:
    """Returns the instructed minutes in order, each with the energies of its whole interval."""
    if not delivery.intervals:
        return delivery.each_interval()
    return sorted(
        ((n,), each.instructed_wmin, each.delivered_wmin)
        for each in delivery.intervals
        for n in each.minutes
    )
