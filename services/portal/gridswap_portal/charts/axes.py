"""The axes of a chart: their ticks, their grid lines, and the room that they leave for the data."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import lru_cache
from math import ceil
from xml.etree.ElementTree import Element

from leather import Linear  # type: ignore[import-untyped]

from gridswap_portal.charts.description import Axis, Colour, Tick
from gridswap_portal.charts.shapes import CHARACTER_WIDTH, Canvas, Scale, add

GRID, ZERO_LINE = "#e9ecef", "#9aa4ae"
TICK_LENGTH = 4
LABEL_GAP = 8
DIGIT_WIDTH = 7
Y_TITLE_WIDTH = 21
Y_TITLE_GAP = 18
X_AXIS_HEIGHT = 31
X_TITLE_DROP = 28


def round_ticks(values: Iterable[float]) -> Sequence[Tick]:
    with_zero = [0, *values]
    return _ticks_over(min(with_zero), max(with_zero))


def add_axes(svg: Element, x: Axis, y: Axis, x_end: float, width: int, height: int) -> Canvas:
    """Draws the axes.

    Both axes must have ticks. The x axis runs on to `x_end`, if that is beyond its last.
    """
    labelled = _thinned(x.ticks, width)
    overhang = ceil(len(labelled[-1].label) * CHARACTER_WIDTH / 2)
    labels_width = max(len(tick.label) for tick in y.ticks) * DIGIT_WIDTH
    left = labels_width + LABEL_GAP + (Y_TITLE_WIDTH if y.title else 0)
    canvas = Canvas(
        add(svg, "g", transform=f"translate({left} 0)"),
        Scale(x.ticks[0].at, max(x.ticks[-1].at, x_end)),
        Scale(y.ticks[0].at, y.ticks[-1].at),
        width - overhang - left,
        height - X_AXIS_HEIGHT,
    )
    _add_x_axis(canvas, labelled, x.title)
    _add_y_axis(canvas, y, labels_width)
    return canvas


def _add_x_axis(canvas: Canvas, ticks: Sequence[Tick], title: str) -> None:
    axis = add(canvas.group, "g", fill=Colour.GREY, text_anchor="middle")
    foot = canvas.height
    add(axis, "text", x=canvas.width / 2, y=foot + X_TITLE_DROP, dy="1em").text = title
    for tick in ticks:
        x = canvas.across(tick.at)
        add(axis, "line", x1=x, y1=0, x2=x, y2=foot + TICK_LENGTH, stroke=_line_colour(tick))
        add(axis, "text", x=x, y=foot + LABEL_GAP, dy="1em").text = tick.label


def _add_y_axis(canvas: Canvas, described: Axis, labels_width: int) -> None:
    axis = add(canvas.group, "g", fill=Colour.GREY, text_anchor="end")
    if described.title:
        x, y = -(labels_width + Y_TITLE_GAP), canvas.height / 2
        title = add(axis, "text", x=x, y=y, transform=f"rotate(270 {x} {y})", text_anchor="middle")
        title.text = described.title
    for tick in described.ticks:
        y = canvas.down(tick.at)
        add(axis, "line", x1=-TICK_LENGTH, y1=y, x2=canvas.width, y2=y, stroke=_line_colour(tick))
        add(axis, "text", x=-LABEL_GAP, y=y, dy="0.32em").text = tick.label


def _line_colour(tick: Tick) -> str:
    return GRID if tick.at else ZERO_LINE


@lru_cache(maxsize=1024)
def _ticks_over(low: float, high: float) -> Sequence[Tick]:
    """Returns ticks for a range, cached because the search is slower than the drawing.

    A chart is drawn at more than one width.
    """
    # By way of text, or the float just above 0.1 would push the axis on to its next tick.
    fitted = Linear(Decimal(str(low)), Decimal(str(high)))
    return [Tick(float(at), f"{at.normalize():,f}".replace("-", "−")) for at in fitted.ticks()]


def _thinned(ticks: Sequence[Tick], width: int) -> Sequence[Tick]:
    """Keeps every tick, or every second or third, so that their labels never touch."""
    label_width = (max(len(tick.label) for tick in ticks) + 2) * CHARACTER_WIDTH
    return ticks[:: ceil((len(ticks) - 1) * label_width / (0.85 * width))]
