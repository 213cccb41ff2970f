from datetime import timedelta
from decimal import Decimal
from operator import itemgetter

import asyncpg
import pytest

from gridswap_contracts.anm import EngagementRow, EngagementsReported, TradesReportIssued
from gridswap_contracts.events import AssetsQualified
from gridswap_contracts.metering import ReadingsFlagged
from gridswap_contracts.topics import PERFORMANCE, SETTLEMENT
from gridswap_contracts.values import Asset
from tests.harness.ledger import balances
from tests.harness.market import NOON, at, bid, constraint, look_ahead, merit_order, offer
from tests.harness.rig import SITES, on_rabbitmq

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


async def statements(rig, by=("operator",), path="statements"):
    _, page = await rig.call(SETTLEMENT, f"/v1/{path}?month=2026-06", by=by)
    return page["items"]


async def test_a_statement_comes_after_the_day_and_a_late_reading_revises_it(called):
    await called.read_meter("S", NOON, 30, 0)
    assert await statements(called) == []
    await called.advance_to(at(24 * 60))
    await called.read_meter("S", NOON, 30, "0.2")
    await called.advance_to(at(25 * 60))

    fields = itemgetter("organisation_id", "revision", "issued_at", "earned_gbp", "owed_gbp")
    assert list(map(fields, await statements(called))) == [
        ("B", 1, "2026-06-16T23:02:00Z", "0.00", "50.00"),
        ("S", 1, "2026-06-16T23:02:00Z", "50.00", "0.00"),
        ("B", 2, "2026-06-17T12:02:00Z", "0.00", "40.00"),
        ("S", 2, "2026-06-17T12:02:00Z", "40.00", "0.00"),
    ]
    own = await statements(called, ("participant", "S"), "statement-lines")
    assert list(map(itemgetter("revision", "amount_gbp", "correction"), own)) == [
        (1, "5.00", False),
        (1, "45.00", False),
        (2, "-1.00", True),
        (2, "-9.00", True),
    ]
    assert await statements(called, ("participant", "stranger")) == []


async def test_a_statement_covers_all_the_assets_of_an_organisation(rig):
    both = AssetsQualified(assets=[Asset(id, id, "both", "Both Ltd") for id in "BS"])
    await rig.publish(both, merit_order(SITES), look_ahead(constraint("BS")))
    await rig.submit(bid("B", 100, 20), offer("S", 50, 10))
    await rig.advance_to(at(24 * 60))
    [statement] = await statements(rig)
    assert (statement["earned_gbp"], statement["owed_gbp"]) == ("5.00", "5.00")


@pytest.mark.parametrize("market_toml", ['payment = "ena"'])
async def test_under_the_standard_method_a_bad_event_cuts_the_months_availability(rig, receiver):
    next_day, next_month = at(24 * 60), at(15 * 24 * 60)
    await rig.trade([NOON, next_day, next_month], receiver)
    await rig.declare_baseline("S", 1, next_day)
    await rig.observe(next_day, 3000)
    await rig.observe(next_day + timedelta(minutes=30), 0)
    await rig.read_meter("S", next_day, 30, "0.2")
    await rig.advance_to(next_month + timedelta(days=1))
    assert [(each.availability_gbp, each.utilisation_gbp) for each in rig.settlements()] == [
        (4, 0),
        (4, Decimal("22.50")),
        (5, 0),
    ]
    earned = [each["earned_gbp"] for each in await statements(rig, ("participant", "S"))]
    assert earned == ["5.00", "30.50"]


async def test_a_reading_in_the_wrong_unit_is_flagged_to_metering_and_awaits_its_correction(called):
    await called.read_meter("S", NOON, 30, -2600)
    [notice] = called.heard(ReadingsFlagged)
    assert (notice.flagged[0].largest_w, notice.flagged[0].capacity_w) == (-2600 * 10**6, 10**6)
    assert (
        len(await called.items(PERFORMANCE, "/v1/flagged-readings", by=("participant", "S"))) == 1
    )
    assert await called.items(PERFORMANCE, "/v1/flagged-readings", by=("participant", "B")) == []
    assert payment(called)[0] == "awaiting_data"
    await called.read_meter("S", NOON, 30, 0)
    assert payment(called) == ("settled", 5, 45)


async def test_a_baseline_warning_comes_after_the_day_and_goes_if_readings_are_corrected(called):
    for minutes in (60, 90):
        await called.declare_baseline("S", 1, at(minutes))
    await called.advance_to(at(120))
    await called.read_meter("S", NOON, 30, 0, 1, "0.7", "0.8")
    await called.advance_to(at(24 * 60))
    [warning] = await called.items(PERFORMANCE, "/v1/baseline-warnings")
    assert (warning["minutes"], warning["mean_bias_w"]) == (60, 250_000)
    await called.read_meter("S", at(60), 30, 1, 1)
    assert await called.items(PERFORMANCE, "/v1/baseline-warnings") == []


async def test_an_upheld_dispute_corrects_both_statements_and_outlasts_later_readings(called):
    seller = ("participant", "S")
    [pending] = await called.items(SETTLEMENT, "/v1/settlements", by=seller)
    assert (pending["trade"]["buyer"], pending["trade"]["seller"]["order_id"]) == (None, "s0")
    claim = {"trade_id": pending["trade"]["trade_id"], "component": "utilisation", "reason": "=No"}

    async def dispute(by=seller):
        return (await called.call(SETTLEMENT, "/v1/disputes", claim, by=by))[0]

    async def resolve(**verdict):
        body = {"note": "The meter was faulty."} | verdict
        return (await called.call(SETTLEMENT, "/v1/disputes/1/resolution", body))[0]

    assert await dispute() == 409
    await called.read_meter("S", NOON, 30, "0.5")
    await called.advance_to(at(24 * 60))
    assert [await dispute(("participant", "X")), await dispute(), await dispute()] == [
        404,
        201,
        409,
    ]
    assert await called.items(SETTLEMENT, "/v1/disputes", by=("participant", "B")) == []

    assert [await resolve(upheld=True), await resolve(upheld=True, amount_gbp="45.01")] == [
        422,
        422,
    ]
    assert await resolve(upheld=True, amount_gbp=40, seen_gbp="20.00") == 409
    assert [
        await resolve(upheld=True, amount_gbp=40, seen_gbp="22.50"),
        await resolve(upheld=False),
    ] == [200, 409]
    await called.read_meter("S", NOON, 30, "0.6")
    await called.advance_to(at(25 * 60))
    assert payment(called) == ("settled", 2, 40)
    assert await balances(called) == {"resource:B": -42, "market_operator": 0, "resource:S": 42}

    async def amounts(query=""):
        text = await called.download(
            SETTLEMENT, f"/v1/statement.csv?month=2026-06{query}", by=seller
        )
        return [line.rpartition(",")[2] for line in text.splitlines()[1:]]

    assert await amounts() == ["2.50", "22.50", "17.50", "-0.50"]
    assert await amounts("&revision=1") == ["2.50", "22.50"]
    others = "/v1/statement.csv?month=2026-06&organisation_id=B"
    assert (await called.call(SETTLEMENT, others, by=seller))[0] == 404
