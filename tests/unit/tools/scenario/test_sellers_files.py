import shutil
from datetime import UTC, datetime
from decimal import Decimal

import pytest

from gridswap.errors import RefusedError
from gridswap.market.calendar import MINUTE
from gridswap_contracts.events import AssetsQualified
from gridswap_contracts.fields import EARLIEST
from gridswap_contracts.metering import ReadingsTaken
from gridswap_tools.replay.timeline import JUST_BEFORE, timeline
from gridswap_tools.scenario.folder import read_scenario
from tests.harness.scenarios import CASES

NOON, ONE, TWO = (datetime(2026, 6, 16, hour, tzinfo=UTC) for hour in (12, 13, 14))
SPAN = f"{ONE},{TWO}"


@pytest.fixture
def read(tmp_path):
    folder = shutil.copytree(CASES / "empty-battery-no-fallback", tmp_path / "day")

    def read(name, *lines):
        (folder / name).write_text("\n".join(lines))
        return read_scenario(folder)

    return read


def test_an_asset_has_its_owner_and_limits_and_one_left_out_has_none(read):
    header = "resource_id,organisation,response_minutes,max_run_minutes,energy_mwh"
    assets = read("assets.csv", header, "BAT,Volt,2,60,0.5").assets(EARLIEST)
    battery, engine = assets["BAT"], assets["CHP"]
    assert (battery.organisation_id, battery.energy_mwh) == ("Volt", Decimal("0.5"))
    assert (battery.response_minutes, battery.max_run_minutes) == (2, 60)
    assert (engine.organisation_id, engine.energy_mwh) == ("CHP", None)


def test_limits_for_a_misspelt_resource_get_a_note(read):
    day = read("assets.csv", "resource_id,organisation,energy_mwh", "BATT,Volt,2", "BAT,Volt,")
    assert day.notes == ("the limits of 'BATT' had no use, as no merit order has it as registered",)


def test_unavailability_is_known_from_when_it_is_declared(read):
    header = "resource_id,start,end,declared_at"
    day = read("unavailability.csv", header, f"BAT,{SPAN},{NOON}", f"CHP,{SPAN},")
    before, after = day.assets(NOON - MINUTE), day.assets(NOON)
    assert [len(before[key].unavailable) for key in ("BAT", "CHP")] == [0, 1]
    assert after["BAT"].version > before["BAT"].version
    assert [(span.start, span.end) for span in after["BAT"].unavailable] == [(ONE, TWO)]
    assert timeline(day, ())[NOON - JUST_BEFORE] == [AssetsQualified(assets=(after["BAT"],))]


def test_a_receiver_fails_only_within_its_span(read):
    day = read("receivers.csv", "resource_id,start,end,status", f"BAT,{SPAN},503")
    assert [day.receiver_status("BAT", time) for time in (NOON, ONE, TWO)] == [200, 503, 200]
    assert day.receiver_status("CHP", ONE) == 200


def test_trading_takes_negative_factors(read):
    day = read("sensitivities.csv", "constraint_id,resource_id,factor", "C1,BAT,-0.3")
    assert [row.factor for row in day.sensitivities] == [Decimal("-0.3")]


def test_with_safeguards_each_reading_is_sent_as_its_interval_ends(read):
    ends = [ONE + n * MINUTE for n in (5, 10, 15)]
    day = read(
        "meters.csv", "resource_id,start,end,mw", *(f"BAT,{t - 5 * MINUTE},{t},0" for t in ends)
    )
    sent = timeline(day, [ONE]).items()
    assert [time for time, each in sent if isinstance(each[0], ReadingsTaken)] == ends


@pytest.mark.parametrize(
    ("name", "header", "row", "column", "cause"),
    [
        ("assets", "organisation,energy_mwh", "BAT,V,0", "energy_mwh", "must be above 0"),
        (
            "assets",
            "organisation,min_run_minutes,max_run_minutes",
            "BAT,V,60,30",
            "max_run_minutes",
            "shorter than the minimum run",
        ),
        ("unavailability", "start,end", f"BAT,{TWO},{ONE}", "end", "is not after the start"),
        ("unavailability", "start,end", f"BATT,{SPAN}", "resource_id", "not a registered resource"),
        ("unavailability", "start,end,declared_at", f"BAT,{SPAN},{TWO}", "declared_at", "is over"),
        ("receivers", "start,end,status", f"BAT,{SPAN},200", "status", "400"),
        ("receivers", "start,end", f"BATT,{SPAN}", "resource_id", "not a registered resource"),
    ],
)
def test_a_bad_row_is_refused_by_row_column_and_cause(read, name, header, row, column, cause):
    with pytest.raises(RefusedError, match=f"{name}.csv.*row 2.*{column}.*{cause}"):
        read(f"{name}.csv", f"resource_id,{header}", row)
