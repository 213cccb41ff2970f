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


def listed(day, time):
    rows = day.rows("traded_merit_order", "Period", "Contract ID", "Value")
    return [f"{name}:{float(kw):g}" for period, name, kw in rows if period == at(time)]


async def test_a_seller_that_gives_seven_tenths_is_counted_for_that_and_has_not_failed(
    folder, played
):
    short = (f"BAT,{at(f'13:{n:02}')},{at(f'13:{n + 1:02}')},-0.7" for n in range(8))
    write(folder, "meters.csv", "resource_id,start,end,mw", *short)
    day = await played(folder)

    assert (at("13:05"), "K-CHP", "0.300") in day.instructions()
    assert day.rows("failures", "cause") == []
    for period in ("13:00", "14:30"):
        assert listed(day, period)[:3] == ["K-BAT:700", "K-CHP:1000", "K-WIND:300"]


async def test_a_buyer_goes_back_while_a_constraint_that_was_not_forecast_misses_its_seller(
    folder, played
):
    with (folder / "look_ahead.csv").open("a") as rows:
        for site in ("WIND", "NEIGHBOUR"):
            rows.write(f"1781514000,2026-06-15T09:00:00Z,{at('18:00')},C2,0,kW,{site},{site}\n")
    seen = f"{at('13:10')},C2,500", f"{at('13:40')},C2,0"
    write(folder, "observed.csv", "time,constraint_id,size_kw", *seen)
    day = await played(folder)

    assert [listed(day, period)[2] for period in ("13:00", "13:30")] == [
        "K-WIND:1000",
        "K-NEIGHBOUR:1000",
    ]


async def test_one_idle_reading_sends_a_buyer_back_for_five_minutes(folder, played):
    write(folder, "meters.csv", "resource_id,start,end,mw", f"BAT,{at('13:27')},{at('13:28')},0")
    day = await played(folder)

    assert listed(day, "13:00")[:2] == ["K-CHP:1000", "K-WIND:1000"]
    assert listed(day, "13:30")[:3] == ["K-BAT:1000", "K-CHP:1000", "K-NEIGHBOUR:1000"]
    assert day.rows("failures", "cause") == []


async def test_cancelling_a_later_period_shortens_the_stop_time_already_sent(folder, played):
    header = "resource_id,start,end,declared_at"
    write(folder, "unavailability.csv", header, f"BAT,{at('14:00')},{at('14:30')},{at('13:10')}")
    day = await played(folder)

    told = day.rows("instructions", "time", "contract_id", "max_stop_time")
    assert [(time, until) for time, who, until in told if who == "K-BAT"][:2] == [
        (at("13:00"), at("15:00")),
        (at("13:55"), at("14:00")),
    ]
