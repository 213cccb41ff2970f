"""From gate closure to the statement, and what happens when a clearing fails or is cut short."""

import os
import sys
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest
from aiohttp import ClientSession

from gridswap.hosting import hosting
from gridswap.market.calendar import DAY, MINUTE, delivery_day
from gridswap_auction.reserve import job, worker
from gridswap_auction.service import SERVICE
from gridswap_contracts import events
from gridswap_contracts.fields import MAX_ID_LENGTH
from gridswap_contracts.message import MAX_MESSAGE_BYTES
from gridswap_contracts.reserve_market import ReserveContract
from gridswap_contracts.topics import AUCTION, SETTLEMENT
from tests.harness.rig import Rig, on_rabbitmq, open_rig
from tests.harness.waiting import until
from tests.integration.auction.reserve_market import NORTH, SOUTH, ReserveDay, columns, shared_rig
from tests.unit.auction.reserve.books import basket, buy, parent

A_WRONG_PRICE = """
from decimal import Decimal
from gridswap_auction.reserve.solver import clearing
clearing.clearing_prices = lambda *_, right=clearing.clearing_prices: dict.fromkeys(
    right(*_), Decimal("0.01"))
"""
WAIT_TO_BE_LET_GO = """
import os, pathlib, time
folder = pathlib.Path({folder!r})
(folder / str(os.getpid())).touch()
while not (folder / "go").exists():
    time.sleep(0.01)
"""


@pytest.fixture(scope="module")
async def market(postgres_url, amqp_url, tmp_path_factory):
    async with shared_rig(postgres_url, amqp_url, tmp_path_factory.mktemp("market")) as rig:
        yield rig


@pytest.fixture
async def day(market):
    """No earlier test has used it."""
    await market.advance_to(market.platform.now + DAY)
    return ReserveDay(market, delivery_day(market.platform.now) + 2 * DAY)


@pytest.fixture
def before_each_clearing(monkeypatch):
    def run_first(code):
        then = "from gridswap_auction.reserve.job_process import main; main()"
        monkeypatch.setattr(job, "COMMAND", (sys.executable, "-c", f"{code}\n{then}"))

    return run_first


@pytest.fixture
def held(before_each_clearing, tmp_path):
    """A folder in which each clearing process leaves its id, and waits for a file named `go`."""
    folder = tmp_path / "held"
    folder.mkdir()
    before_each_clearing(WAIT_TO_BE_LET_GO.format(folder=str(folder)))
    yield folder
    (folder / "go").touch()


async def one_sale(day):
    await day.offer(NORTH, basket(parent(5, PQR=10), unit=await day.unit(NORTH)))
    await day.buy(buy(10, 50))


async def registry_hears(day, kind):
    return await until(lambda: [e for e in day.rig.for_the_registry(kind) if e.day == day.day])


async def transfers(rig, *days):
    pages = [(await rig.call(SETTLEMENT, f"/v1/ledger?day={day}"))[1] for day in days]
    entries = [entry for page in pages for entry in page["items"]]
    return columns(entries, "debit_account", "credit_account", "amount_gbp")


async def earnings(market, month, by):
    _, page = await market.call(SETTLEMENT, f"/v1/monthly-values?to={month}", by=by)
    return [(row["resource_id"], row["earned_gbp"], row["reserve_gbp"]) for row in page["items"]]


async def statements(rig, month, by):
    _, page = await rig.call(SETTLEMENT, f"/v1/statements?month={month}", by=by)
    return columns(page["items"], "revision", "earned_gbp")


async def test_the_gate_closes_by_itself_and_each_contract_is_paid_when_its_window_ends(
    day, market, monkeypatch
):
    monkeypatch.setattr(worker, "CONTRACTS_PER_MESSAGE", 2)
    east, west = ("participant", "east"), ("participant", "west")
    paid, free, paying = await day.unit(east), await day.unit(east), await day.unit(west)
    await day.offer(east, basket(parent("0.05", PQR=1), unit=paid))
    await day.offer(east, basket(parent(0, NQR=1), unit=free))
    await day.offer(west, basket(parent("-2.5", DCL=3), unit=paying))
    await day.buy(buy(1, 9), buy(1, 9, "NQR"), buy(3, 9, "DCL"))

    gate = day.at(-9)
    await market.advance_to(gate - MINUTE)
    assert (await day.auction())["state"] == "open"
    await market.advance_to(gate)
    assert (await day.auction())["state"] == "cleared"
    assert len(await day.items("contracts")) == 3

    eve = day.day - DAY
    await market.advance_to(day.at(0.5) - MINUTE)
    assert await transfers(market, eve) == []
    await market.advance_to(day.at(4) - MINUTE)
    assert await transfers(market, eve) == [("system_operator", f"resource:{paid}", "0.03")]
    await market.advance_to(day.at(26))
    assert (await transfers(market, eve))[1:] == [
        (f"resource:{paying}", "system_operator", "30.00")
    ]
    assert await statements(market, f"{eve:%Y-%m}", east) == [(1, "0.03")]
    assert await statements(market, f"{eve:%Y-%m}", west) == [(1, "-30.00")]
    assert await earnings(market, f"{eve:%Y-%m}", east) == [(paid, "0.03", "0.03")]
    assert await earnings(market, f"{eve:%Y-%m}", west) == [(paying, "-30.00", "-30.00")]

    [told] = await registry_hears(day, events.ReserveAuctionCleared)
    assert [(p.organisation_id, p.contracts, p.value_gbp) for p in told.participants] == [
        ("east", 2, Decimal("0.03")),
        ("west", 1, -30),
    ]


