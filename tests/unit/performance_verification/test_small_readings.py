"""Readings far too small are warned of, and a site at rest is not."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from gridswap.market.calendar import iso
from gridswap_contracts.values import Engagement, SmallReadings
from gridswap_performance_verification.layouts.meter_options import Site
from gridswap_performance_verification.rules.readings import Series
from gridswap_performance_verification.rules.small_readings import too_small
from tests.harness.filled import filled
from tests.harness.market import at
from tests.harness.reading import noted, read

MW = 1_000_000
GENERATOR, DEMAND = Site("R", capacity_w=2 * MW, can_export=True), Site("R", capacity_w=2 * MW)


@pytest.mark.parametrize(
    ("site", "readings", "warned"),
    [
        pytest.param(GENERATOR, [0.002] * 4, True, id="engine in the wrong unit"),
        pytest.param(GENERATOR, [0] * 32 + [0.0015] * 16, True, id="solar in the wrong unit"),
        pytest.param(DEMAND, [-0.001] * 48, True, id="demand in the wrong unit"),
        pytest.param(GENERATOR, [-0.001] * 20 + [0.001], False, id="solar from dusk to dawn"),
        pytest.param(GENERATOR, [-0.002] * 48, False, id="idle battery"),
        pytest.param(GENERATOR, [0] * 48, False, id="switched off"),
        pytest.param(GENERATOR, [2, 0.002, 0.002, 0.002], False, id="turned down"),
        pytest.param(DEMAND, [-0.001] * 4, False, id="demand turned down"),
    ],
)
def test_the_reader_notes_a_site_that_is_tiny_throughout(site, readings, warned):
    rows = (f"R,{iso(at(30 * n))},{iso(at(30 * n + 30))},{mw}" for n, mw in enumerate(readings))
    table = read("meters", "resource_id,start,end,mw", *rows, sites=(site,))
    assert noted(table, "far too small") is warned


def judged(read_w, baseline_w, instructed_w=0, engagements=()):
    told = SimpleNamespace(volume_w=instructed_w, time=at(0), max_stop_time=at(30))
    series = Series("R", at(0), 30, [read_w])
    return too_small(series, 2 * MW, {("R", at(0)): baseline_w}, [told], engagements)


@pytest.mark.parametrize("way", [1, -1])
def test_a_site_told_to_halve_that_reads_a_thousandth_is_suspect(way):
    found = judged(way * 2000, way * 2 * MW, instructed_w=MW)
    assert found == SmallReadings("R", at(0), at(30), way * 2000, way * MW)


def test_an_honest_site_at_rest_is_not_suspect():
    curtailed = replace(filled(Engagement), time=at(5), volume_w=2 * MW)
    assert judged(2000, 2 * MW, instructed_w=2 * MW) is None
    assert judged(2000, 2 * MW, engagements=[curtailed]) is None
    assert judged(-2000, 2 * MW) is None
    assert judged(2000, 0) is None
    assert judged(100, 50_000) is None
