"""Charts as inline SVG, drawn on the server. Leather chooses the round numbers on their axes.

Describe a `Plot`, a `StripChart` or a `BarChart`, and `draw` it. The result has no script, style
attribute, id or link, so any number can share a page under the strictest content security policy.
"""

from gridswap_portal.charts.description import (
    Axis,
    Bar,
    BarChart,
    Colour,
    Key,
    Marker,
    Plot,
    Segment,
    Series,
    Span,
    Strip,
    StripChart,
    Tick,
)
from gridswap_portal.charts.drawing import draw, swatch

__all__ = [
    "Axis",
    "Bar",
    "BarChart",
    "Colour",
    "Key",
    "Marker",
    "Plot",
    "Segment",
    "Series",
    "Span",
    "Strip",
    "StripChart",
    "Tick",
    "draw",
    "swatch",
]
