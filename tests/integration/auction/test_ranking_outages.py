"""The auction alone, on a hand-held clock, stopped and started again."""

from contextlib import asynccontextmanager

import pytest

from gridswap.runtime.clock import Clock
from gridswap.runtime.deadlines import fire_next
from gridswap.runtime.envelope import Envelope
from gridswap.runtime.node import open_node
from gridswap.tokens import Caller
from gridswap_anm_gateway.rules import accept_look_ahead, accept_merit_order, accept_sensitivities
from gridswap_auction.price_ranked import actions
from gridswap_auction.service import SERVICE
from gridswap_contracts.events import AssetsQualified, RankingsDrawn, TradesVerified
from gridswap_contracts.values import Asset
from gridswap_contracts.vocabulary import CallerRole
from tests.harness.market import ISSUED, at, constraint, look_ahead, merit_order, seller
from tests.harness.offers import priced, sensitivities
from tests.harness.rig import settings_for


@pytest.mark.parametrize(
    ("back_at", "design", "ranked", "paid"),
    [
        (at(-3), "price_ranked", ["Y"], ["Y"]),
        (at(10), "price_ranked", ["X", "Y"], ["X", "Y"]),
        (at(-30), "trading", [], []),
    ],
    ids=["reads its queue first", "what was used stands", "another design takes it back"],
)
async def test_an_auction_that_comes_back(
    postgres_url, namespace, embedded, tmp_path, back_at, design, ranked, paid
):
    @asynccontextmanager
    async def auction(now, design, *queued):
        (tmp_path / "market.toml").write_text(f'design = "{design}"')
        settings = settings_for(postgres_url, namespace, market_file=tmp_path / "market.toml")
        async with open_node(SERVICE, settings, embedded, Clock(False, lambda: now)) as node:
            for message in queued:
                assert await node.inbox.take(Envelope.around(message)) is None
            yield node
            while await fire_next(node.store, SERVICE) == 0:
                pass
            sent[:] = await node.store.pool.fetch("SELECT * FROM outbox ORDER BY position")

    sent = []
    opening = (
        AssetsQualified(assets=[Asset(name, name, name, name) for name in "XY"]),
        accept_merit_order(merit_order([seller("X"), seller("Y")])),
        accept_look_ahead(look_ahead(constraint("XY")), 30),
    )
    async with auction(ISSUED, "price_ranked", *opening) as node, node.store.write() as work:
        operator = Caller("test", CallerRole.OPERATOR, "operator")
        await actions.submit(work, operator, [priced("X", 40), priced("Y", 60)])
    async with auction(back_at, design, accept_sensitivities(sensitivities(X=0, issued=at(-40)))):
        pass

    def published(kind):
        return [kind.model_validate_json(r["body"]) for r in sent if r["topic"] == kind.topic]

    last = published(RankingsDrawn)[-1]
    assert [row.resource_id for ranking in last.rankings for row in ranking.rows] == ranked
    trades = [trade for each in published(TradesVerified) for trade in each.trades]
    assert [trade.seller.resource_id for trade in trades] == paid
