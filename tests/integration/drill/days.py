"""The days that the drill plays. Both are invented."""

from dataclasses import replace
from datetime import timedelta

from gridswap.market.calendar import PERIOD
from gridswap_tools.scenario.demo_day import PERIODS, write_demo_day
from gridswap_tools.scenario.folder import read_scenario
from tests.harness.ranked_days import AWKWARD, write_day

# After an instruction's first retry, and before its second.
LULL_AFTER = timedelta(seconds=45)
PERIODS_IN_A_SHORT_DAY = 5


def trading_day(folder, *, short):
    """The demo day, with more that can go wrong.

    In every other period a lull supersedes the instructions just given. Each period's readings come
    in two messages, so that one can overtake the other.
    """
    write_demo_day(folder)
    day = read_scenario(folder)
    periods = PERIODS[:PERIODS_IN_A_SHORT_DAY] if short else PERIODS
    observed = [seen for seen in day.observations if seen.time <= periods[-1] + PERIOD]
    observed += [
        seen.model_copy(update={"time": seen.time + LULL_AFTER, "size_kw": seen.size_kw // 2})
        for seen in observed
        if seen.time in periods[1::2]
    ]
    return replace(
        day,
        submissions=tuple(each for each in day.submissions if each.order.period_start in periods),
        observations=tuple(sorted(observed, key=lambda seen: seen.time)),
        meters=tuple(
            replace(batch, series=batch.series[half::2]) for batch in day.meters for half in (0, 1)
        ),
    )


def price_ranked_day(folder):
    return read_scenario(write_day(folder, AWKWARD))
