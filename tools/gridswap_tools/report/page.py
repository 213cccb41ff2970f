"""Fills the templates and writes the page."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment

from gridswap_tools.report import charts, ranked_charts
from gridswap_tools.report.figures.day import DayFigures
from gridswap_tools.report.figures.market import MarketFigures
from gridswap_tools.report.figures.price_ranked import PriceRankedFigures
from gridswap_tools.report.house_style import templates_of, write_page
from gridswap_tools.results.outcome import Outcome
from gridswap_tools.scenario.inputs import Scenario


class Page(NamedTuple):
    """Holds a design's template, and the figures that fill it."""

    template: str
    figures: type[DayFigures]


TRADING_PAGE = Page("report.html", MarketFigures)
PRICE_RANKED_PAGE = Page("price_ranked/report.html", PriceRankedFigures)


def write_report(
    scenario: Scenario,
    outcome: Outcome,
    path: Path,
    page: Page = TRADING_PAGE,
    *,
    auction_only: bool = False,
) -> None:
    """Writes the report. With `auction_only`, the page has no observations, delivery or payment."""
    figures = page.figures(scenario, outcome, auction_only=auction_only)
    write_page(
        path,
        _templates().get_template(page.template),
        scenario=scenario,
        rulebook=scenario.rulebook,
        market=figures,
        sites=figures.sites,
        auction_only=auction_only,
    )


@cache
def _templates() -> Environment:
    templates = templates_of(__package__)
    templates.globals.update(charts=charts, ranked_charts=ranked_charts)
    return templates