async def test_contracts_that_come_late_twice_or_before_their_unit_are_paid_once(day, market):
    start = datetime(2026, 3, 28, 23, tzinfo=UTC)  # The clocks go forward in this window.
    terms = "late", "LATE", "Response", "DCL", start, start + timedelta(hours=3), 2, Decimal(5)
    march = ReserveContract("in-march", *terms)
    april = replace(march, contract_id="in-april", start=start + 4 * DAY, end=march.end + 4 * DAY)
    owner = ("participant", "late")
    for batch in ([april], [march, april], [march]):
        await market.publish(events.ReserveContractsAwarded(contracts=batch))
        await market.advance_to(market.platform.now + MINUTE)
    await day.announce("LATE", owner)
    await market.advance_to(market.platform.now + MINUTE)

    assert await transfers(market, start.date()) == [("system_operator", "resource:LATE", "30.00")]
    for month in ("2026-03", "2026-04"):
        assert await statements(market, month, owner) == [(1, "30.00")]
        assert await earnings(market, month, owner) == [("LATE", "30.00", "30.00")]
    dispute = {"trade_id": "in-march", "component": "reserve", "reason": "Too little"}
    assert (await market.call(SETTLEMENT, "/v1/disputes", dispute, by=owner))[0] == 422


def test_a_batch_of_the_longest_contracts_fits_in_a_message():
    name, time = "🔋" * MAX_ID_LENGTH, datetime(2026, 1, 1, tzinfo=UTC)
    longest = ReserveContract(name, name, name, name, name, time, time, 100_000, Decimal(-100_000))
    batch = events.ReserveContractsAwarded(contracts=[longest] * worker.CONTRACTS_PER_MESSAGE)
    assert len(batch.model_dump_json().encode()) < MAX_MESSAGE_BYTES


async def test_a_result_that_fails_the_check_is_not_published_until_the_operator_tries_again(
    day, market, before_each_clearing
):
    before_each_clearing(A_WRONG_PRICE)
    await one_sale(day)
    await day.close()
    await market.advance_to(day.at(-1))
    failed = await day.auction()
    assert (failed["state"], failed["welfare_gbp"]) == ("failed", None)
    assert failed["failure"].startswith("the checker found 1 broken rule")
    assert (await day.auction(NORTH))["failure"] is None
    assert await day.items("markets") == await day.items("contracts") == []
    [told] = await registry_hears(day, events.ReserveAuctionFailed)
    assert told.reason == failed["failure"]

    before_each_clearing("")
    await day.ok("clearing-retries", {"day": day.day})
    await market.platform.catch_up()
    assert columns([await day.auction()], "state", "failure") == [("cleared", None)]
    assert columns(await day.items("contracts"), "mw", "price") == [(10, "5.00")]


async def test_a_process_that_keeps_dying_is_given_up_on(
    day, market, before_each_clearing, tmp_path
):
    starts = tmp_path / "starts"
    before_each_clearing(f"open({str(starts)!r}, 'a').write('x'); raise SystemExit(9)")
    await day.close()
    await market.platform.catch_up()
    assert (await day.auction())["failure"].startswith("3 attempts were cut short")
    assert starts.read_text() == "xxx"


def running(held):
    def is_alive(process_id):
        try:
            os.kill(process_id, 0)
        except ProcessLookupError:
            return False
        return True

    return [each for each in held.glob("[0-9]*") if is_alive(int(each.name))]


async def test_orders_are_taken_during_a_solve_and_an_expired_lease_stores_no_second_result(
    day, market, held
):
    await one_sale(day)
    await day.close()
    await until(lambda: running(held))
    assert await ReserveDay(market, day.day + 11 * DAY).buy(buy(1, 1)) == {
        "added": 1,
        "replaced": 0,
    }

    async with (
        hosting([SERVICE], market.settings, market.transport),
        market.database(AUCTION) as db,
    ):
        await db.execute("UPDATE reserve_auctions SET leased_until = now() WHERE day = $1", day.day)
        await until(lambda: len(running(held)) == 2)
        (held / "go").touch()
        await until(lambda: not running(held))
        await market.platform.catch_up()
    assert (await day.auction())["state"] == "cleared"
    assert len(await day.items("contracts")) == 1


@on_rabbitmq
async def test_a_stop_ends_the_solve_and_the_next_start_clears_under_the_days_own_profile(
    transport, postgres_url, namespace, tmp_path, held
):
    place = transport, postgres_url, namespace, "", tmp_path
    async with open_rig(*place, reserve_profile="2024") as rig:
        day = ReserveDay(rig, date(2026, 6, 17))
        unit = await day.unit(SOUTH)
        dear = basket(parent(5000, PBR=10), unit=unit)
        await day.offer(SOUTH, dear)
        await day.buy(buy(10, 9000, "PBR"))
        assert (
            "name one of those" in (await day.post("gate-closures", {"day": day.day}))[1]["detail"]
        )
        await rig.platform.publish(
            events.ClockAdvanced(now=datetime(2026, 6, 16, 7, 15, tzinfo=UTC))
        )
        await until(lambda: running(held))
    assert running(held) == []

    (held / "go").touch()
    async with (
        hosting(
            [SERVICE], rig.settings.model_copy(update={"reserve_profile": "today"}), transport
        ) as urls,
        ClientSession() as http,
    ):
        day.rig = Rig(rig.platform, urls, http, rig.settings)
        [contract] = await until(lambda: day.items("contracts"))
        assert contract["price"] == "5000.00"
        assert columns((await day.get("day"))["auctions"], "auction", "state") == [
            ("main", "open"),
            ("balancing", "cleared"),
        ]
        assert (await day.try_offer(SOUTH, dear))[0] == 409
        assert (await day.offer(SOUTH, basket(parent(1, DCL=1), unit=unit, at=1)))["added"] == 1
