"""Draws the data of a chart: stepped lines, columns and strips."""

from dataclasses import dataclass
from textwrap import wrap
from xml.etree.ElementTree import Element, SubElement

from gridswap_portal.charts.description import Colour, Marker, Series, Strip

FONT_SIZE = 12
CHARACTER_WIDTH = 6.6  # A generous mean: the server cannot measure the reader's font.
CAPITAL_WIDTH = 8.2
LINE_HEIGHT = 13
STRIP_HEIGHT = 32
STRIP_PITCH = 60
DASHES = "6 3"
DARK = {Colour.INK, Colour.BROWN, Colour.PURPLE, Colour.BLUE, Colour.GREY}

Box = tuple[float, float, float, float]
"""Left, top, right and bottom."""


@dataclass(frozen=True)
class Scale:
    low: float
    high: float

    def project(self, value: float, start: float, end: float) -> float:
        extent = (self.high - self.low) or 1  # An axis may have a single tick.
        return round(start + (end - start) * (value - self.low) / extent, 1)


@dataclass(frozen=True)
class Canvas:
    """A canvas is the area between a chart's axes. Its `group` has its origin at the top left."""

    group: Element
    x: Scale
    y: Scale
    width: int
    height: int

    def across(self, value: float) -> float:
        return self.x.project(value, 0, self.width)

    def down(self, value: float) -> float:
        return self.y.project(value, self.height, 0)


def add_steps(canvas: Canvas, series: Series) -> None:
    runs: list[list[str]] = []
    reached = None
    for start, end, value, _ in series.spans:
        if start != reached:
            runs.append([])
        level, reached = canvas.down(value), end
        runs[-1].append(f"{canvas.across(start)} {level}H{canvas.across(end)}")
    for run in runs:
        line = add(canvas.group, "path", d=f"M{'L'.join(run)}", stroke=series.key.colour)
        line.attrib |= {"fill": "none", "stroke-width": "2"}
        if series.key.mark == "dashes":
            line.set("stroke-dasharray", DASHES)


def add_columns(canvas: Canvas, series: Series) -> None:
    zero, colour, outlines = canvas.down(0), series.key.colour, []
    for start, end, value, tip in series.spans:
        left, right, level = canvas.across(start), canvas.across(end), canvas.down(value)
        if tip:
            block(canvas.group, (left, min(zero, level), right, max(zero, level)), colour, tip)
        else:
            outlines.append(f"M{left} {zero}V{level}H{right - _gap(left, right):.1f}V{zero}z")
    if outlines:  # Only a tip needs an element of its own, and elements are slow to write.
        add(canvas.group, "path", d="".join(outlines), fill=colour)


def add_strip(canvas: Canvas, row: int, strip: Strip, marker: Marker | None) -> None:
    group, top = canvas.group, (row + 1) * STRIP_PITCH - STRIP_HEIGHT - 8
    room = canvas.width - (len(strip.note) + 2) * CHARACTER_WIDTH
    heading = add(group, "text", x=3, y=top - 7, fill=Colour.GREY, stroke="#fff")
    heading.attrib |= {"stroke-width": "4", "paint-order": "stroke"}  # Hides the grid.
    name = add(heading, "tspan", fill=Colour.INK, font_weight=600)
    name.text = shortened(strip.name, room / 1.1)  # Bold type is wider.
    add(heading, "tspan", dx=8).text = strip.note
    reached = 0.0
    for segment in strip.segments:
        box = canvas.across(reached), top, canvas.across(reached + segment.size), top + STRIP_HEIGHT
        reached += segment.size
        block(group, box, segment.key.colour, segment.tip)
        _label(group, box, segment.key.colour, segment.label)
    if marker:
        line = f"M{canvas.across(marker.at)} {top - 3}v{STRIP_HEIGHT + 9}"
        add(group, "path", d=line, stroke="#fff", stroke_width=4)
        add(group, "path", d=line, stroke=marker.key.colour, stroke_width=2)


def block(group: Element, box: Box, fill: Colour, tip: str) -> None:
    left, top, right, bottom = box
    if left == right or top == bottom:
        return
    gap = _gap(left, right)
    drawn = add(
        group, "rect", x=left, y=top, width=right - left - gap, height=bottom - top, fill=fill
    )
    if tip:
        add(drawn, "title").text = tip


def _gap(left: float, right: float) -> float:
    return min(1, (right - left) / 4)


def _label(group: Element, box: Box, ground: Colour, text: str) -> None:
    """Writes a label whole or not at all: a name cut short could be taken for another site's."""
    left, top, right, bottom = box
    fits = _characters_in(right - left - 7, text)
    lines = wrap(text, fits, break_long_words=False) if fits > 0 else []
    if not lines or len(lines) * LINE_HEIGHT > bottom - top or max(map(len, lines)) > fits:
        return
    label = add(group, "text", fill="#fff" if ground in DARK else "#000", pointer_events="none")
    first = (top + bottom - (len(lines) - 1) * LINE_HEIGHT) / 2 + FONT_SIZE / 3
    for n, line in enumerate(lines):
        add(label, "tspan", x=left + 5, y=first + n * LINE_HEIGHT).text = line


def shortened(text: str, room: float) -> str:
    fits = max(1, _characters_in(room, text))
    return text if len(text) <= fits else f"{text[: fits - 1]}…"


def _characters_in(room: float, text: str) -> int:
    """Returns how many characters fit.

    Asset registers often write names in capitals, which are wider.
    """
    capitals = sum(map(str.isupper, text)) / max(1, len(text))
    return int(room / (CHARACTER_WIDTH + capitals * (CAPITAL_WIDTH - CHARACTER_WIDTH)))


def add(parent: Element, tag: str, **attributes: float | str) -> Element:
    written = {
        name.replace("_", "-"): f"{value:.1f}" if isinstance(value, float) else str(value)
        for name, value in attributes.items()
    }
    return SubElement(parent, tag, written)
