"""An ANM, a meter system and a participant, written from the docs alone, against `gridswap serve`.

They use plain aio-pika and hand-written JSON, and none of Gridswap's models.
"""

import base64
import hashlib
import hmac
import json

import aio_pika
import aiohttp
import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from gridswap.runtime.rabbit_layout import temporary_layout
from gridswap_contracts.topics import SERVICES
from gridswap_deploy.stack.supervisor import Supervisor
from tests.harness.command import gridswap
from tests.harness.waiting import until

MERIT_ORDER = """{"timestamp": "2026-01-12T09:00:00Z", "rows": [
  {"order": 2, "resource_id": "BAT", "contract_id": "K-BAT", "resource_name": "Ynys Môn £",
   "contract_operation_type": "FlexibleOutputChange", "value": 2000, "units": "kW",
   "mec_kw": 2000, "mic_kw": 2000, "role": "Seller", "registered": true},
  {"order": 1, "resource_id": "WIND", "contract_id": "K-WIND", "resource_name": "Moel Hen",
   "contract_operation_type": "ConstrainedGeneration", "value": 5000, "units": "kW",
   "mec_kw": 5000, "mic_kw": 0, "role": "Buyer", "registered": true}]}"""
LOOK_AHEAD = """{"timestamp": "2026-01-12T09:00:00Z", "rows": [
  {"period": "2026-01-13T02:00:00Z", "constraint_id": "GT1", "size": 1500, "units": "kW",
   "resource_ids": ["WIND", "BAT"]}]}"""
ASSETS = """{"assets": [
  {"resource_id": "WIND", "name": "Moel Hen", "organisation_id": "w", "organisation_name": "Wind"},
  {"resource_id": "BAT", "name": "Ynys Môn £", "organisation_id": "b",
   "organisation_name": "Storio Cyf"}]}"""
ORDERS = """{"orders": [
  {"order_id": "1", "contract_id": "K-WIND", "constraint_id": "GT1", "side": "bid",
   "period_start": "2026-01-13T02:00:00Z", "volume_mw": 1.5, "all_in_price": 80,
   "availability_price": 10},
  {"order_id": "1", "contract_id": "K-BAT", "constraint_id": "GT1", "side": "offer",
   "period_start": "2026-01-13T02:00:00Z", "volume_mw": 2, "all_in_price": 30.5,
   "availability_price": 4, "activity": "Demand Turn-up"}]}"""
BASELINES = """{"baselines": [
  {"resource_id": "BAT", "period_start": "2026-01-13T02:00:00Z", "mw": 0}]}"""
OBSERVATION = """{"time": "2026-01-13T02:00:00Z", "constraint_id": "GT1", "size_kw": 1080}"""
READINGS = """{"series": [{"resource_id": "BAT", "start": "2026-01-13T02:00:00+00:00",
  "interval_minutes": 15, "mw": [-1.2, -0.55]}]}"""


class Outsider:
    def __init__(self, channel, namespace, http, urls):
        self.channel, self.namespace, self.http, self.urls = channel, namespace, http, urls

    async def publish(self, exchange, topic, body):
        target = await self.channel.get_exchange(f"{self.namespace}.{exchange}")
        await target.publish(aio_pika.Message(body.encode(), delivery_mode=2), topic)

    async def next_for_the_anm(self):
        queue = await self.channel.get_queue(f"{self.namespace}.to_anm")
        message = await until(lambda: queue.get(fail=False))
        await message.ack()
        return message.routing_key, json.loads(message.body)

    async def call(self, service, path, body=None):
        method = "POST" if body else "GET"
        async with self.http.request(method, self.urls[service] + path, data=body) as response:
            assert response.ok, await response.text()
            return await response.json(content_type=None)

    async def wait_for(self, service, path, words):
        async def seen():
            return words in json.dumps(await self.call(service, path))

        await until(seen)

    async def set_clock(self, time):
        await self.publish("simulation", "clock.advanced.v1", json.dumps({"now": time}))
        for service in self.urls:
            await self.wait_for(service, "/simulation/progress", f'"now": "{time}", "idle": true')


@pytest.fixture
def keys():
    return dict(line.split("=", 1) for line in gridswap("keys").stdout.split())


@pytest.fixture
def token(keys):
    private_key = keys.pop("GRIDSWAP_TOKEN_PRIVATE_KEY")
    return gridswap("token", "operator", "ops", token_private_key=private_key).stdout.strip()


