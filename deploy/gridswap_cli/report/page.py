"""Fills the templates and writes the page."""

from base64 import b64encode
from functools import cache
from hashlib import sha256
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from gridswap import wording
from gridswap.charts import draw, swatch
from gridswap.errors import RefusedError
from gridswap_cli.outcome import Outcome
from gridswap_cli.report import charts
from gridswap_cli.report.figures.market import MarketFigures
from gridswap_cli.report.figures.selection import TABLE_ROWS, first
from gridswap_cli.scenario import Scenario

FILTERS = (
    wording.clock,
    wording.counted,
    wording.dated,
    wording.long_date,
    wording.mw,
    wording.mwh,
    wording.percent,
    wording.period,
    wording.period_energy,
    wording.pounds,
    wording.power,
    wording.price,
    wording.quoted_price,
    wording.short_date,
    draw,
    swatch,
)


def write_report(
    scenario: Scenario, outcome: Outcome, path: Path, *, auction_only: bool = False
) -> None:
    """With `auction_only`, the page stops at gate closure: no observations, delivery or payment."""
    figures = MarketFigures(scenario, outcome, auction_only=auction_only)
    style = (files(__package__) / "templates" / "report.css").read_text(encoding="utf-8")
    page = _templates().get_template("report.html")
    html = page.render(
        scenario=scenario,
        market=figures,
        sites=figures.sites,
        auction_only=auction_only,
        style=Markup(style),
        style_hash=b64encode(sha256(style.encode()).digest()).decode(),
    )
    try:
        path.write_bytes(html.encode(errors="replace"))  # A folder's name need not be Unicode.
    except (PermissionError, IsADirectoryError) as error:
        raise RefusedError(f"{path}: cannot be written: {error.strerror}") from None


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update({function.__name__: function for function in FILTERS})
    templates.tests.update(clocks_change=wording.clocks_change)
    templates.globals.update(charts=charts, first=first, TABLE_ROWS=TABLE_ROWS)
    return templates
