"""Describes the charts of a price-ranked day. Offers are orange, and the operator's costs blue."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from math import ceil, inf

from gridswap.market.units import watts_from_mw
from gridswap.wording import mw, pounds
from gridswap_contracts.price_ranked import ConstraintCost
from gridswap_portal.charts import Axis, Colour, Key, Plot, Segment, Series, Span, Strip, StripChart
from gridswap_portal.wording import clock, mwh, period
from gridswap_tools.report.charts import CURVE_REACH
from gridswap_tools.report.day_charts import Column, sizes_chart
from gridswap_tools.report.figures.accounts import Account
from gridswap_tools.report.figures.auctions import CURVE_STEPS
from gridswap_tools.report.figures.constraints import ConstraintDay
from gridswap_tools.report.figures.price_ranked import Supply
from gridswap_tools.report.figures.sites import Sites

PRICE_REACH = 5

FORECAST = Key("Forecast when ranked", Colour.GREY, "dashes")
BOUGHT = Key("Covered by offers", Colour.PALE_ORANGE)
CURTAILED = Key("Left to unpaid curtailment", Colour.PALE_GREY)
NEEDED = Key("Needed", Colour.PALE_ORANGE)
SPARE = Key("Not needed", Colour.PALE_GREY)
CURVE = Key("Offers", Colour.ORANGE, "line")
SIZE = Key("Forecast size", Colour.INK, "dashes")
PAID = Key("Paid for energy moved", Colour.ORANGE)
COST = Key("Paid for its relief", Colour.BLUE)


def constraint_chart(constraint: ConstraintDay, supplies: Mapping[datetime, Supply]) -> Plot:
    def column(at: datetime, relief_mw: Decimal) -> Column:
        sign = 1 if constraint.forecast_w[at] > 0 else -1
        tip = f"{mw(supplies[at].bought_mw)} from offers, {mw(supplies[at].curtailed_mw)} curtailed"
        return at, sign * watts_from_mw(relief_mw), f"{clock(at)}: {tip}"

    # The second column hides the foot of the first, which stacks them.
    columns = {
        CURTAILED: [column(at, s.covered_mw) for at, s in supplies.items() if s.curtailed_mw],
        BOUGHT: [column(at, s.bought_mw) for at, s in supplies.items() if s.bought_mw],
    }
    return sizes_chart(constraint, FORECAST, columns)


def supply_chart(supply: Supply, sites: Sites) -> Plot:
    """Charts the supply curve.

    Offers far beyond the forecast, or far more expensive, are left off, or they would make a sliver
    of those that count.
    """
    size = float(supply.size_mw)
    widest, dearest = size * CURVE_REACH, float(supply.last_price or 0) * PRICE_REACH or inf
    whole = list(_steps(supply, sites))
    shown = (step for step in whole if step.start < widest and step.value <= dearest)
    steps = _thinned([step._replace(end=min(step.end, widest)) for step in shown])
    top = steps[-1].value or 1
    cut = "; offers run on" if steps[-1].end < whole[-1].end else ""
    return Plot(
        f"The supply curve of {supply.constraint_id}, {period(supply.period_start)}: "
        f"{mw(supply.offered_mw)} of relief offered, for a forecast of {mw(supply.size_mw)}. "
        "The table that follows gives the ranking.",
        Axis(f"Cumulative relief (MW){cut}"),
        Axis("Effective price (£/MWh)"),
        [
            Series(NEEDED, [s._replace(end=min(s.end, size)) for s in steps if s.start < size]),
            Series(SPARE, [s._replace(start=max(s.start, size)) for s in steps if s.end > size]),
            Series(CURVE, steps),
            Series(SIZE, [Span(size, size, 0), Span(size, size, top)]),
        ],
    )


def earnings_chart(sellers: Sequence[tuple[str, Account]], sites: Sites) -> StripChart:
    def strip(seller: str, account: Account) -> Strip:
        note = f"{pounds(account.paid_gbp)} for {mwh(account.delivered_mwh)}"
        paid = Segment(PAID, float(account.paid_gbp), tip=note)
        return Strip(sites.name(seller), note + " so far" * bool(account.awaiting), [paid])

    return StripChart(
        "What each site earns. The table of offers called gives the figures.",
        Axis("Paid (£)"),
        [strip(*entry) for entry in sellers],
    )


def costs_chart(costs: Sequence[ConstraintCost]) -> StripChart:
    def strip(cost: ConstraintCost) -> Strip:
        note = f"{pounds(cost.cost_gbp)} in {cost.month}"
        return Strip(cost.constraint_id, note, [Segment(COST, float(cost.cost_gbp), tip=note)])

    return StripChart(
        "What each constraint cost in each month. The table that follows gives the figures.",
        Axis("Cost (£)"),
        list(map(strip, costs)),
    )


def _steps(supply: Supply, sites: Sites) -> Iterator[Span]:
    reached = Decimal(0)
    for place in supply.offers:
        start, reached = reached, reached + place.volume_mw * place.factor
        price = place.effective_price or Decimal(0)
        tip = f"{sites.name(place.resource_id)}: {mw(place.effective_mw)} at {pounds(price)}/MWh"
        yield Span(float(start), float(reached), float(price), tip)


def _thinned(steps: Sequence[Span]) -> Sequence[Span]:
    """Merges neighbouring offers, at their top price, if there are more offers than pixels."""
    if (stride := ceil(len(steps) / CURVE_STEPS)) == 1:
        return steps
    runs = (steps[first : first + stride] for first in range(0, len(steps), stride))
    return [Span(run[0].start, run[-1].end, run[-1].value) for run in runs]
