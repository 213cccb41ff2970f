"""What a restore does to plant and to money, on a simulated clock."""

from contextlib import AsyncExitStack, asynccontextmanager
from decimal import Decimal

import pytest

from gridswap.runtime.database import connection, database_name, drop_database
from gridswap.runtime.embedded import EmbeddedTransport
from gridswap_contracts.anm import TradesReportIssued
from gridswap_contracts.topics import DISPATCH, SERVICES, SETTLEMENT
from gridswap_deploy.maintenance.recovery import make_safe
from gridswap_deploy.maintenance.resending import resend_missing
from gridswap_deploy.maintenance.servers import store_of
from tests.harness.market import NOON, at
from tests.harness.rig import open_rig, settings_for


class Market:
    """Its services run only inside `running`, so that its databases can be copied in between."""

    def __init__(self, url, namespace, folder):
        self.url, self.namespace, self.folder = url, namespace, folder
        self.names = [database_name(namespace, service) for service in SERVICES]

    @asynccontextmanager
    async def running(self):
        async with open_rig(EmbeddedTransport(), self.url, self.namespace, "", self.folder) as rig:
            yield rig
            await rig.platform.catch_up()
            for service in SERVICES:
                async with rig.database(service) as db:
                    await db.execute("DELETE FROM traffic")  # The next rig counts from nothing.

    async def back_up(self):
        async with connection(self.url) as db:
            for name in self.names:
                await db.execute(f"CREATE DATABASE {name}_b TEMPLATE {name}")

    async def restore(self):
        async with AsyncExitStack() as stack:
            db = await stack.enter_async_context(connection(self.url))
            for name in self.names:
                await drop_database(self.url, name)
                await db.execute(f"ALTER DATABASE {name}_b RENAME TO {name}")
            settings = settings_for(self.url, self.namespace)
            stores = {s: await stack.enter_async_context(store_of(s, settings)) for s in SERVICES}
            await make_safe(stores)
            assert await resend_missing(stores) == 0, "every event had arrived"


@pytest.fixture
def market(postgres_url, namespace, tmp_path):
    return Market(postgres_url, namespace, tmp_path)


async def test_an_instruction_that_was_replaced_after_the_backup_is_not_sent_again(
    market, receiver
):
    async with market.running() as rig:
        await rig.trade(receiver=receiver)
        receiver.usual_answer = 503
        await rig.observe(NOON, 3000)
    await market.back_up()
    async with market.running() as rig:
        receiver.usual_answer = 200
        await rig.observe(at(0, 10), 0)
    assert receiver.volumes == [1, 0]

    await market.restore()
    async with market.running() as rig:
        await rig.advance_to(at(5))
        assert 1 not in receiver.volumes[2:]

        await rig.observe(at(6), 400)
        await rig.call(DISPATCH, "/v1/dispatch-mode", {"automatic": True})
    assert receiver.volumes[-1] == 0.4
    ids = [request.data["dispatchInstructionId"] for request in receiver.instructions]
    assert len(set(ids)) == len(ids)


async def test_a_trade_that_was_paid_after_the_backup_is_paid_once(market, receiver):
    async def paid(rig):
        entries = await rig.items(SETTLEMENT, "/v1/ledger")
        return [Decimal(e["amount_gbp"]) for e in entries if e["credit_account"] == "resource:S"]

    async def settle():
        async with market.running() as rig:
            await rig.advance_to(at(31))
            await rig.read_meter("S", NOON, 30, 0)
            return await paid(rig), rig.heard(TradesReportIssued)[-1].revision

    async with market.running() as rig:
        await rig.trade(receiver=receiver)
        await rig.declare_baseline("S", 1)
        await rig.observe(NOON, 3000)
        await rig.advance_to(at(31))
    await market.back_up()
    before, revision_before = await settle()
    await market.restore()
    after, revision_after = await settle()

    assert before == after == [5, 45]
    assert revision_after > revision_before
