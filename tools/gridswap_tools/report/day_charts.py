"""Charts that run over a delivery day, under either design."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime

from gridswap.market.calendar import HOUR, PERIOD, day_end, day_start, periods_between
from gridswap.market.units import WATTS_PER_MW
from gridswap.wording import long_date
from gridswap_portal.charts import Axis, Colour, Key, Plot, Series, Span, Tick
from gridswap_portal.wording import clock, power
from gridswap_tools.report.figures.constraints import ConstraintDay

OBSERVED = Key("Observed", Colour.INK, "line")

Column = tuple[datetime, int, str]
"""A period's start, watts with the sign of the constraint, and a tip."""


def sizes_chart(
    constraint: ConstraintDay, forecast_key: Key, columns: Mapping[Key, Iterable[Column]]
) -> Plot:
    """Charts a constraint's sizes.

    Sizes stand upright, unless the day has both directions: then demand hangs below zero.
    """
    two_way = len(constraint.directions) > 1
    start, end = window(constraint.day, [each.start for each in constraint.periods])

    def span(since: datetime, until: datetime, size_w: int, tip: str = "") -> Span:
        size_mw = (size_w if two_way else abs(size_w)) / WATTS_PER_MW
        return Span(since.timestamp(), until.timestamp(), size_mw, tip)

    forecast = [
        span(at, at + PERIOD, constraint.forecast_w.get(at, 0))
        for at in periods_between(start, end)
    ]
    observed = [
        span(max(spell.start, start), min(spell.end, end), spell.size_w)
        for spell in constraint.observed
        if spell.start < end and spell.end > start
    ]
    beneath = (
        Series(key, [span(at, at + PERIOD, size_w, tip) for at, size_w, tip in each])
        for key, each in columns.items()
    )
    return Plot(
        f"Constraint {constraint.constraint_id} on {long_date(constraint.day)}, forecast to peak "
        f"at {power(constraint.forecast_peak_w)}. The table that follows gives each period.",
        time_axis(start, end),
        Axis("MW (excess demand is below zero)" if two_way else "Relief (MW)"),
        [*beneath, Series(forecast_key, forecast), Series(OBSERVED, observed)],
    )


def window(day: date, period_starts: Sequence[datetime]) -> tuple[datetime, datetime]:
    """Returns whole hours around some periods, with a quiet one on each side if there is room."""
    start = (period_starts[0] - PERIOD).replace(minute=0)
    end = (period_starts[-1] + PERIOD + HOUR).replace(minute=0)
    return max(start, day_start(day)), min(end, day_end(day))


def time_axis(start: datetime, end: datetime) -> Axis:
    step = PERIOD if end - start <= 3 * HOUR else HOUR
    times = (start + n * step for n in range((end - start) // step + 1))
    return Axis("London time", [Tick(time.timestamp(), clock(time)) for time in times])
