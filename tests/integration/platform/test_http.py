"""The promises of every route: tokens, roles, sealed orders, limits and problems."""

import asyncio
import re
from datetime import timedelta

from gridswap.tokens import Caller, issue_token, new_key_pair
from gridswap_contracts.events import AssetsQualified
from gridswap_contracts.message import MAX_MESSAGE_BYTES
from gridswap_contracts.topics import AUCTION, DISPATCH, GATEWAY, PERFORMANCE, SERVICES, SETTLEMENT
from gridswap_contracts.values import Asset
from gridswap_contracts.vocabulary import CallerRole
from tests.harness.market import DAY, ISSUED, NOON, bid, constraint, look_ahead, merit_order, offer
from tests.harness.rig import SITES, on_rabbitmq, token
from tests.harness.waiting import until

pytestmark = on_rabbitmq

BUYER, SELLER = ("participant", "B"), ("participant", "S")


async def test_every_route_but_the_probes_needs_a_valid_token(rig):
    operator = Caller("x", CallerRole.OPERATOR, "x")
    forged = issue_token(new_key_pair()[0], operator, timedelta(hours=1))
    expired = token("operator", lifetime=timedelta(seconds=-1))
    tried = 0
    for service in SERVICES:
        assert await rig.call(service, "/healthz", by=None) == (200, {"alive": True})
        assert await rig.call(service, "/readyz", by=None) == (
            200,
            {"database": True, "broker": True},
        )
        _, document = await rig.call(service, "/openapi.json", by=None)
        for path, methods in document["paths"].items():
            for method in methods if path.startswith("/v1") else ():
                for bearer in (None, "nonsense", forged, expired):
                    status, _ = await rig.call(
                        service,
                        re.sub(r"\{\w+\}", "1", path),
                        None if method == "get" else {},
                        by=None,
                        headers=bearer and {"Authorization": f"Bearer {bearer}"},
                    )
                    assert status == 401, (service, path)
                tried += 1
    assert tried > 25


async def test_a_participant_sees_and_touches_only_its_own(rig, receiver):
    await rig.open_market()
    await rig.submit(bid("B", 100), by=BUYER)
    await rig.submit(offer("S", 50), by=SELLER)
    assert [r["order"]["order_id"] for r in await rig.items(AUCTION, "/v1/orders", by=BUYER)] == [
        "B"
    ]
    assert [o["resource_id"] for o in await rig.items(AUCTION, "/v1/opportunities", by=BUYER)] == [
        "B"
    ]

    series = {"resource_id": "S", "start": "2026-06-15T08:00Z", "interval_minutes": 1, "mw": [1]}
    baseline = {"resource_id": "S", "period_start": NOON, "mw": 1}
    for service, path, body, status in [
        (AUCTION, "/v1/orders", {"orders": [offer("S", 50)]}, 403),
        (AUCTION, "/v1/order-withdrawals", {"contract_id": "S", "order_id": "S"}, 404),
        (DISPATCH, "/v1/webhooks", {"resource_id": "S", "url": receiver.url}, 403),
        (PERFORMANCE, "/v1/baselines", {"baselines": [baseline]}, 403),
        (PERFORMANCE, "/v1/readings", {"series": [series]}, 403),
        (SETTLEMENT, f"/v1/ledger?day={DAY}", None, 403),
        (GATEWAY, "/v1/anm/observations", {}, 403),
        (GATEWAY, "/v1/parked-messages/anm_gateway", None, 403),
    ]:
        assert (await rig.call(service, path, body, by=BUYER))[0] == status, path
    assert (await rig.call(PERFORMANCE, "/v1/readings", {"series": [series]}, by=SELLER))[0] == 200

    await rig.observe(NOON, 3000)
    assert await rig.items(DISPATCH, "/v1/instructions", by=BUYER) == []
    assert len(await rig.items(DISPATCH, "/v1/instructions", by=SELLER)) == 1


async def test_the_dno_can_send_its_feeds_over_http(rig):
    async def send(path, message):
        return await rig.call(GATEWAY, f"/v1/anm/{path}", message, by=("dno",))

    async def opportunities():
        return await rig.items(AUCTION, "/v1/opportunities")

    await rig.publish(AssetsQualified(assets=[Asset(id, id, id, id) for id in "BS"]))
    assert (await send("merit-orders", merit_order(SITES)))[0] == 204
    assert (await send("look-aheads", look_ahead(constraint("BS"))))[0] == 204
    assert len(await until(opportunities)) == 2
    for _ in range(2):
        status, answer = await send("observations", {"time": ISSUED, "constraint_id": "C1"})
        assert (status, answer["detail"]) == (422, "size_kw: Field required")


async def test_a_bad_request_gets_a_problem_that_names_the_place(rig):
    misspelt = {"orders": [{"order_id": "x", "step": 1}]}
    for path, body, status, words in [
        ("/v1/orders", misspelt, 422, "body.orders[0].contract_id: Field required"),
        ("/v1/orders", b"{", 422, "JSON decode error"),
        ("/v1/orders", b" " * (MAX_MESSAGE_BYTES + 1), 413, "larger than 16 MiB"),
        ("/v1/orders?day=9999-12-31", None, 422, "query.day: "),
        ("/v1/nothing", None, 404, "Not Found"),
    ]:
        got, answer = await rig.call(AUCTION, path, body)
        assert got == answer["status"] == status
        assert words in answer["detail"]


async def test_a_post_that_is_sent_again_under_its_key_is_applied_once(rig, receiver):
    async def post(service, path, body, key, by=SELLER):
        return await rig.call(service, path, body, by=by, headers={"Idempotency-Key": key})

    def readings(mw):
        series = {"resource_id": "S", "start": "2026-06-15T08:00Z", "interval_minutes": 1}
        return {"series": [series | {"mw": [mw]}]}

    await rig.open_market()
    sent = await asyncio.gather(
        *(post(PERFORMANCE, "/v1/readings", readings(1), "a") for _ in range(4))
    )
    assert {200} <= {status for status, _ in sent} <= {200, 409}
    await post(PERFORMANCE, "/v1/readings", readings(2), "b")
    nothing_flagged = {"flagged": [], "too_small": [], "awaited": []}
    assert await post(PERFORMANCE, "/v1/readings", readings(1), "a") == (200, nothing_flagged)
    assert (await post(PERFORMANCE, "/v1/readings", readings(3), "a"))[0] == 422
    assert (await post(PERFORMANCE, "/v1/readings", readings(1), "a", BUYER))[0] == 403
    async with rig.database(PERFORMANCE) as db:
        assert await db.fetchval("SELECT count(*) FROM readings") == 2

    webhook = {"resource_id": "S", "url": receiver.url}
    _, first = await post(DISPATCH, "/v1/webhooks", webhook, "a")
    assert (await post(DISPATCH, "/v1/webhooks", webhook, "a"))[0] == 409
    async with rig.database(DISPATCH) as db:
        assert (len(first["secret"]), await db.fetchval("SELECT body FROM requests")) == (26, None)
