"""Fills the templates and writes the page."""

from functools import cache
from pathlib import Path

from jinja2 import Template

from gridswap_cli.outcome import Outcome
from gridswap_cli.report import charts
from gridswap_cli.report.figures.market import MarketFigures
from gridswap_cli.report.house_style import templates_of, write_page
from gridswap_cli.scenario import Scenario


def write_report(
    scenario: Scenario, outcome: Outcome, path: Path, *, auction_only: bool = False
) -> None:
    """With `auction_only`, the page stops at gate closure: no observations, delivery or payment."""
    figures = MarketFigures(scenario, outcome, auction_only=auction_only)
    write_page(
        path,
        _page(),
        scenario=scenario,
        rulebook=scenario.rulebook,
        market=figures,
        sites=figures.sites,
        auction_only=auction_only,
    )


@cache
def _page() -> Template:
    templates = templates_of(__package__)
    templates.globals.update(charts=charts)
    return templates.get_template("report.html")
