"""Describes the charts of loading and voltage. The master list is orange, and the market blue."""

from collections.abc import Callable, Sequence
from datetime import datetime
from itertools import groupby
from math import floor

import numpy as np
from numpy.typing import NDArray

from gridswap.market.calendar import MINUTE
from gridswap_portal.charts import Axis, Colour, Key, Plot, Series, Span, Tick
from gridswap_tools.network.play.figures import BUSY_PERCENT, LIMIT_PERCENT, Loadings
from gridswap_tools.network.report.verdict import loading
from gridswap_tools.network.report.voltages import Extreme
from gridswap_tools.report.day_charts import time_axis

# A minute is narrower than a pixel. Each step shows its worst one, so no peak is lost.
MINUTES_PER_STEP = 5
ROUND_STEPS = [digit * 10.0**power for power in range(-3, 6) for digit in (1, 2, 5)]
MOST_STEPS = 6

RUNS = (
    Key("No control", Colour.GREY, "line"),
    Key("Master list", Colour.ORANGE, "line"),
    Key("Market", Colour.BLUE, "line"),
)
LIMIT = Key("Limit", Colour.INK, "dashes")

Values = NDArray[np.float64]


def loading_chart(subject: str, runs: Loadings, minutes: Sequence[datetime]) -> Plot:
    start, end = minutes[0], minutes[-1] + MINUTE
    limit = Series(LIMIT, [Span(start.timestamp(), end.timestamp(), LIMIT_PERCENT)])
    peaks = (f"{key.name}, {loading(run.peak)}" for key, run in zip(RUNS, runs, strict=True))
    values = [run.percent.round(1) for run in runs]
    return Plot(
        f"The loading of {subject} over the day. Its peaks: {'; '.join(peaks)}.",
        time_axis(start, end),
        Axis("Loading (%)", _ticks(np.append(values, (BUSY_PERCENT, LIMIT_PERCENT)), places=0)),
        [limit, *_series(values, np.max, minutes)],
    )


def voltage_chart(which: str, runs: Sequence[Extreme], minutes: Sequence[datetime]) -> Plot:
    """Charts the "highest" or the "lowest" voltage at any bus."""
    values = [run.each_minute_pu for run in runs]
    return Plot(
        f"The {which} voltage at any bus over the day. The table that follows gives the extremes.",
        time_axis(minutes[0], minutes[-1] + MINUTE),
        Axis("Voltage (per unit)", _ticks(np.array(values), places=3)),
        _series(values, np.max if which == "highest" else np.min, minutes),
    )


def _ticks(values: Values, places: int) -> list[Tick]:
    """Returns round numbers around the values. An axis from zero would hide the runs' gaps."""
    low, high = float(values.min()), float(values.max())
    step = next(step for step in ROUND_STEPS if high - low <= step * MOST_STEPS)
    steps = range(floor(low / step), floor(high / step) + 2)
    return [Tick(n * step, f"{n * step:,.{places}f}") for n in steps]


def _series(
    runs: Sequence[Values], worst: Callable[..., Values], minutes: Sequence[datetime]
) -> list[Series]:
    def spans(values: Values) -> list[Span]:
        joined, start = [], minutes[0].timestamp()
        for value, same in groupby(worst(values.reshape(-1, MINUTES_PER_STEP), axis=1).tolist()):
            end = start + len(list(same)) * MINUTES_PER_STEP * MINUTE.total_seconds()
            joined.append(Span(start, end, value))
            start = end
        return joined

    return [Series(key, spans(values)) for key, values in zip(RUNS, runs, strict=True)]
