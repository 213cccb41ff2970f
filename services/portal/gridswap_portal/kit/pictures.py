"""A chart as the `picture` macro shows it."""

from collections.abc import Sequence
from dataclasses import dataclass

from markupsafe import Markup

from gridswap_portal import charts

FULL_WIDTH, HALF_WIDTH, PHONE_WIDTH = 940, 450, 330


@dataclass(frozen=True)
class Picture:
    """Drawn once for a desk and once for a phone, so that its text is never scaled to a blur."""

    legend: list[tuple[Markup, str]]
    wide: Markup
    narrow: Markup


def drawn(
    chart: charts.Plot | charts.StripChart, width: int, legend: Sequence[charts.Key] | None = None
) -> Picture:
    return Picture(
        [(charts.swatch(key), key.name) for key in (chart.legend if legend is None else legend)],
        charts.draw(chart, width),
        charts.draw(chart, PHONE_WIDTH),
    )
