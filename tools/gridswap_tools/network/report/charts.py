"""Describes the charts of loading and voltage. The master list is orange, and the market blue."""

from collections.abc import Callable, Sequence
from datetime import datetime
from itertools import groupby
from math import ceil, floor

import numpy as np
from numpy.typing import NDArray

from gridswap.market.calendar import MINUTE
from gridswap_portal.charts import Axis, Colour, Key, Plot, Series, Span, Tick
from gridswap_tools.network.play.figures import LIMIT_PERCENT, Loadings
from gridswap_tools.network.report.verdict import loading
from gridswap_tools.network.report.voltages import Extreme
from gridswap_tools.report.day_charts import time_axis

# A minute is narrower than a pixel. Each step shows its worst one, so no peak is lost.
MINUTES_PER_STEP = 5
VOLTAGE_STEPS_PU = 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5
MOST_TICKS = 6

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
    return Plot(
        f"The loading of {subject} over the day. Its peaks: {'; '.join(peaks)}.",
        time_axis(start, end),
        Axis("Loading (%)"),
        [*_series([run.percent.round(1) for run in runs], np.max, minutes), limit],
    )


def voltage_chart(which: str, runs: Sequence[Extreme], minutes: Sequence[datetime]) -> Plot:
    """Charts the "highest" or the "lowest" voltage at any bus."""
    values = [run.each_minute_pu for run in runs]
    low, high = float(np.min(values)), float(np.max(values))
    step = next((s for s in VOLTAGE_STEPS_PU if high - low <= s * (MOST_TICKS - 1)), 1)
    steps = range(ceil(low / step) - 1, floor(high / step) + 2)
    return Plot(
        f"The {which} voltage at any bus over the day. The table that follows gives the extremes.",
        time_axis(minutes[0], minutes[-1] + MINUTE),
        Axis("Voltage (per unit)", [Tick(n * step, f"{n * step:.3f}") for n in steps]),
        _series(values, np.max if which == "highest" else np.min, minutes),
    )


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
