"""Draws a `BarChart`. Each bar carries its figure, so it needs no axis."""

from xml.etree.ElementTree import Element

from gridswap_portal.charts import shapes
from gridswap_portal.charts.description import BarChart, Colour

PITCH = 22
THICKNESS = 14
GAP = 8
MOST_FOR_NAMES = 0.5


def add_bars(svg: Element, chart: BarChart, width: int) -> int:
    """Returns the height that they take."""
    longest_name = max(len(bar.name) for bar in chart.bars) + 2
    names = min(MOST_FOR_NAMES * width, longest_name * shapes.CHARACTER_WIDTH)
    figures = max(len(bar.figure) for bar in chart.bars) * shapes.CAPITAL_WIDTH
    values = [0, *(bar.value for bar in chart.bars)]
    scale = shapes.Scale(min(values), max(values) if any(values) else 1)
    left, right = names + GAP, width - figures - GAP
    zero, height = scale.project(0, left, right), len(chart.bars) * PITCH

    for row, bar in enumerate(chart.bars):
        top = row * PITCH + (PITCH - THICKNESS) / 2
        line = top + THICKNESS / 2 + shapes.FONT_SIZE / 3
        name = shapes.add(svg, "text", x=0, y=line, fill=Colour.INK)
        name.text = shapes.shortened(bar.name, names)
        start, end = sorted((zero, scale.project(bar.value, left, right)))
        tip = f"{bar.name}: {bar.figure}"
        shapes.block(svg, (start, top, end, top + THICKNESS), bar.key.colour, tip)
        figure = shapes.add(svg, "text", x=width, y=line, fill=Colour.INK, text_anchor="end")
        figure.text = bar.figure
    shapes.add(svg, "path", d=f"M{zero} 0v{height}", stroke=Colour.GREY)
    return height
