"""The stand-in ANM, on one constraint whose limit is 10 MW."""

from datetime import UTC, datetime
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from gridswap.market.calendar import MINUTE
from gridswap_tools.network.play.anm import Anm, Measurement
from gridswap_tools.network.play.register import master_list
from gridswap_tools.study.network import Constraint, Site, SiteType, Study
from gridswap_tools.study.settings import Settings

NOON = datetime(2026, 6, 16, 12, tzinfo=UTC)
MW = 1_000_000
AIM_W = 9_980_000
FACTORS = {"far": 0.04, "first": 1, "second": 0.5, "seller": 1}


def site(name):
    curtailable, cost = name != "seller", Decimal(50)
    kind = SiteType.GENERATION
    return Site(
        name, name, "", kind, curtailable, 8 * MW, cost, None, cost, 8 * MW, None, True, Fraction(0)
    )


class Rig:
    def __init__(self, true_gain=1):
        sites = {site(name): round(factor * MW) for name, factor in FACTORS.items()}
        line = Constraint("line", None, 10 * MW, None, None, sites)
        study = Study("", Settings(), list(sites), [line], [NOON], np.zeros((1, 4), np.int64))
        self.anm, self.rows, self.gain = Anm(study), master_list(study, NOON).rows, true_gain

    def measured(self, over_mw, sold_mw=0):
        moved_w = np.array([0, 0, 0, -sold_mw * MW], np.int64)
        change_w = self.gain * (self.anm.changes_w + moved_w) @ list(FACTORS.values())
        flow_w = AIM_W + over_mw * MW + change_w
        return Measurement(np.array([flow_w]), np.array([10.0 * MW]), 5 * MW + moved_w, moved_w)

    def curtail(self, over_mw, sold_mw=0, rows=None):
        engaged = self.anm.curtail(NOON, self.measured(over_mw, sold_mw), rows or self.rows)
        return {row.resource_id: row.curtailment for row in engaged}

    def sizes_kw(self, over_mw, sold_mw=0, minute=0):
        seen = self.anm.observations(NOON + minute * MINUTE, self.measured(over_mw, sold_mw))
        return [each.size_kw for each in seen]


def test_it_curtails_down_the_list_and_releases_when_it_can():
    rig = Rig()
    assert rig.curtail(6) == {"first": 5000, "second": 2000}
    assert rig.curtail(6) == {}
    assert rig.curtail(2) == {"first": 2000, "second": 0}
    assert rig.curtail(-1) == {"first": 0}


def test_it_counts_a_seller_only_for_what_is_measured():
    assert Rig().curtail(3, sold_mw=0) == {"first": 3000}
    assert Rig().curtail(3, sold_mw=1) == {"first": 2000}
    assert Rig().curtail(3, sold_mw=3) == {}


def test_a_buyers_moved_row_holds_the_first_of_its_output():
    rig = Rig()
    _, first, second, _ = rig.rows
    kept, moved = (first.model_copy(update={"value": Decimal(kw)}) for kw in (6000, 2000))
    assert rig.curtail(4, rows=[kept, second, moved]) == {"first": 3000, "second": 2000}


def test_a_size_is_the_whole_need_whoever_is_meeting_it():
    rig = Rig()
    assert rig.sizes_kw(-1) == []
    assert rig.sizes_kw(3) == [3005]
    rig.curtail(3, sold_mw=1)
    assert rig.sizes_kw(3, sold_mw=1, minute=19) == []
    assert rig.sizes_kw(3, sold_mw=1, minute=20) == [3005]
    assert rig.sizes_kw(-1, sold_mw=1, minute=21) == [0]
    assert rig.sizes_kw(-1, minute=60) == []


@pytest.mark.parametrize("true_gain", [0.5, 0.9, 1.3, 1.7])
def test_it_converges_within_the_half_hour_though_its_factors_are_wrong(true_gain):
    rig = Rig(true_gain)
    for _ in range(30):
        rig.curtail(2)
    assert rig.measured(2).flows_w[0] == pytest.approx(AIM_W, abs=2000)
