"""A seller's dispatch events, minute by minute against its baseline."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from gridswap.market.calendar import MINUTE, PERIOD_MINUTES
from gridswap.market.units import WATT_MINUTES_PER_MWH, as_mw, rounded
from gridswap_contracts.curtailment_market import DispatchEvent, EventMinute
from gridswap_contracts.vocabulary import Activity
from gridswap_performance_verification.rules.delivery import Evidence, instructed_by_minute, measure
from gridswap_performance_verification.rules.readings import by_minute

MARGIN_MINUTES = 10


@dataclass(frozen=True, slots=True)
class _Exact:
    shown: EventMinute
    activity: Activity
    instructed_w: int
    fulfilment: Fraction | None


def dispatch_events(periods: Sequence[Evidence], now: datetime) -> Iterator[DispatchEvent]:
    """Yields the events in one seller's traded periods, in time order.

    Minutes that have not ended are left out.
    """
    minutes = [m for period in periods for m in _minutes(period) if m.shown.time + MINUTE <= now]

    def run_of(numbered: tuple[int, _Exact]) -> tuple[datetime, Activity] | None:
        n, minute = numbered
        return (minute.shown.time - n * MINUTE, minute.activity) if minute.instructed_w else None

    for instructed, numbered in groupby(enumerate(minutes), run_of):
        if instructed:
            run = [minute for _, minute in numbered]
            start, end = run[0].shown.time, run[-1].shown.time + MINUTE
            margin = MARGIN_MINUTES * MINUTE
            known = [m.instructed_w * m.fulfilment for m in run if m.fulfilment is not None]
            yield DispatchEvent(
                resource_id=periods[0].trades[0].seller.resource_id,
                activity=run[0].activity,
                start=start,
                end=end,
                instructed_mwh=_mwh(Fraction(minute.instructed_w) for minute in run),
                delivered_mwh=_mwh(known) if len(known) == len(run) else None,
                minutes=tuple(
                    m.shown for m in minutes if start - margin <= m.shown.time < end + margin
                ),
            )


def _minutes(evidence: Evidence) -> Iterator[_Exact]:
    delivery = measure(evidence, past_data_deadline=False)
    fulfilments = {
        minute: Fraction(delivered_wmin, instructed_wmin)
        for minutes, instructed_wmin, delivered_wmin in delivery.each_interval()
        if delivered_wmin is not None
        for minute in minutes
    }
    start = evidence.period_start
    readings = by_minute(evidence.readings, start, PERIOD_MINUTES, evidence.capacity_w)
    baseline_mw = None if evidence.baseline_w is None else as_mw(evidence.baseline_w)
    for n, (asked_w, reading) in enumerate(
        zip(instructed_by_minute(evidence), readings, strict=True)
    ):
        fulfilment = fulfilments.get(n)
        shown = EventMinute(
            time=start + n * MINUTE,
            instructed_mw=as_mw(asked_w),
            baseline_mw=baseline_mw,
            metered_mw=as_mw(reading.watts) if reading else None,
            fulfilment=None if fulfilment is None else rounded(fulfilment, 6),
        )
        yield _Exact(shown, evidence.trades[0].activity, asked_w, fulfilment)


def _mwh(watt_minutes: Iterable[Fraction]) -> Decimal:
    return rounded(sum(watt_minutes, Fraction(0)) / WATT_MINUTES_PER_MWH, 6)
