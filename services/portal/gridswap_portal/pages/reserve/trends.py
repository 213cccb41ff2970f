"""The charts of one product's last 30 days."""

from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal

from gridswap.market.calendar import DAY
from gridswap_contracts.reserve_market import Trend
from gridswap_portal.charts import Axis, Colour, Key, Plot, Series, Span, Tick
from gridswap_portal.wording import short_date

DAYS = 30

HIGHEST = Key("Highest", Colour.ORANGE, "dashes")
MEAN = Key("Mean, by volume", Colour.BLUE, "line")
LOWEST = Key("Lowest", Colour.GREY, "dashes")
BOUGHT = Key("Bought", Colour.PALE_BLUE)


def trend_charts(last: date, trends: Sequence[Trend]) -> dict[str, Plot]:
    """Returns the charts, keyed by title. There is no chart of prices if nothing was bought."""

    def series(key: Key, figure: Callable[[Trend], Decimal | None]) -> Series:
        figures = ((trend.day.toordinal(), figure(trend)) for trend in trends)
        return Series(
            key, [Span(n - 0.5, n + 0.5, float(at)) for n, at in figures if at is not None]
        )

    # A tick to spare at each end leaves room for the first and last days' whole width.
    days = [last + n * DAY for n in range(-DAYS, 2)]
    axis = Axis("Delivery day", [Tick(day.toordinal(), short_date(day)) for day in days])
    prices = [
        series(HIGHEST, lambda trend: trend.highest_price),
        series(LOWEST, lambda trend: trend.lowest_price),
        series(MEAN, lambda trend: trend.mean_price),
    ]
    volumes = [series(BOUGHT, lambda trend: trend.mw_hours)]
    alt = "on each day. The table that follows gives the figures."
    plots = {
        "Clearing prices": Plot(f"Clearing prices {alt}", axis, Axis("£/MW/h"), prices),
        "Volume": Plot(f"The volume bought {alt}", axis, Axis("MW·h"), volumes),
    }
    return {title: plot for title, plot in plots.items() if plot.legend}
