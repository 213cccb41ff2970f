import asyncio
import threading
from unittest.mock import Mock

from gridswap_auction.trading import handlers
from gridswap_auction.trading.rules.gate_closure import close_gate
from gridswap_contracts.events import TradesAgreed
from gridswap_contracts.topics import AUCTION
from tests.harness.market import DAY, GATE, pairs
from tests.harness.rig import on_rabbitmq, open_rig
from tests.unit.auction.trading.books import LUMPY, SITES

pytestmark = on_rabbitmq


async def test_a_day_is_matched_optimally_while_the_service_goes_on_answering(rig, monkeypatch):
    started, answered = threading.Event(), threading.Event()

    def held_up(*arguments):
        started.set()
        assert answered.wait(30)
        return close_gate(*arguments)

    monkeypatch.setattr(handlers, "close_gate", held_up)
    monkeypatch.setattr(handlers, "KEEP_ALIVE_SECONDS", 0.001)
    await rig.open_market(SITES)
    await rig.call(AUCTION, "/v1/matching-rules", {"day": DAY, "matching": "optimal"})
    await rig.submit(*LUMPY)

    closing = asyncio.create_task(rig.call(AUCTION, "/v1/gate-closures", {"day": DAY}))
    assert await asyncio.to_thread(started.wait, 30)
    assert {result["status"] for result in await rig.items(AUCTION, "/v1/orders")} == {"open"}
    answered.set()
    assert (await closing)[0] == 200
    await rig.platform.catch_up()
    [agreed] = rig.heard(TradesAgreed)
    assert pairs(agreed.trades) == ["B-F", "B-G"]


async def test_a_book_that_was_not_proven_optimal_is_traded_and_logged(
    transport, postgres_url, namespace, tmp_path, monkeypatch
):
    monkeypatch.setattr(handlers, "log", Mock())
    no_time = 'matching = "optimal"\noptimal_seconds_per_day = 0'
    async with open_rig(transport, postgres_url, namespace, no_time, tmp_path) as rig:
        await rig.open_market(SITES)
        await rig.submit(*LUMPY)
        await rig.advance_to(GATE)
        [agreed] = rig.heard(TradesAgreed)
    assert pairs(agreed.trades) == ["A-F"]
    handlers.log.warning.assert_called_once_with(
        "a book was not proven optimal in time",
        constraint_id="C1",
        period_start="2026-06-16T12:00:00Z",
        most_gain_missed_gbp="18.00",
    )
