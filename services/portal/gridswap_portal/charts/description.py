"""What a chart shows, apart from how large it is drawn. All text is plain text."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, NamedTuple


class Colour(StrEnum):
    """Blue against orange survives colour blindness; dark against pale survives a grey printer."""

    INK = "#1c2733"
    BROWN = "#74390a"
    ORANGE = "#d9730d"
    PALE_ORANGE = "#f6cf9f"
    PURPLE = "#6a51a3"
    PALE_PURPLE = "#b9abe0"
    BLUE = "#17609c"
    PALE_BLUE = "#b5d3ec"
    GREY = "#66727f"
    PALE_GREY = "#d9dee3"


@dataclass(frozen=True, slots=True)
class Key:
    """A key is an entry in a legend, and the look of everything that it stands for."""

    name: str
    colour: Colour
    mark: Literal["fill", "line", "dashes"] = "fill"


class Tick(NamedTuple):
    at: float
    label: str


@dataclass(frozen=True, slots=True)
class Axis:
    """Runs from its first tick to its last. Without ticks, it fits round numbers to the data."""

    title: str
    ticks: Sequence[Tick] = ()


class Span(NamedTuple):
    """A span is a value that holds from `start` to `end`.

    A column shows its `tip` under the pointer.
    """

    start: float
    end: float
    value: float
    tip: str = ""


@dataclass(frozen=True, slots=True)
class Series:
    """A series is drawn as columns if its key is a fill, and otherwise as a stepped line.

    The line breaks where spans do not meet.
    """

    key: Key
    spans: Sequence[Span]


@dataclass(frozen=True, slots=True)
class Plot:
    """A plot has series on shared axes, later ones on top. `alt` stands in for the picture."""

    alt: str
    x: Axis
    y: Axis
    series: Sequence[Series]

    @property
    def legend(self) -> list[Key]:
        return [series.key for series in self.series if series.spans]


class Segment(NamedTuple):
    """A segment is part of a strip. Its `label` is written on it where there is room."""

    key: Key
    size: float
    label: str = ""
    tip: str = ""


@dataclass(frozen=True, slots=True)
class Strip:
    """A strip is a row of segments. Its name may be shortened, but its note never is."""

    name: str
    note: str
    segments: Sequence[Segment]


class Marker(NamedTuple):
    key: Key
    at: float


@dataclass(frozen=True, slots=True)
class StripChart:
    """This chart has strips from top to bottom on one scale. `alt` stands in for the picture."""

    alt: str
    x: Axis
    strips: Sequence[Strip]
    marker: Marker | None = None

    @property
    def legend(self) -> list[Key]:
        used = dict.fromkeys(s.key for strip in self.strips for s in strip.segments if s.size)
        keys = sorted(used, key=lambda key: list(Colour).index(key.colour))
        return [*keys, self.marker.key] if self.marker else keys


class Bar(NamedTuple):
    """A bar's `figure` is its value in words, with the unit."""

    name: str
    key: Key
    value: float
    figure: str


@dataclass(frozen=True, slots=True)
class BarChart:
    """This chart has named bars from top to bottom, to either side of zero.

    `alt` stands in for the picture.
    """

    alt: str
    bars: Sequence[Bar]

    @property
    def legend(self) -> list[Key]:
        return list(dict.fromkeys(bar.key for bar in self.bars))
