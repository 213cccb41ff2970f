"""What the ANM and the sellers get while a service is down, and when it comes back late."""

from contextlib import AsyncExitStack, asynccontextmanager

import aiohttp
import pytest

from gridswap.hosting import hosting
from gridswap_contracts.anm import TradedListIssued
from gridswap_contracts.events import TradesAgreed, TradesVerified
from gridswap_contracts.topics import AUCTION, SERVICES, SETTLEMENT, VERIFICATION
from gridswap_deploy.serving import load_service
from gridswap_deploy.stack.deployment import Deployment
from gridswap_tools.replay.platform import Platform
from tests.harness.databases import copy_templates
from tests.harness.market import ISSUED, NOON, at, constraint, look_ahead
from tests.harness.rig import Rig, settings_for, token

NEXT = at(30)


class Market(Rig):
    """Its services can be stopped one by one. The broker keeps their messages meanwhile."""

    def __init__(self, running, transport, *others):
        super().__init__(*others)
        self._running, self._transport, self._stops = running, transport, {}

    async def start(self, name):
        self._stops[name] = stack = await self._running.enter_async_context(AsyncExitStack())
        self.urls |= await stack.enter_async_context(
            hosting([load_service(name)], self.settings, self._transport)
        )

    @asynccontextmanager
    async def without(self, name):
        await self.platform.catch_up()
        await self._stops[name].aclose()
        del self.urls[name]
        self.platform.expect_change(name)
        yield
        await self.start(name)
        await self.platform.catch_up()

    def lists_at_the_anm(self):
        """The period, the revision, and the resource that is called first."""
        return [
            (sent.period, sent.revision, sent.rows[0].resource_id)
            for sent in self.heard(TradedListIssued)
        ]


@pytest.fixture
async def market(rabbit, postgres_url, namespace, receiver):
    """B has bid, and S has offered, for two periods. On the master list, B is curtailed first."""
    await copy_templates(postgres_url, namespace, SERVICES)
    urls = {}
    async with (
        Platform.connect(Deployment(rabbit, urls, token("operator"))) as platform,
        aiohttp.ClientSession() as http,
        AsyncExitStack() as running,
    ):
        market = Market(
            running, rabbit, platform, urls, http, settings_for(postgres_url, namespace)
        )
        for name in SERVICES:
            await market.start(name)
        await market.advance_to(ISSUED)
        await market.trade([NOON, NEXT], receiver)
        await market.declare_baseline("S", 1)
        yield market


async def test_if_the_auction_is_down_the_anm_keeps_its_own_master_list(market, receiver):
    async with market.without(AUCTION):
        await market.observe(NOON, 1000)
        await market.advance_to(at(10))
        assert (market.lists_at_the_anm(), receiver.volumes) == ([], [])

    # The period under way stays as it was. Only the next one is traded.
    assert [each.period_start for each in market.heard(TradesAgreed)] == [NEXT]
    await market.advance_to(at(29))
    assert (market.lists_at_the_anm(), receiver.volumes) == ([(NEXT, 1, "S")], [])
    await market.advance_to(at(62))
    assert receiver.volumes == [1]
    assert [each.trade.period_start for each in market.settlements()] == [NEXT]


async def test_if_verification_is_down_the_agreed_list_stands(market, receiver):
    agreed = [(NOON, 1, "S"), (NEXT, 1, "S")]
    async with market.without(VERIFICATION):
        await market.advance_to(at(-20))
        # Verification would cancel both trades, because S is no longer behind the constraint.
        moved = (constraint("B", period=period) for period in (NOON, NEXT))
        await market.publish(look_ahead(*moved, issued=at(-20)))
        await market.advance_to(at(10))
        assert market.lists_at_the_anm() == agreed

    # It is too late for the period under way, and in time for the next.
    await market.advance_to(at(29))
    verdicts = [
        (each.period_start, len(each.trades), len(each.cancellations))
        for each in market.heard(TradesVerified)
    ]
    assert verdicts == [(NOON, 1, 0), (NEXT, 0, 1)]
    assert market.lists_at_the_anm() == [*agreed, (NEXT, 2, "B")]


async def test_a_seller_called_while_verification_is_down_is_paid_on_its_return(market, receiver):
    async with market.without(VERIFICATION):
        await market.observe(NOON, 1000)
        await market.observe(NEXT, 0)
        await market.read_meter("S", NOON, 30, 0)
        assert receiver.volumes == [1, 0]
        assert await market.items(SETTLEMENT, "/v1/ledger") == []

    await market.advance_to(at(33))
    ledger = await market.items(SETTLEMENT, "/v1/ledger")
    # Half an hour of 1 MW, at £10 for availability and £90 for utilisation.
    assert [entry["amount_gbp"] for entry in ledger[::2]] == ["5.00", "45.00"]
