from collections import Counter
from decimal import Decimal

import asyncpg
import pytest

from gridswap_contracts.anm import EngagementRow, EngagementsReported, TradesReportIssued
from gridswap_contracts.topics import PERFORMANCE, SETTLEMENT
from tests.harness.market import NOON, at
from tests.harness.rig import on_rabbitmq

pytestmark = on_rabbitmq

WEEK = 7 * 24 * 60


@pytest.fixture
async def called(rig, receiver):
    """S, with a baseline of 1 MW, was told to turn down by all of it for the whole period."""
    await rig.trade(receiver=receiver)
    await rig.declare_baseline("S", 1)
    await rig.observe(NOON, 3000)
    await rig.advance_to(at(31))
    return rig


def payment(rig):
    [each] = rig.settlements()
    return each.status, each.availability_gbp, each.utilisation_gbp


async def balances(rig):
    found = Counter()
    for entry in await rig.items(SETTLEMENT, "/v1/ledger"):
        found[entry["debit_account"]] -= Decimal(entry["amount_gbp"])
        found[entry["credit_account"]] += Decimal(entry["amount_gbp"])
    return dict(found)


async def test_a_trade_awaits_its_readings_and_is_paid_when_they_come(called):
    assert payment(called) == ("awaiting_data", None, None)
    assert await balances(called) == {}

    await called.read_meter("S", NOON, 30, 0)
    assert payment(called) == ("settled", 5, 45)
    assert await balances(called) == {"resource:B": -50, "market_operator": 0, "resource:S": 50}
    waiting, final = called.heard(TradesReportIssued)
    assert (waiting.complete, waiting.rows, final.complete) == (False, (), True)
    assert [row.delivered_mwh for row in final.rows] == [Decimal("0.5")]


async def test_a_corrected_reading_adds_entries_and_changes_none(called):
    await called.read_meter("S", NOON, 30, 0)
    first = await called.items(SETTLEMENT, "/v1/ledger")
    await called.read_meter("S", NOON, 30, 0)
    assert await called.items(SETTLEMENT, "/v1/ledger") == first

    await called.read_meter("S", NOON, 30, "0.2")
    entries = await called.items(SETTLEMENT, "/v1/ledger")
    assert entries[:4] == first
    assert [entry["correction"] for entry in entries] == [False] * 4 + [True] * 4
    assert await balances(called) == {"resource:B": -40, "market_operator": 0, "resource:S": 40}
    assert called.heard(TradesReportIssued)[-1].rows[0].delivered_mwh == Decimal("0.4")

    async with called.database(SETTLEMENT) as db:
        for change in ("UPDATE ledger SET amount_gbp = 1", "DELETE FROM ledger", "TRUNCATE ledger"):
            with pytest.raises(asyncpg.RaiseError, match="append-only"):
                await db.execute(change)


async def test_an_older_issue_of_a_reading_that_arrives_late_corrects_nothing(called):
    await called.read_meter("S", NOON, 30, 0, issued_at=at(31))
    await called.read_meter("S", NOON, 30, 1, issued_at=at(30))
    assert payment(called) == ("settled", 5, 45)


async def test_uploading_minutes_1_and_2_and_then_2_and_3_stores_minute_3(called):
    await called.read_meter("S", at(3), 1, *[0] * 27)
    await called.read_meter("S", at(0), 1, 0, 0)
    assert payment(called)[0] == "awaiting_data"
    await called.read_meter("S", at(1), 1, 0, 0)
    assert payment(called) == ("settled", 5, 45)


async def test_a_long_series_that_straddles_the_period_is_read_at_the_right_minutes(called):
    await called.advance_to(at(600))
    before, after = [1] * 300, [1] * 50
    await called.read_meter("S", at(-300 * 7 - 4), 7, *before, 0, 0, 0, 1, 1, *after)
    [settlement] = called.settlements()
    assert settlement.delivered_mwh == round(Decimal(17) / 60, 6)


async def test_at_the_data_deadline_a_trade_settles_as_not_delivered_and_says_so(called):
    await called.advance_to(at(29 + WEEK))
    assert payment(called)[0] == "awaiting_data"
    await called.advance_to(at(30 + WEEK))
    assert payment(called) == ("settled_without_data", 0, 0)
    await called.read_meter("S", NOON, 30, 0)
    assert payment(called) == ("settled", 5, 45)


async def test_an_engagements_report_after_the_day_corrects_the_payment(called):
    await called.read_meter("S", NOON, 30, 0)
    row = EngagementRow(
        resource_id="S",
        contract_id="S",
        type="CurtailmentGeneration",
        curtailment=-500,
        units="kW",
        timestamp=at(14, 30),
    )
    await called.publish(EngagementsReported(rows=[row]))
    await called.advance_to(at(40))
    assert payment(called) == ("settled", 5, Decimal("11.25"))


async def test_a_baseline_is_fixed_once_its_period_starts(rig):
    seller = ("participant", "S")
    await rig.trade([NOON, at(30)])
    await rig.advance_to(at(0, -1))
    assert (await rig.declare_baseline("S", 1, by=seller))[0] == 204
    await rig.advance_to(at(30))
    assert (await rig.declare_baseline("S", 1, by=seller))[0] == 204
    assert (await rig.declare_baseline("S", 2))[0] == 409
    assert (await rig.declare_baseline("S", 1, at(30), by=seller))[0] == 409
    assert (await rig.declare_baseline("S", 1, at(30)))[0] == 204
    async with rig.database(PERFORMANCE) as db:
        assert await db.fetchval("SELECT max(watts) FROM baselines") == 1_000_000
