"""Turns a chart's description into SVG. ElementTree writes it, so text can never become markup."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from functools import lru_cache
from math import ceil
from xml.etree.ElementTree import Element, SubElement, tostring

import leather  # type: ignore[import-untyped]
from markupsafe import Markup

from gridswap_portal.charts import shapes
from gridswap_portal.charts.bars import add_bars
from gridswap_portal.charts.description import BarChart, Colour, Key, Plot, Span, StripChart, Tick

PLOT_HEIGHT = 260
AXIS_HEIGHT = 32
TOP_MARGIN = 10
BOTTOM_MARGIN = 14

# Leather is styled only through this module of settings. It has one gap for the titles of both
# axes, so the two character heights are set low to take up the slack under the x axis.
vars(leather.theme).update(
    margin=0.0,
    background_color="none",
    tick_color="#e9ecef",
    zero_color="#9aa4ae",
    label_color=Colour.GREY,
    tick_font_family="inherit",
    tick_font_size=shapes.FONT_SIZE,
    tick_font_char_height=2,
    tick_font_char_width=7,
    axis_title_color=Colour.GREY,
    axis_title_font_family="inherit",
    axis_title_font_size=shapes.FONT_SIZE,
    axis_title_font_char_height=3,
    axis_title_gap=18,
    legend_font_char_height=0,
    legend_gap=0,
)


def draw(chart: Plot | StripChart | BarChart, width: int) -> Markup:
    """The SVG scales to its container. Its text is at reading size when that is `width` pixels."""
    svg = Element("svg", role="img")
    if isinstance(chart, BarChart):
        svg.set("viewBox", f"0 0 {width} {add_bars(svg, chart, width)}")
    else:
        height = TOP_MARGIN + _add_canvas(svg, chart, width) + BOTTOM_MARGIN
        svg.set("viewBox", f"0 {-TOP_MARGIN} {width} {height}")
    svg.set("font-size", str(shapes.FONT_SIZE))
    svg.set("aria-label", chart.alt)
    return Markup(tostring(svg, encoding="unicode"))


def _add_canvas(svg: Element, chart: Plot | StripChart, width: int) -> int:
    """Returns the height that it takes."""
    canvas = leather.Chart()
    if isinstance(chart, Plot):
        height = PLOT_HEIGHT
        x_end = _add_plot(canvas, chart)
    else:
        height = len(chart.strips) * shapes.STRIP_PITCH + AXIS_HEIGHT
        x_end = _add_strips(canvas, chart)

    # Width is scarce, so a fitted x axis stops with the data and not at the next round number.
    ticks = chart.x.ticks or [tick for tick in _round_ticks([x_end]) if tick.at <= (x_end or 1)]
    labelled = _thinned(ticks, width)
    canvas.set_x_scale(shapes.Scale(ticks[0].at, max(ticks[-1].at, x_end)))
    canvas.set_x_axis(_axis(labelled, chart.x.title))
    overhang = ceil(len(labelled[-1].label) * shapes.CHARACTER_WIDTH / 2)
    svg.append(canvas.to_svg_group(width - overhang, height))
    return height


def swatch(key: Key) -> Markup:
    """The sample of a key that goes beside its name in a legend."""
    svg = Element("svg", {"aria-hidden": "true"}, width="16", height="12")
    if key.mark == "fill":
        SubElement(svg, "rect", width="16", height="12", rx="2", fill=key.colour)
    else:
        line = SubElement(svg, "path", {"stroke-width": "2"}, d="M0 6h16", stroke=key.colour)
        if key.mark == "dashes":
            line.set("stroke-dasharray", shapes.DASHES)
    return Markup(tostring(svg, encoding="unicode"))


def _add_plot(canvas: leather.Chart, plot: Plot) -> float:
    """Returns how far along the x axis the data reach."""
    drawn = [series for series in plot.series if series.spans]
    for series in drawn:
        if series.key.mark == "fill":  # Leather wants a series, but columns bring their own.
            corner = series.spans[0].start, series.spans[0].value
            canvas.add_series(leather.Series([corner]), shapes.Columns(series))
        else:
            canvas.add_series(leather.Series(list(_corners(series.spans))), shapes.Steps(series))
    spans = [span for series in drawn for span in series.spans]
    y_ticks = plot.y.ticks or _round_ticks(span.value for span in spans)
    canvas.set_y_scale(shapes.Scale(y_ticks[0].at, y_ticks[-1].at))
    canvas.set_y_axis(_axis(y_ticks, plot.y.title))
    return max(span.end for span in spans)


def _add_strips(canvas: leather.Chart, chart: StripChart) -> float:
    """Returns how far along the x axis the data reach."""
    # Leather wants a series and a y axis for every shape. Strips need only the origin.
    canvas.add_series(leather.Series([(0, 0)]), shapes.Strips(tuple(chart.strips), chart.marker))
    canvas.set_y_scale(shapes.Scale(0, 1))
    canvas.set_y_axis(_axis([Tick(0, "")], None))
    ends = [sum(segment.size for segment in strip.segments) for strip in chart.strips]
    return max(*ends, chart.marker.at if chart.marker else 0)


def _corners(spans: Sequence[Span]) -> Iterator[tuple[float, float] | tuple[None, None]]:
    """The points of a stepped line. Leather lifts its pen at a null."""
    reached = spans[0].start
    for span in spans:
        if span.start != reached:
            yield None, None
        yield span.start, span.value
        yield span.end, span.value
        reached = span.end


def _round_ticks(values: Iterable[float]) -> Sequence[Tick]:
    with_zero = [0, *values]
    return _ticks_over(min(with_zero), max(with_zero))


@lru_cache(maxsize=1024)
def _ticks_over(low: float, high: float) -> Sequence[Tick]:
    """The search is slower than the drawing, and a chart is drawn at more than one width."""
    # By way of text, or the float just above 0.1 would push the axis on to its next tick.
    fitted = leather.Linear(Decimal(str(low)), Decimal(str(high)))
    return [Tick(float(at), f"{at.normalize():,f}".replace("-", "−")) for at in fitted.ticks()]


def _thinned(ticks: Sequence[Tick], width: int) -> Sequence[Tick]:
    """Every tick, or every second or third, so that their labels never touch."""
    label_width = (max(len(tick.label) for tick in ticks) + 2) * shapes.CHARACTER_WIDTH
    return ticks[:: ceil((len(ticks) - 1) * label_width / (0.85 * width))]


def _axis(ticks: Sequence[Tick], title: str | None) -> leather.Axis:
    return leather.Axis([tick.at for tick in ticks], lambda _at, n, _count: ticks[n].label, title)
