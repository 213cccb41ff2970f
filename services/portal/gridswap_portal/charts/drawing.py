"""Turns a chart's description into SVG. ElementTree writes it, so text can never become markup."""

from xml.etree.ElementTree import Element, SubElement, tostring

from markupsafe import Markup

from gridswap_portal.charts import shapes
from gridswap_portal.charts.axes import add_axes, round_ticks
from gridswap_portal.charts.bars import add_bars
from gridswap_portal.charts.description import Axis, BarChart, Key, Plot, StripChart, Tick

PLOT_HEIGHT = 260
AXIS_HEIGHT = 32
TOP_MARGIN = 10
BOTTOM_MARGIN = 14
ONLY_A_BASE_LINE = Axis("", [Tick(0, "")])


def draw(chart: Plot | StripChart | BarChart, width: int) -> Markup:
    """Draws a chart as SVG that scales to its container.

    Its text is at reading size when the container is `width` pixels wide.
    """
    svg = Element("svg", role="img")
    if isinstance(chart, BarChart):
        svg.set("viewBox", f"0 0 {width} {add_bars(svg, chart, width)}")
    else:
        inner = (
            _add_plot(svg, chart, width)
            if isinstance(chart, Plot)
            else _add_strips(svg, chart, width)
        )
        height = TOP_MARGIN + inner + BOTTOM_MARGIN
        svg.set("viewBox", f"0 {-TOP_MARGIN} {width} {height}")
    svg.set("font-size", str(shapes.FONT_SIZE))
    svg.set("aria-label", chart.alt)
    return Markup(tostring(svg, encoding="unicode"))


def swatch(key: Key) -> Markup:
    """Draws the sample of a key that goes beside its name in a legend."""
    svg = Element("svg", {"aria-hidden": "true"}, width="16", height="12")
    if key.mark == "fill":
        SubElement(svg, "rect", width="16", height="12", rx="2", fill=key.colour)
    else:
        line = SubElement(svg, "path", {"stroke-width": "2"}, d="M0 6h16", stroke=key.colour)
        if key.mark == "dashes":
            line.set("stroke-dasharray", shapes.DASHES)
    return Markup(tostring(svg, encoding="unicode"))


def _add_plot(svg: Element, plot: Plot, width: int) -> int:
    """Returns the height that it takes."""
    drawn = [series for series in plot.series if series.spans]
    spans = [span for series in drawn for span in series.spans]
    y = Axis(plot.y.title, plot.y.ticks or round_ticks(span.value for span in spans))
    x_end = max(span.end for span in spans)
    canvas = add_axes(svg, _fitted(plot.x, x_end), y, x_end, width, PLOT_HEIGHT)
    for series in drawn:
        if series.key.mark == "fill":
            shapes.add_columns(canvas, series)
        else:
            shapes.add_steps(canvas, series)
    return PLOT_HEIGHT


def _add_strips(svg: Element, chart: StripChart, width: int) -> int:
    """Returns the height that they take."""
    height = len(chart.strips) * shapes.STRIP_PITCH + AXIS_HEIGHT
    ends = [sum(segment.size for segment in strip.segments) for strip in chart.strips]
    x_end = max(*ends, chart.marker.at if chart.marker else 0)
    canvas = add_axes(svg, _fitted(chart.x, x_end), ONLY_A_BASE_LINE, x_end, width, height)
    for row, strip in enumerate(chart.strips):
        shapes.add_strip(canvas, row, strip, chart.marker)
    return height


def _fitted(x: Axis, end: float) -> Axis:
    """Ends a fitted x axis at the data and not at the next round number, as width is scarce."""
    return Axis(x.title, x.ticks or [tick for tick in round_ticks([end]) if tick.at <= (end or 1)])
