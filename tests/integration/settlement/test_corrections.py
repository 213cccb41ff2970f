"""A correction is worked out for the seller that it concerns, and leaves the others alone."""

from decimal import Decimal
from fractions import Fraction

import pytest

from gridswap.runtime import envelope
from gridswap_contracts.anm import TradesReportIssued
from gridswap_contracts.events import AvailabilityCorrected, MessageParked, TradesSettled
from gridswap_contracts.topics import SETTLEMENT
from gridswap_performance_verification import handlers
from gridswap_settlement import actions
from gridswap_settlement.store import performances
from tests.harness.market import NOON, at, bid, buyer, merit_order, offer, seller

pytestmark = pytest.mark.parametrize("transport", ["embedded"], indirect=True)

SITES = buyer("A"), buyer("B"), seller("S"), seller("T")
DAY_MINUTES = 24 * 60


async def call_both(rig, receiver, periods=(NOON,)):
    """S and T each sell 1 MW, at £5 and £45 a period, and are told to deliver all of it."""
    await rig.open_market(SITES, periods)
    for n, period in enumerate(periods):
        await rig.submit(
            *(bid(name, 100, 20, period=period, id=f"b{n}") for name in "AB"),
            *(offer(name, 50, 10, period=period, id=f"s{n}") for name in "ST"),
        )
    for name in "ST":
        await rig.set_up_webhook(name, receiver.url)
        for period in periods:
            await rig.declare_baseline(name, 1, period)
    await rig.observe(NOON, 3000)
    await rig.advance_to(at(31))


def paid(rig, name):
    own = (each for each in rig.settlements() if each.trade.seller.resource_id == name)
    return [(each.status, each.availability_gbp, each.utilisation_gbp) for each in own]


async def test_a_late_reading_is_measured_reviewed_and_paid_for_its_own_seller_alone(
    rig, receiver, monkeypatch
):
    await call_both(rig, receiver)
    await rig.read_meter("T", NOON, 30, 0)
    await rig.advance_to(at(DAY_MINUTES))
    worked_on = []

    def watch(module, name, trades_of):
        rule = getattr(module, name)

        def watched(first, *others, **named):
            worked_on.append((name, trades_of(first)[0].seller.resource_id))
            return rule(first, *others, **named)

        monkeypatch.setattr(module, name, watched)

    watch(handlers, "measure", lambda evidence: evidence.trades)
    watch(handlers, "baseline_warning", lambda day: day.trades)
    watch(actions, "settle", lambda trades: trades)
    await rig.read_meter("S", NOON, 30, "0.2")

    assert sorted(worked_on) == [("baseline_warning", "S"), ("measure", "S"), ("settle", "S")]
    before, after = rig.heard(TradesReportIssued)[-2:]
    assert (before.complete, after.complete) == (False, True)
    assert {row.seller_resource_id: str(row.delivered_mwh) for row in after.rows} == {
        "S": "0.400000",
        "T": "0.500000",
    }


async def test_another_sellers_reading_at_the_data_deadline_does_not_hold_it_back(rig, receiver):
    await call_both(rig, receiver)
    await rig.advance_to(at(29 + 7 * DAY_MINUTES))
    await rig.read_meter("T", NOON, 30, 0)
    assert paid(rig, "S") == [("settled_without_data", 0, 0)]
    assert paid(rig, "T") == [("settled", 5, 45)]


async def test_a_master_list_that_comes_late_has_its_capacities_applied(rig, receiver):
    await call_both(rig, receiver)
    await rig.read_meter("S", NOON, 30, -6)
    assert paid(rig, "S") == [("awaiting_data", None, None)]
    await rig.publish(merit_order([seller("S", 2000)], issued=at(-1)))
    await rig.advance_to(at(40))
    assert paid(rig, "S") == [("settled", 5, 45)]


@pytest.mark.parametrize("market_toml", ['payment = "ena"'])
async def test_a_monthly_factor_is_published_only_for_the_trades_that_it_changes(rig, receiver):
    next_day = at(DAY_MINUTES)
    await call_both(rig, receiver, [NOON, next_day])
    for start, metered in (
        (NOON, {"S": "0.2", "T": "0.01"}),
        (next_day, {"S": "0.4", "T": "0.03"}),
    ):
        if start == next_day:  # The first day's observation lapses.
            await rig.observe(start, 3000)
        await rig.advance_to(start + (at(31) - NOON))
        for name, mw in metered.items():
            await rig.read_meter(name, start, 30, mw)
    await rig.read_meter("S", NOON, 30, "0.6")
    whole_periods = len(rig.heard(TradesSettled))
    await rig.advance_to(at(2 * DAY_MINUTES))

    assert len(rig.heard(TradesSettled)) == whole_periods
    corrected = (each for sent in rig.heard(AvailabilityCorrected) for each in sent.settlements)
    assert {each.trade.seller.resource_id for each in corrected} == {"S"}
    assert [availability for _, availability, _ in paid(rig, "S")] == [Decimal("2.50")] * 2
    assert paid(rig, "T") == [("settled", 5, 45)] * 2


async def test_a_period_too_large_for_one_message_is_parked_and_paid_once_replayed(
    rig, receiver, monkeypatch
):
    await call_both(rig, receiver)
    with monkeypatch.context() as patch:
        patch.setattr(envelope, "MAX_MESSAGE_BYTES", 1000)
        await rig.read_meter("S", NOON, 30, 0)
    [notice] = rig.heard(MessageParked)
    assert notice.reason == "it would need a trades.settled.v1 message of more than 16 MiB"
    assert await rig.items(SETTLEMENT, "/v1/ledger") == []
    assert (await rig.call(SETTLEMENT, "/v1/parked-messages/settlement/1/replay", {}))[0] == 204
    assert len(await rig.items(SETTLEMENT, "/v1/ledger")) == 4


async def test_a_performance_is_kept_exactly_however_long_its_fraction(rig):
    long = {"T": Fraction(2**20_000, 3**20_000)}
    async with rig.database(SETTLEMENT) as db:
        await performances.follow(db, NOON, ["T"])
        await performances.save(db, "2026-06", long)
        assert await performances.of_sellers(db, "2026-06", ["T"]) == long


@pytest.mark.parametrize("market_toml", ['payment = "ena"'])
async def test_a_correction_from_before_the_standard_method_began_still_moves_the_months_factor(
    rig, receiver
):
    next_day = at(DAY_MINUTES)
    await call_both(rig, receiver, [NOON, next_day])
    async with rig.database(SETTLEMENT) as db:
        await db.execute("""UPDATE terms SET terms = terms || '{"payment": "pro_rata"}'""")
    await rig.read_meter("S", NOON, 30, 0)
    await rig.observe(next_day, 3000)  # The first day's observation lapses.
    await rig.advance_to(at(DAY_MINUTES + 31))
    await rig.read_meter("S", next_day, 30, 0)
    await rig.advance_to(at(2 * DAY_MINUTES))

    await rig.read_meter("S", NOON, 30, "0.6")
    await rig.advance_to(at(2 * DAY_MINUTES + 5))
    assert paid(rig, "S") == [("settled", 2, 18), ("settled", Decimal("3.50"), 45)]
