"""Reserve and the curtailment market share a service, but neither waits for the other."""

import asyncio
from contextlib import asynccontextmanager
from datetime import date

import pytest

from gridswap_contracts.topics import AUCTION
from tests.harness.market import bid
from tests.harness.rig import on_rabbitmq
from tests.harness.waiting import PATIENCE_SECONDS, until
from tests.integration.auction.reserve_market import NORTH, ReserveDay
from tests.unit.auction.reserve.books import TODAY, basket, buy, parent

pytestmark = on_rabbitmq

CURTAILMENT = "SELECT FROM clock FOR UPDATE"
RESERVE = "SELECT FROM writer_locks FOR UPDATE"
WAITING = """SELECT count(*) FROM pg_locks
             WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))"""


@asynccontextmanager
async def holding(rig, lock):
    """Stands for another replica in the middle of a long write."""
    async with rig.database(AUCTION) as db, db.transaction(), asyncio.timeout(PATIENCE_SECONDS):
        await db.execute(lock)
        yield db


@pytest.fixture
def day(rig):
    return ReserveDay(rig, date(2026, 6, 17))


async def test_reserve_takes_orders_and_clears_while_a_curtailment_write_is_under_way(rig, day):
    unit = await day.unit(NORTH)
    async with holding(rig, CURTAILMENT):
        await day.offer(NORTH, basket(parent(5, PQR=10), unit=unit))
        await day.buy(buy(10, 50))
        await day.close()

        async def cleared():
            return (await day.auction())["state"] == "cleared"

        await until(cleared)
    assert len(await day.items("contracts")) == 1


async def test_the_reserve_gate_waits_for_reserve_writers_and_holds_up_no_order(rig, day):
    await rig.open_market()
    await day.buy(buy(10, 50))
    _, closes = TODAY.gate("main", day.day)
    async with holding(rig, RESERVE) as db:
        async with rig.database(AUCTION) as other:
            moved = "UPDATE deadlines SET due_at = $1 WHERE about = $2 RETURNING kind"
            assert await other.fetchval(moved, rig.platform.now, closes) == "reserve_gate_closure"
        await until(lambda: db.fetchval(WAITING))
        [result] = await rig.submit(bid("B", 100, 20))
        assert (result["status"], (await day.auction())["state"]) == ("open", "open")
    await rig.platform.catch_up()
    assert (await day.auction())["state"] == "cleared"
