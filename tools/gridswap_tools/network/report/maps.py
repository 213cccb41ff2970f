"""Draws the network, coloured by loading. Width says the same as colour, for those who need it."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import inf
from typing import NamedTuple
from xml.etree.ElementTree import Element, tostring

import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray

from gridswap_portal.charts import Colour
from gridswap_portal.charts.shapes import add
from gridswap_tools.network.play.day import PlayedDay
from gridswap_tools.network.play.figures import (
    BUSY_PERCENT,
    LIMIT_PERCENT,
    TOLERANCE_POINTS,
    BranchDay,
    NetworkFigures,
)
from gridswap_tools.network.report.places import Link, places_of
from gridswap_tools.network.report.verdict import branch_name, loading

WIDTH = 300
MARGIN = 22
MOST_NUMBERED = 6
BADGE_RADIUS = 7.5
BADGE_REACH = 15
RING_RADIUS = 4.5
SUPPLY_SIDE = 7
QUIET, AMBER = "#a3adb7", "#f0b264"


class Band(NamedTuple):
    up_to: float
    name: str
    colour: str
    width: float


BANDS = (
    Band(BUSY_PERCENT, "Up to 80%", QUIET, 1.2),
    Band(LIMIT_PERCENT, "80 to 100%", Colour.BLUE, 2.2),
    Band(LIMIT_PERCENT + TOLERANCE_POINTS, "100 to 101%", AMBER, 3),
    Band(120, "101 to 120%", Colour.ORANGE, 3.8),
    Band(inf, "Over 120%", Colour.BROWN, 5.2),
)


class NetworkMap:
    """Places everything once, so that the three runs can be compared by eye."""

    def __init__(self, figures: NetworkFigures) -> None:
        played = figures.played
        self._figures = figures
        self._column = {bus: column for column, bus in enumerate(played.buses)}
        self._couplers = list(self._links(_closed_couplers(played)))
        links = [link for each in played.branches for link in self._links(pairwise(each.buses))]
        geometries = played.net.bus.reindex(index=played.buses, columns=["geo"]).geo.tolist()
        points, self.from_model = places_of(geometries, [*links, *self._couplers])
        size = points.max(axis=0) * (WIDTH - 2 * MARGIN)
        self._height = round(size[1] + 2 * MARGIN)
        top_left = (WIDTH - size[0]) / 2, size[1] + MARGIN
        self._points = points * (WIDTH - 2 * MARGIN) * (1, -1) + top_left
        self.numbered = figures.overloaded[:MOST_NUMBERED]
        self._badges = self._badge_points()

    def draw(self, run: int, name: str) -> Markup:
        """Draws each branch at its highest loading in one of the three runs."""
        branches = sorted(self._figures.branches, key=lambda each: each.runs[run].peak)
        over = sum(each.runs[run].peak > LIMIT_PERCENT for each in branches)
        svg = Element("svg", role="img", viewBox=f"0 0 {WIDTH} {self._height}")
        svg.set(
            "aria-label",
            f"The network. {name}: {over:,} of {len(branches):,} branches pass their limit. "
            "The table that follows gives the loadings.",
        )
        lines = add(svg, "g", fill="none", stroke_linecap="round")
        for coupler in self._couplers:
            add(lines, "path", d=_path(self._points[list(coupler)]), stroke=QUIET)
        # Transformers go on top, as their two buses are often on one spot.
        for each in sorted(branches, key=lambda each: each.branch.table != "line"):
            self._add_branch(lines, each, each.runs[run].peak)
        self._add_buses(svg)
        self._add_badges(svg)
        return Markup(tostring(svg, encoding="unicode"))

    def _add_branch(self, parent: Element, each: BranchDay, percent: float) -> None:
        band = next(band for band in BANDS if percent <= band.up_to)
        group = add(parent, "g", stroke=band.colour, stroke_width=band.width)
        add(group, "title").text = f"{branch_name(each.branch)}: {loading(percent)}"
        ends = self._ends(each)
        middle = ends.mean(axis=0)
        add(group, "path", d="".join(_path(np.array([middle, end])) for end in ends))
        if each.branch.table.startswith("trafo"):
            add(group, "circle", cx=middle[0], cy=middle[1], r=RING_RADIUS + 1, fill="#fff")

    def _add_buses(self, svg: Element) -> None:
        dots = "".join(f"M{x:.1f} {y:.1f}h0" for x, y in self._points)
        size = float(np.clip(24 / len(self._points) ** 0.5, 1, 5))
        marks = add(svg, "g", fill=Colour.INK, pointer_events="none")
        add(marks, "path", d=dots, stroke=Colour.INK, stroke_width=size, stroke_linecap="round")
        supplies = self._figures.played.net.ext_grid
        for bus in sorted(set(supplies.bus[supplies.in_service]) & self._column.keys()):
            x, y = self._points[self._column[bus]] - SUPPLY_SIDE / 2
            add(marks, "rect", x=x, y=y, width=SUPPLY_SIDE, height=SUPPLY_SIDE)

    def _add_badges(self, svg: Element) -> None:
        group = add(svg, "g", font_size=10, font_weight=600, text_anchor="middle")
        for number, (each, (x, y)) in enumerate(zip(self.numbered, self._badges, strict=True), 1):
            leader = np.array([self._ends(each).mean(axis=0), (x, y)])
            add(group, "path", d=_path(leader), stroke=Colour.INK, stroke_width=0.6)
            add(group, "circle", cx=x, cy=y, r=BADGE_RADIUS, fill="#fff", stroke=Colour.INK)
            add(group, "text", x=x, y=y, dy="0.35em", fill=Colour.INK).text = str(number)

    def _badge_points(self) -> list[NDArray[np.float64]]:
        """Puts each number in the clearest spot near its branch."""
        turns = np.linspace(0, 2 * np.pi, 16, endpoint=False)
        circle = np.column_stack([np.cos(turns), np.sin(turns)])
        around = np.concatenate([circle * BADGE_REACH * reach for reach in (1, 1.6, 2.4)])
        ends = map(self._ends, self._figures.branches)
        along = [np.linspace(each[0], each[1], 12) for each in ends]
        drawn = np.concatenate([self._points, *along])
        badges: list[NDArray[np.float64]] = []
        for each in self.numbered:
            edge = BADGE_RADIUS + 1
            spots = self._ends(each).mean(axis=0) + around
            spots = spots.clip(edge, (WIDTH - edge, self._height - edge))
            room = _gaps(spots, drawn).clip(max=BADGE_RADIUS + 3)
            if badges:
                room += 10 * (_gaps(spots, np.array(badges)) - 2 * edge).clip(max=0)
            badges.append(spots[room.argmax()])
        return badges

    def _ends(self, each: BranchDay) -> NDArray[np.float64]:
        return np.array([self._points[self._column[bus]] for bus in each.branch.buses])

    def _links(self, pairs: Iterator[Sequence[int]]) -> Iterator[Link]:
        for one, other in pairs:
            if one in self._column and other in self._column:
                yield self._column[one], self._column[other]


def legend() -> Iterator[tuple[Markup, str]]:
    def sample(tag: str, **attributes: float | str) -> Markup:
        svg = Element("svg", {"aria-hidden": "true"}, width="16", height="12")
        add(svg, tag, **attributes)
        return Markup(tostring(svg, encoding="unicode"))

    for band in BANDS:
        yield sample("path", d="M0 6h16", stroke=band.colour, stroke_width=band.width), band.name
    ring = sample("circle", cx=8, cy=6, r=RING_RADIUS, fill="#fff", stroke=Colour.GREY)
    yield ring, "Transformer"
    square = sample("rect", x=4, y=2, width=SUPPLY_SIDE, height=SUPPLY_SIDE, fill=Colour.INK)
    yield square, "External grid"


def _closed_couplers(played: PlayedDay) -> Iterator[Sequence[int]]:
    switches = played.net.switch
    closed = switches[(switches.et == "b") & switches.closed]
    return zip(closed.bus, closed.element, strict=True)


def _gaps(spots: NDArray[np.float64], others: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray(np.linalg.norm(spots[:, None] - others, axis=2).min(axis=1))


def _path(points: NDArray[np.float64]) -> str:
    return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points)
