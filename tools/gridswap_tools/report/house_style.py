"""What every report has in common: its frame, its parts, its style and its wording."""

from base64 import b64encode
from hashlib import sha256
from importlib.resources import files
from pathlib import Path

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup

from gridswap.errors import RefusedError
from gridswap.wording import counted, long_date, mw, pounds
from gridswap_portal import wording
from gridswap_portal.charts import draw, swatch
from gridswap_tools.report.figures.selection import TABLE_ROWS, first

FILTERS = (
    wording.clock,
    counted,
    wording.dated,
    long_date,
    mw,
    wording.mwh,
    wording.percent,
    wording.period,
    wording.period_energy,
    pounds,
    wording.power,
    wording.price,
    wording.quoted_price,
    wording.short_date,
    draw,
    swatch,
)


def templates_of(package: str) -> Environment:
    """Loads a package's own templates, which may extend `frame.html` and use `parts.html`."""
    templates = Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader(__package__)]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    style = (files(__package__) / "templates" / "report.css").read_text(encoding="utf-8")
    templates.filters.update({function.__name__: function for function in FILTERS})
    # Jinja's types allow only a plain function here, and this one is cached.
    templates.tests.update(clocks_change=wording.clocks_change)  # type: ignore[call-overload]
    templates.globals.update(
        first=first,
        TABLE_ROWS=TABLE_ROWS,
        style=Markup(style),
        style_hash=b64encode(sha256(style.encode()).digest()).decode(),
    )
    return templates


def write_page(path: Path, page: Template, **values: object) -> None:
    html = page.render(values)
    try:
        path.write_bytes(html.encode(errors="replace"))  # A folder's name need not be Unicode.
    except (PermissionError, IsADirectoryError) as error:
        raise RefusedError(f"{path}: cannot be written: {error.strerror}") from None
