"""A scenario folder can make a seller fail or drop out, and the results tell what followed."""

import shutil

import pytest

from tests.harness.scenarios import CASES

pytestmark = pytest.mark.parametrize("transport", ["embedded"], indirect=True)


def at(time):
    return f"2026-06-16T{time}:00Z"


def write(folder, name, *lines):
    (folder / name).write_text("\n".join(lines))


@pytest.fixture
def folder(tmp_path):
    """BAT sells to WIND and CHP to WIND2, from 13:00 to 15:00. Only one seller is needed."""
    folder = shutil.copytree(CASES / "empty-battery-no-fallback", tmp_path / "day")
    write(folder, "meters.csv", "resource_id,start,end,mw")
    return folder


async def test_a_receiver_that_answers_500_is_replaced_after_a_minute(folder, played):
    write(folder, "receivers.csv", "resource_id,start,end", f"BAT,{at('13:00')},{at('13:10')}")
    day = await played(folder)

    assert (at("13:01"), "K-CHP", "1.000") in day.instructions()
    assert day.rows("failures", "cause", "failed_at", "called_instead", "returned_buyers") == [
        ("unacknowledged", at("13:01"), "CHP", "WIND")
    ]
    [(kind, subject, detail)] = day.rows("alerts", "kind", "subject", "detail")
    assert (kind, subject) == ("webhook_failing", "BAT")
    assert "500" in detail
    assert day.told("Fallback") == [
        "BAT did not acknowledge its instruction (16 Jun 14:01 BST). Called instead: CHP. "
        "Back in their places: WIND."
    ]
    assert "Did not acknowledge" in day.report()
    last_list = day.rows("traded_merit_order", "Period", "Contract ID")
    assert [row for period, row in last_list if period == at("14:00")][:2] == ["K-CHP", "K-WIND"]


async def test_minute_readings_fail_a_seller_five_minutes_in(folder, played):
    idle = (f"BAT,{at(f'13:{n:02}')},{at(f'13:{n + 1:02}')},0" for n in range(8))
    write(folder, "meters.csv", "resource_id,start,end,mw", *idle)
    day = await played(folder)
    assert day.rows("failures", "failed_at", "called_instead") == [(at("13:05"), "CHP")]


async def test_unavailability_declared_after_the_first_check_cancels_and_pays_nothing(
    folder, played
):
    header = "resource_id,start,end,declared_at"
    write(folder, "unavailability.csv", header, f"BAT,{at('13:00')},{at('13:30')},{at('12:59')}")
    day = await played(folder)

    trades = day.rows("trades", "trade_id", "period_start", "seller_contract_id", "cause")
    [(cancelled, *why)] = [trade for trade in trades if trade[3]]
    assert why == [at("13:00"), "K-BAT", "unavailable"]
    assert day.rows("settlement", "trade_id") == [t[:1] for t in trades if t[0] != cancelled]
    assert day.instructions()[0] == (at("13:00"), "K-CHP", "1.000")
