import re
import subprocess
import sys
from xml.etree.ElementTree import fromstring

import pytest

from gridswap_portal.charts import Axis, Bar, BarChart, Colour, Key, Plot, Series, Span, draw


def drawn(tag, tip):
    spans = [Span(10, 11, 3, tip), Span(11, 12, -2, tip), Span(14, 17, 0.5, tip)]
    plot = Plot("Invented", Axis("x"), Axis("y"), [Series(Key("k", Colour.PURPLE), spans)])
    return [
        e.attrib for e in fromstring(draw(plot, 400)).iter(tag) if e.get("fill") == Colour.PURPLE
    ]


def test_columns_stand_in_the_same_places_with_tips_and_without():
    [path] = drawn("path", tip="")
    outlines = re.findall(r"M(\S+) ([\d.]+)V([\d.]+)H([\d.]+)V\2z", path["d"])
    boxes = drawn("rect", tip="A tip")
    assert len(boxes) == 3
    for outline, box in zip(outlines, boxes, strict=True):
        left, zero, level, right = map(float, outline)
        expected = [float(box[name]) for name in ("x", "y", "width", "height")]
        assert [left, min(zero, level), right - left, abs(level - zero)] == pytest.approx(expected)


def test_gains_and_losses_run_opposite_ways_from_zero_on_one_scale():
    key = Key("Site", Colour.BLUE)
    chart = BarChart("Gains", [Bar("A", key, 300, "+£300"), Bar("B", key, -100, "−£100")])
    gain, loss = (
        (float(bar.get("x")), float(bar.get("width")) + 1)  # A pixel parts each from its neighbour.
        for bar in fromstring(draw(chart, 500)).iter("rect")
    )
    assert round(sum(loss)) == round(gain[0])
    assert round(gain[1] / loss[1], 1) == 3


def test_a_stepped_line_breaks_where_its_spans_do_not_meet():
    line = Series(Key("k", Colour.PURPLE, "line"), [Span(0, 1, 3), Span(1, 2, 1), Span(3, 4, 2)])
    svg = fromstring(draw(Plot("Invented", Axis("x"), Axis("y"), [line]), 400))
    assert [run.get("d").count("H") for run in svg.iter("path")] == [2, 1]


def test_the_charts_leave_leathers_theme_as_it_was():
    script = """
import leather
before = dict(vars(leather.theme))
from gridswap_portal.charts import *
line = Series(Key("k", Colour.BLUE, "line"), [Span(0, 1, 3)])
draw(Plot("Invented", Axis("x"), Axis("y"), [line]), 400)
assert vars(leather.theme) == before
"""
    subprocess.run([sys.executable, "-c", script], check=True)
