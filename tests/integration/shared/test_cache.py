"""What a service keeps in memory is never stale, and never another market's."""

from contextlib import suppress

from gridswap.projections import assets, look_aheads, merit_orders
from gridswap.projections.cache import Cache
from gridswap.runtime.embedded import EmbeddedTransport
from gridswap.runtime.node import open_node
from gridswap_anm_gateway.rules import accept_look_ahead, accept_merit_order
from gridswap_auction.service import SERVICE
from gridswap_auction.trading.store import days
from gridswap_contracts.events import AssetsQualified
from gridswap_contracts.values import Asset
from tests.harness.databases import copy_templates, own_namespace
from tests.harness.market import GATE, ISSUED, NOON, buyer, constraint, look_ahead, merit_order
from tests.harness.rig import settings_for


async def auction_in(postgres_url, namespace):
    await copy_templates(postgres_url, namespace, [SERVICE.name])
    return open_node(SERVICE, settings_for(postgres_url, namespace), EmbeddedTransport(services=()))


async def issue(work, kw, issued=ISSUED):
    await merit_orders.save(work, accept_merit_order(merit_order([buyer("B", kw)], issued)))
    run = look_ahead(constraint("B", kw), issued=issued)
    await look_aheads.save(work, accept_look_ahead(run, 30))
    await assets.save(work, AssetsQualified(assets=[Asset("B", "B", "o", "O", version=kw)]))


async def seen_in(db, node, at=GATE):
    market = await days.market(db, node.settings.rulebook, at, [NOON])
    size_w = market.outlook.forecast("C1", NOON).size_w
    return market.master.by_id["B"].value_w // 1000, size_w // 1000, market.assets["B"].version


async def seen_by(node, at=GATE):
    async with node.store.read() as db:
        return await seen_in(db, node, at)


async def test_a_reader_gets_just_what_its_own_transaction_would_load(postgres_url, namespace):
    async with (
        own_namespace(postgres_url) as elsewhere,
        await auction_in(postgres_url, namespace) as node,
        await auction_in(postgres_url, elsewhere) as other_market,
    ):
        for market, kw in (node, 100), (other_market, 200):
            async with market.store.write() as work:
                await issue(work, kw)
            assert await seen_by(market) == (kw,) * 3

        with suppress(LookupError):
            async with node.store.write() as work:
                await issue(work, 300, GATE)
                assert await seen_in(work.db, node) == (300,) * 3
                raise LookupError
        assert await seen_by(node) == (100,) * 3

        async with node.store.read() as earlier:
            await earlier.fetchval("SELECT true")
            async with node.store.write() as work:
                await issue(work, 400, GATE)
            assert await seen_by(node) == (400,) * 3
            assert await seen_in(earlier, node) == (100,) * 3
        assert await seen_by(node, ISSUED) == (100, 100, 400)


async def test_only_the_most_recently_used_are_kept():
    remembered, loaded = Cache(most=2), []

    async def load():
        loaded.append(stamp)
        return stamp.upper()

    for stamp in "abacab":
        assert await remembered.get(stamp, load) == stamp.upper()
    assert loaded == list("abcb")
