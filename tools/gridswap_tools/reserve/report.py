"""`report.html`: what was cleared, on one self-contained page of bounded size."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from gridswap_auction.reserve.rules import figures
from gridswap_auction.reserve.rules.book import Market
from gridswap_auction.reserve.rules.profile import Profile
from gridswap_contracts.reserve import MarketOutcome
from gridswap_portal.charts import reserve as charts
from gridswap_portal.wording import gap_text, mw_hours
from gridswap_tools.report.figures.selection import Selection, first
from gridswap_tools.report.house_style import templates_of, write_page
from gridswap_tools.reserve.results import ClearedAuction, Results

MOST_CURVES = 6


class Window(NamedTuple):
    start: datetime
    end: datetime
    markets: dict[str, MarketOutcome]
    """By product."""


@dataclass(frozen=True)
class Service:
    name: str
    products: Sequence[str]
    windows: Selection[Window]

    @property
    def by_product(self) -> dict[str, list[MarketOutcome]]:
        shown = [window.markets for window in self.windows.shown]
        return {name: [its[name] for its in shown if name in its] for name in self.products}


class Curves(NamedTuple):
    market: MarketOutcome
    offers: list[figures.Step]
    bids: list[figures.Step]


def write_report(results: Results, profile: Profile, name: str, path: Path) -> None:
    templates = templates_of(__package__)
    templates.filters.update(gap_text=gap_text, mw_hours=mw_hours)
    markets = results.markets
    in_order = [product for service in profile.services.values() for product in service.products]
    write_page(
        path,
        templates.get_template("reserve.html"),
        name=name,
        results=results,
        days=sorted({profile.day_of(market.start) for market in markets}),
        total=figures.total_of(markets),
        products=sorted(figures.product_totals(markets), key=lambda t: in_order.index(t.product)),
        services=_services(results, profile),
        busiest=_busiest(results),
        shares=figures.market_shares(*((each.book, each.outcome) for each in results.auctions)),
        rejections=sum((figures.rejections(each.outcome) for each in results.auctions), Counter()),
        words=figures.REJECTION_WORDS,
        charts=charts,
    )


def _services(results: Results, profile: Profile) -> list[Service]:
    windows: dict[str, dict[tuple[datetime, datetime, str], dict[str, MarketOutcome]]]
    windows = defaultdict(lambda: defaultdict(dict))
    for auction in results.auctions:
        for market in auction.outcome.markets.values():
            window = market.start, market.end, auction.auction_id
            windows[market.service][window][market.product] = market
    return [
        Service(
            name,
            [p for p in service.products if any(p in its for its in windows[name].values())],
            first(
                [Window(start, end, its) for (start, end, _), its in sorted(windows[name].items())]
            ),
        )
        for name, service in profile.services.items()
        if name in windows
    ]


def _busiest(results: Results) -> list[Curves]:
    """Returns the busiest markets' curves, at most one a product, or they would all look alike."""
    entries = [
        (each, market) for each in results.auctions for market in each.outcome.markets.values()
    ]
    chosen: dict[str, tuple[ClearedAuction, MarketOutcome]] = {}
    for auction, market in sorted(entries, key=lambda entry: -entry[1].cleared_mw):
        if market.cleared_mw:
            chosen.setdefault(market.product, (auction, market))
    return [_curves(*entry) for entry in list(chosen.values())[:MOST_CURVES]]


def _curves(auction: ClearedAuction, market: MarketOutcome) -> Curves:
    place = auction.book, auction.outcome, Market(market.product, market.start, market.end)
    return Curves(market, figures.offer_curve(*place), figures.bid_curve(*place))
