"""A chart as the `picture` macro shows it."""

from collections.abc import Sequence
from dataclasses import dataclass

from markupsafe import Markup

from gridswap_portal import charts

FULL_WIDTH, HALF_WIDTH, PHONE_WIDTH = 940, 450, 330


@dataclass(frozen=True)
class Picture:
    """A picture is drawn once for a desktop and once for a phone, to keep its text legible."""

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