@pytest.fixture
async def outsider(keys, token, amqp_url, postgres_url, namespace, tmp_path):
    settings = keys | {
        "GRIDSWAP_AMQP_URL": amqp_url,
        "GRIDSWAP_POSTGRES_URL": postgres_url,
        "GRIDSWAP_NAMESPACE": namespace,
        "GRIDSWAP_CLOCK": "simulated",
        "GRIDSWAP_WEBHOOK_ALLOWED_NETWORKS": "127.0.0.0/8",
    }
    services = Supervisor(dict.fromkeys(SERVICES, settings), tmp_path, pytest.fail)
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    async with (
        temporary_layout(amqp_url, namespace),
        services.running(),
        await aio_pika.connect(amqp_url) as connection,
        aiohttp.ClientSession(headers=headers) as http,
    ):
        yield Outsider(await connection.channel(), namespace, http, services.urls)


async def test_a_whole_day_from_the_outside(outsider, receiver, tmp_path):
    await outsider.set_clock("2026-01-12T09:00:00Z")
    await outsider.publish("anm", "anm.merit_order.issued.v1", MERIT_ORDER[:-9])
    topic, refusal = await outsider.next_for_the_anm()
    assert (topic, refusal["reason"][:12]) == ("anm.message.refused.v1", "Invalid JSON")

    await outsider.publish("events", "assets.qualified.v1", ASSETS)
    for _ in range(2):
        await outsider.publish("anm", "anm.merit_order.issued.v1", MERIT_ORDER)
        await outsider.publish("anm", "anm.look_ahead.issued.v1", LOOK_AHEAD)
    await outsider.wait_for("auction", "/v1/opportunities?day=2026-01-13", "K-BAT")
    await outsider.wait_for("dispatch", "/simulation/progress", "assets.qualified")
    await outsider.call("performance_verification", "/v1/baselines", BASELINES)
    await outsider.call("auction", "/v1/orders", ORDERS)
    set_up = json.dumps({"resource_id": "BAT", "url": receiver.url})
    secret = (await outsider.call("dispatch", "/v1/webhooks", set_up))["secret"]

    await outsider.set_clock("2026-01-12T16:00:00Z")
    topic, traded = await outsider.next_for_the_anm()
    assert (topic, traded["period"]) == ("anm.traded_list.issued.v1", "2026-01-13T02:00:00Z")
    assert [(r["order"], r["contract_id"], r["value"], r["traded"]) for r in traded["rows"]] == [
        (1, "K-BAT", "1500", True),
        (2, "K-WIND", "3500", False),
        (3, "K-WIND", "1500", True),
        (4, "K-BAT", "500", False),
    ]

    await outsider.wait_for("trade_verification", "/simulation/progress", "01:55:00Z")
    await outsider.set_clock("2026-01-13T01:55:00Z")
    await outsider.set_clock("2026-01-13T02:00:00Z")
    await outsider.publish("anm", "anm.constraint.observed.v1", OBSERVATION)
    [request] = await until(lambda: receiver.instructions)
    check_webhook(request, secret)

    await outsider.wait_for(
        "performance_verification", "/simulation/progress", "instructions.issued"
    )
    await outsider.set_clock("2026-01-13T02:30:00Z")
    await outsider.publish("metering", "metering.readings.taken.v1", READINGS)
    await outsider.wait_for("performance_verification", "/simulation/progress", "readings.taken")
    await outsider.set_clock("2026-01-13T02:31:00Z")
    topic, report = await outsider.next_for_the_anm()
    assert (topic, report["complete"]) == ("anm.trades_report.issued.v1", True)
    assert report["rows"] == [
        {
            "buyer_resource_id": "WIND",
            "seller_resource_id": "BAT",
            "start": "2026-01-13T02:00:00Z",
            "end": "2026-01-13T02:30:00Z",
            "delivered_mwh": "0.412500",
        }
    ]

    logs = [json.loads(line) for line in (tmp_path / "dispatch.log").read_text().splitlines()]
    observed, called = (
        next(line for line in logs if words in line.values())
        for words in ("observation.accepted.v1", "webhook called")
    )
    assert observed["correlation_id"] == called["correlation_id"]
    assert secret not in str(logs)


def check_webhook(request, secret):
    digest = hmac.new(secret.encode("utf-8"), request.body, hashlib.sha256).digest()
    assert request.headers["X-Signature"] == base64.b64encode(digest).decode()
    assert "Ynys Môn £".encode() in request.body

    event = Webhook(secret.encode()).verify(request.body, request.headers)
    with pytest.raises(WebhookVerificationError):
        Webhook(secret.encode()).verify(request.body.replace(b"1.1", b"9.1"), request.headers)
    assert event == {
        "event": "DispatchInstruction",
        "data": {
            "dispatchInstructionId": request.headers["webhook-id"],
            "marketName": "Gridswap",
            "providerName": "Storio Cyf",
            "marketOperatorOrganisationName": "Gridswap market operator",
            "assetName": "Ynys Môn £",
            "instructedTime": "2026-01-13T02:00:00Z",
            "instructedVolumeMW": 1.1,
            "activity": "Demand Turn-up",
            "maxStopTime": "2026-01-13T02:30:00Z",
        },
    }
