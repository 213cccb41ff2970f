"""A chart as the `picture` macro shows it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from math import ceil

from markupsafe import Markup

from gridswap.market.calendar import DAY, MINUTE, PERIOD, day_start, delivery_day
from gridswap_portal import charts
from gridswap_portal.charts import Axis, Tick
from gridswap_portal.wording import clock, short_date

FULL_WIDTH, HALF_WIDTH, PHONE_WIDTH = 940, 450, 330
MAX_TICKS = 12


@dataclass(frozen=True)
class Picture:
    """A picture is drawn once for a desktop and once for a phone, to keep its text legible."""

    legend: list[tuple[Markup, str]]
    wide: Markup
    narrow: Markup


def drawn(
    chart: charts.Plot | charts.StripChart, width: int, legend: Sequence[charts.Key] | None = None
) -> Picture:
    return Picture(
        [(charts.swatch(key), key.name) for key in (chart.legend if legend is None else legend)],
        charts.draw(chart, width),
        charts.draw(chart, PHONE_WIDTH),
    )


def time_axis(start: datetime, end: datetime, step: timedelta) -> Axis:
    """Returns an axis from the tick at or before `start`, to the one at or after `end`."""
    first = start - start.minute * MINUTE % step
    times = (first + n * step for n in range(1 - (first - end) // step))
    return Axis("London time", [Tick(time.timestamp(), clock(time)) for time in times])


def dated_axis(start: datetime, end: datetime) -> Axis:
    """Returns an axis for any span, from minutes to years, that says which days it covers."""
    first, last = delivery_day(start), delivery_day(end - MINUTE)
    title = f"{short_date(first)} to " * (last > first) + f"{short_date(last)} {last.year}"
    if end - start <= 2 * DAY:
        step = PERIOD * ceil((end - start) / (MAX_TICKS * PERIOD))
        return Axis(f"{title}, London time", time_axis(start, end, step).ticks)
    count = (last - first).days + 1
    every = ceil(count / MAX_TICKS)
    days = (first + n * DAY for n in range(0, count + every, every))
    return Axis(title, [Tick(day_start(day).timestamp(), short_date(day)) for day in days])
