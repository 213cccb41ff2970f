"""The shapes that we add to leather, whose own columns and bars all have the same thickness."""

from collections.abc import Iterator
from dataclasses import dataclass
from textwrap import wrap
from xml.etree.ElementTree import Element, SubElement

import leather  # type: ignore[import-untyped]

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
class Scale(leather.Scale):  # type: ignore[misc]
    """Keeps its ends where they are put. Leather's own would round a day out to 1,500 minutes."""

    low: float
    high: float

    def contains(self, value: float) -> bool:
        return self.low <= value <= self.high

    def project(self, value: float, start: float, end: float) -> float:
        return round(start + (end - start) * (value - self.low) / (self.high - self.low), 1)


class Shape(leather.Shape):  # type: ignore[misc]
    """Draws no legend: the page sets one in HTML, where it can wrap."""

    def validate_series(self, _series: object) -> None:
        """The descriptions are typed, so there is nothing left to check."""

    def legend_to_svg(self, *_: object) -> list[Element]:
        return []


class Steps(Shape, leather.Line):  # type: ignore[misc]
    def __init__(self, series: Series) -> None:
        super().__init__(series.key.colour, 2, DASHES if series.key.mark == "dashes" else None)


@dataclass(frozen=True)
class Columns(Shape):
    series: Series

    def to_svg(self, width: float, height: float, x: Scale, y: Scale, *_: object) -> Element:
        group, outlines = Element("g"), []
        zero, colour = y.project(0, height, 0), self.series.key.colour
        for start, end, value, tip in self.series.spans:
            left, right = x.project(start, 0, width), x.project(end, 0, width)
            level = y.project(value, height, 0)
            if tip:
                block(group, (left, min(zero, level), right, max(zero, level)), colour, tip)
            else:
                outlines.append(f"M{left} {zero}V{level}H{right - _gap(left, right):.1f}V{zero}z")
        if outlines:  # Only a tip needs an element of its own, and elements are slow to write.
            add(group, "path", d="".join(outlines), fill=colour)
        return group


@dataclass(frozen=True)
class Strips(Shape):
    strips: tuple[Strip, ...]
    marker: Marker | None

    def to_svg(self, width: float, _height: float, x: Scale, *_: object) -> Element:
        group = Element("g")
        for strip, top in self._rows():
            room = width - (len(strip.note) + 2) * CHARACTER_WIDTH
            heading = add(group, "text", x=3, y=top - 7, fill=Colour.GREY, stroke="#fff")
            heading.attrib |= {"stroke-width": "4", "paint-order": "stroke"}  # Hides the grid.
            name = add(heading, "tspan", fill=Colour.INK, font_weight=600)
            name.text = shortened(strip.name, room / 1.1)  # Bold type is wider.
            add(heading, "tspan", dx=8).text = strip.note
            self._lay_segments(group, strip, top, width, x)
            if self.marker:
                at, colour = x.project(self.marker.at, 0, width), self.marker.key.colour
                line = f"M{at} {top - 3}v{STRIP_HEIGHT + 9}"
                add(group, "path", d=line, stroke="#fff", stroke_width=4)
                add(group, "path", d=line, stroke=colour, stroke_width=2)
        return group

    def _rows(self) -> Iterator[tuple[Strip, float]]:
        for row, strip in enumerate(self.strips, 1):
            yield strip, row * STRIP_PITCH - STRIP_HEIGHT - 8

    @staticmethod
    def _lay_segments(group: Element, strip: Strip, top: float, width: float, x: Scale) -> None:
        reached = 0.0
        for segment in strip.segments:
            left, right = (x.project(edge, 0, width) for edge in (reached, reached + segment.size))
            reached += segment.size
            box = left, top, right, top + STRIP_HEIGHT
            block(group, box, segment.key.colour, segment.tip)
            _label(group, box, segment.key.colour, segment.label)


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
    """Whole or not at all: a name cut short could be taken for another site's."""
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
    """Asset registers often write names in capitals, which are wider."""
    capitals = sum(map(str.isupper, text)) / max(1, len(text))
    return int(room / (CHARACTER_WIDTH + capitals * (CAPITAL_WIDTH - CHARACTER_WIDTH)))


def add(parent: Element, tag: str, **attributes: float | str) -> Element:
    written = {
        name.replace("_", "-"): f"{value:.1f}" if isinstance(value, float) else str(value)
        for name, value in attributes.items()
    }
    return SubElement(parent, tag, written)
