"""The charts of a reserve auction's results. The buyer is blue, and sellers orange."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from math import ceil
from typing import Protocol

from gridswap.market.calendar import HOUR
from gridswap_contracts.reserve import MarketOutcome
from gridswap_contracts.reserve_market import MarketResult
from gridswap_portal.charts.description import (
    Axis,
    Colour,
    Key,
    Plot,
    Segment,
    Series,
    Span,
    Strip,
    StripChart,
    Tick,
)
from gridswap_portal.wording import clock, dated, percent, price

CURVE_REACH = 2.5  # times the MW that were bid
MOST_STEPS = 300

OFFERS = Key("Offers", Colour.ORANGE, "line")
BIDS = Key("Bids", Colour.BLUE, "dashes")
CLEARED = Key("Cleared", Colour.PALE_GREY)
SOLD = Key("Share of the volume sold", Colour.ORANGE)
PAIR_COLOURS = Colour.BLUE, Colour.ORANGE, Colour.PURPLE, Colour.INK, Colour.BROWN, Colour.GREY

Market = MarketOutcome | MarketResult
ByProduct = Mapping[str, Sequence[Market]]


class Step(Protocol):
    @property
    def price(self) -> Decimal: ...
    @property
    def mw(self) -> int: ...


class Share(Protocol):
    @property
    def participant(self) -> str: ...
    @property
    def share(self) -> Decimal: ...


def prices_chart(service: str, markets: ByProduct) -> Plot:
    return _by_window(service, markets, "Clearing price (£/MW/h)", lambda market: market.price)


def volumes_chart(service: str, markets: ByProduct) -> Plot:
    return _by_window(service, markets, "Cleared volume (MW)", lambda market: market.cleared_mw)


def curves_chart(market: Market, offers: Sequence[Step], bids: Sequence[Step]) -> Plot:
    """Charts a market's bids and offers.

    Offers far beyond the bids are left off, or the trading would be a sliver in a corner.
    """
    top = max([market.price, *(step.price for step in (*bids, *offers[: 1 if bids else None]))])
    within_reach = [offer for offer in offers if offer.price <= top + max(abs(top), Decimal(1))]
    limit = CURVE_REACH * max(market.cleared_mw, sum(step.mw for step in bids or offers))
    offered = list(_curve(within_reach, limit))
    runs_on = not offered or offered[-1].end < sum(offer.mw for offer in offers)
    tip = f"{market.cleared_mw:,} MW at {price(market.price)}"
    return Plot(
        f"Offer and bid curves for {market.product}, {dated(market.start)}: {tip}.",
        Axis(f"Cumulative volume (MW){'; offers run on' if runs_on else ''}"),
        Axis("Price (£/MW/h)"),
        [
            Series(CLEARED, [Span(0, market.cleared_mw, float(market.price), tip)]),
            Series(OFFERS, offered),
            Series(BIDS, list(_curve(bids, limit))),
        ],
    )


def shares_chart(shares: Sequence[Share]) -> StripChart:
    def strip(share: Share) -> Strip:
        tip = f"{percent(share.share)} of the volume"
        sold = Segment(SOLD, float(share.share * 100), tip=tip)
        return Strip(share.participant or "Not named", percent(share.share), [sold])

    return StripChart(
        "Each participant's share of the volume. The table that follows gives the figures.",
        Axis("Share (%)"),
        [strip(share) for share in shares],
    )


def _by_window(
    service: str, markets: ByProduct, title: str, value: Callable[[Market], Decimal | int]
) -> Plot:
    series = [
        Series(
            _key_of(product, place),
            [Span(m.start.timestamp(), m.end.timestamp(), float(value(m))) for m in its],
        )
        for place, (product, its) in enumerate(markets.items())
    ]
    every = [market for its in markets.values() for market in its]
    return Plot(
        f"{title} of each {service} product, by window. The table that follows gives the figures.",
        _time_axis(min(market.start for market in every), max(market.end for market in every)),
        Axis(title),
        series,
    )


def _key_of(product: str, place: int) -> Key:
    """Returns a product's key.

    Products come in pairs, low and high or up and down, so each pair shares a colour.
    """
    pair, second = divmod(place, 2)
    return Key(product, PAIR_COLOURS[pair % len(PAIR_COLOURS)], "dashes" if second else "line")


def _time_axis(start: datetime, end: datetime) -> Axis:
    label = clock if end - start <= 25 * HOUR else dated
    step = HOUR / 2 if end - start <= 3 * HOUR else HOUR * ceil((end - start) / (25 * HOUR))
    times = (start + n * step for n in range(ceil((end - start) / step) + 1))
    return Axis("London time", [Tick(time.timestamp(), label(time)) for time in times])


def _curve(steps: Sequence[Step], limit: float) -> Iterator[Span]:
    """Steps too narrow to see are drawn as one, at the last of their prices."""
    narrowest = min(limit, sum(step.mw for step in steps)) / MOST_STEPS
    drawn = reached = 0.0
    for step in steps:
        reached = min(reached + step.mw, limit)
        if reached > drawn and (
            reached - drawn >= narrowest or step is steps[-1] or reached == limit
        ):
            yield Span(drawn, reached, float(step.price))
            drawn = reached
