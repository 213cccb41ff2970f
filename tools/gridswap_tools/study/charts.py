"""What each chart in a study's report shows."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import date
from math import ceil, floor

from gridswap.market.calendar import DAY
from gridswap_portal.charts import Axis, Bar, BarChart, Colour, Key, Plot, Series, Span, Tick
from gridswap_portal.wording import short_date
from gridswap_tools.study.designs import INDEX, LIFO, PRICE_RANKED
from gridswap_tools.study.figures import Result
from gridswap_tools.study.network import Constraint, Site
from gridswap_tools.study.verdict import Verdict, gain, whole_pounds

NO_MARKET = Key("No market", Colour.GREY)
BEST_TRADING = Key("Best trading design", Colour.BLUE)
ONLY_TRADING = Key("Trading", Colour.BLUE)
OTHER_TRADING = Key("Other trading designs", Colour.PALE_BLUE)
RANKING = Key("Price-ranking", Colour.ORANGE)
CURTAILABLE = Key("Curtailable connection", Colour.BLUE)
FIRM = Key("Firm connection", Colour.ORANGE)
LINES = (
    Key("Last in, first out", Colour.INK, "dashes"),
    Key("Index", Colour.PALE_PURPLE, "line"),
    Key("Trading", Colour.BLUE, "line"),
    Key("Price-ranked", Colour.ORANGE, "line"),
)
MOST_STEPS = 122


def costs(verdict: Verdict) -> BarChart:
    keys = {LIFO: NO_MARKET, INDEX: NO_MARKET, PRICE_RANKED: RANKING}
    if verdict.trading:
        keys[verdict.trading.design] = BEST_TRADING if verdict.rivals[1:] else ONLY_TRADING
    bars = [
        Bar(design.name, keys.get(design, OTHER_TRADING), float(gbp), whole_pounds(gbp))
        for design, result in verdict.figures.results.items()
        for gbp in [result.burden.cost_gbp]
    ]
    return BarChart("The cost of relief under each design", bars)


def gains(result: Result, baseline: Result, sites: Sequence[Site]) -> BarChart:
    bars = [
        Bar(site.name, CURTAILABLE if site.curtailable else FIRM, float(gbp), gain(gbp))
        for site in sites
        for gbp in [result.gain_on(baseline, [site])]
    ]
    return BarChart(f"Each site's gain or loss under {result.design.name}", bars)


def index_axis(sites: Sequence[Site], verdict: Verdict) -> Axis:
    """Returns one axis for all the sites, so that their charts can be compared."""
    histories = (result.tally.indices[site] for result in verdict.featured for site in sites)
    values = [float(index) for history in histories for _, index in history] or [0]
    return Axis("Curtailment index, %", _ticks_round(min(values), max(values)))


def index_of(site: Site, verdict: Verdict, y: Axis) -> Plot:
    days = verdict.figures.study.days
    stride = ceil(len(days) / MOST_STEPS)
    series = []
    results = verdict.lifo, verdict.index, verdict.trading, verdict.ranked
    for key, result in zip(LINES, results, strict=True):
        if result is None:
            continue
        history = result.tally.indices[site]
        spans: list[Span] = []
        for start in range(0, len(days), stride):
            end = min(start + stride, len(days))
            by_then = days[end - 1] + DAY
            _, index = history[bisect_right(history, by_then, key=lambda each: each[0]) - 1]
            begins = spans.pop().start if spans and spans[-1].value == float(index) else start
            spans.append(Span(begins, end, float(index)))
        series.append(Series(key, spans))
    return Plot(f"The curtailment index of {site.name}", Axis("", _day_ticks(days)), y, series)


def monthly_cost(constraint: Constraint, verdict: Verdict) -> Plot:
    figures = verdict.figures
    shown = (
        (verdict.lifo, Colour.GREY),
        (verdict.trading, Colour.BLUE),
        (verdict.ranked, Colour.ORANGE),
    )
    series = []
    for place, (result, colour) in enumerate((its, colour) for its, colour in shown if its):
        spans = [
            Span(left, left + 0.27, float(gbp) / 1000, f"{month}: {whole_pounds(gbp)}")
            for n, month in enumerate(figures.months)
            for left, gbp in [(n + 0.27 * place, result.by_month[constraint, month].cost_gbp)]
        ]
        series.append(Series(Key(result.design.name, colour), spans))
    names = (f"{date.fromisoformat(f'{month}-01'):%b}" for month in figures.months)
    ticks = [Tick(n, name) for n, name in enumerate((*names, ""))]
    alt = f"The cost of {constraint.constraint_id} in each month"
    return Plot(alt, Axis("", ticks), Axis("£ thousand"), series)


def _day_ticks(days: Sequence[date]) -> list[Tick]:
    if len(days) > 90 and days[0].day == 1:
        ticks = [Tick(n, f"{day:%b}") for n, day in enumerate(days) if day.day == 1]
    else:
        ticks = [Tick(n, short_date(days[n])) for n in range(0, len(days), ceil(len(days) / 6))]
    return [*ticks, Tick(len(days), "")]


def _ticks_round(low: float, high: float) -> list[Tick]:
    """Returns ticks around a range.

    An index moves by little, so an axis from zero would hide it.
    """
    steps = (size * 10.0**power for power in range(-2, 3) for size in (1, 2, 5))
    step = next(step for step in steps if high - low <= 4 * step)
    first = floor(low / step)
    places = range(first, max(first + 1, ceil(high / step)) + 1)
    return [Tick(n * step, f"{n * step:g}".replace("-", "−")) for n in places]
