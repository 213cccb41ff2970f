"""The days that the drill plays. Both are invented."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

from gridswap.market.calendar import MINUTE, PERIOD
from gridswap_contracts.values import Span
from gridswap_tools.scenario.demo_day import PERIODS, RUNS_FULL, write_demo_day
from gridswap_tools.scenario.folder import read_scenario
from gridswap_tools.scenario.inputs import ReceiverFault
from tests.harness.ranked_days import AWKWARD, write_day

# After an instruction's first retry, and before its second.
LULL_AFTER = timedelta(seconds=45)
PERIODS_IN_A_SHORT_DAY = 5
# The depot acknowledges nothing in this span. Two dips stop it, so it fails in three events.
UNHEARD = ReceiverFault("DEPOT", Span(PERIODS[2], PERIODS[2] + 8 * MINUTE), 503)
DIPS = [PERIODS[2] + minutes * MINUTE for minutes in (2, 5)]
# The short day ends before the demo's battery runs full.
FULL_IN_A_SHORT_DAY = PERIODS[PERIODS_IN_A_SHORT_DAY - 1] + 5 * MINUTE
# These never fall short. Each message that shows a shortfall revises the ANM's list at once, so two
# of them at one instant would give other revisions in another order, though the same last one.
METERED_APART = "DAIRY", "LANDFILL"


def trading_day(folder, *, short):
    """The demo day, with more that can go wrong.

    In every other period a lull supersedes the instructions just given. Each period's readings come
    in two messages, so that one can overtake the other. One seller fails by its readings, and
    another is suspended for never acknowledging.
    """
    write_demo_day(folder)
    day = read_scenario(folder)
    periods = PERIODS[:PERIODS_IN_A_SHORT_DAY] if short else PERIODS
    observed = [seen for seen in day.observations if seen.time <= periods[-1] + PERIOD]
    at = {seen.time: seen for seen in observed}
    observed += [_halved(at[start], start + LULL_AFTER) for start in periods[1::2]]
    for dip in DIPS:
        before = at[UNHEARD.span.start]
        observed += _halved(before, dip), before.model_copy(update={"time": dip + MINUTE})
    [batch] = day.meters
    series = tuple(
        _full_early(s) if short and s.resource_id == RUNS_FULL else s for s in batch.series
    )
    apart = tuple(each for each in series if each.resource_id in METERED_APART)
    together = tuple(each for each in series if each.resource_id not in METERED_APART)
    return replace(
        day,
        submissions=tuple(each for each in day.submissions if each.order.period_start in periods),
        observations=tuple(sorted(observed, key=lambda seen: seen.time)),
        meters=(replace(batch, series=together), replace(batch, series=apart)),
        receiver_faults=(UNHEARD,),
    )


def _halved(seen, time):
    return seen.model_copy(update={"time": time, "size_kw": seen.size_kw // 2})


def _full_early(series):
    kept = (FULL_IN_A_SHORT_DAY - series.start) // (series.interval_minutes * MINUTE)
    mw = *series.mw[:kept], *[Decimal(0)] * (len(series.mw) - kept)
    return series.model_copy(update={"mw": mw})


def price_ranked_day(folder):
    return read_scenario(write_day(folder, AWKWARD))
