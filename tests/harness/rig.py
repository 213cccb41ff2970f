"""The six services in this process, driven through their real inputs."""

from contextlib import asynccontextmanager
from datetime import timedelta

import aiohttp
import pytest
from pydantic_core import from_json, to_json

from gridswap.hosting import hosting
from gridswap.runtime import database
from gridswap.tokens import Caller, issue_token
from gridswap_contracts.anm import ConstraintObserved
from gridswap_contracts.events import AssetsQualified, AvailabilityCorrected, TradesSettled
from gridswap_contracts.metering import MeterSeries, ReadingsTaken
from gridswap_contracts.topics import AUCTION, DISPATCH, PERFORMANCE, SERVICES
from gridswap_contracts.values import Asset, Baseline
from gridswap_contracts.vocabulary import CallerRole
from gridswap_deploy.secrets.keys import new_keys
from gridswap_deploy.serving import load_service
from gridswap_deploy.settings import PlatformSettings
from gridswap_deploy.stack.deployment import Deployment
from gridswap_tools.replay.platform import Platform
from tests.harness.databases import copy_templates
from tests.harness.market import (
    DAY,
    ISSUED,
    NOON,
    bid,
    buyer,
    constraint,
    look_ahead,
    merit_order,
    number,
    offer,
    seller,
)

KEYS = new_keys()
SITES = (buyer("B"), seller("S"))

# A test of the market's behaviour needs only one broker. Those of messaging take both.
on_rabbitmq = pytest.mark.parametrize("transport", ["rabbit"], indirect=True)


def token(role, organisation="org", lifetime=timedelta(hours=1)):
    caller = Caller("test", CallerRole(role), organisation)
    return issue_token(KEYS["token_private_key"], caller, lifetime)


def settings_for(postgres_url, namespace, **others):
    values = {
        "postgres_url": postgres_url,
        "namespace": namespace,
        "port": 0,
        "clock": "simulated",
        "token_public_key": KEYS["token_public_key"],
        "secret_keys": KEYS["secret_keys"],
        "registry_secret_keys": KEYS["registry_secret_keys"],
        "webhook_allowed_networks": "127.0.0.1",
    }
    return PlatformSettings.only(**values | others)


@asynccontextmanager
async def open_rig(transport, postgres_url, namespace, market_toml, folder, **others):
    (folder / "market.toml").write_text(market_toml)
    settings = settings_for(postgres_url, namespace, market_file=folder / "market.toml", **others)
    await copy_templates(postgres_url, namespace, SERVICES)
    async with (
        hosting([load_service(name) for name in SERVICES], settings, transport) as urls,
        Platform.connect(Deployment(transport, urls, token("operator"))) as platform,
        aiohttp.ClientSession() as http,
    ):
        await platform.advance_to(ISSUED)
        yield Rig(platform, urls, http, settings)


class Rig:
    def __init__(self, platform, urls, http, settings):
        self.platform, self.urls, self.http, self.settings = platform, urls, http, settings
        self.advance_to, self.heard = platform.advance_to, platform.heard

    async def publish(self, *messages):
        for message in messages:
            await self.platform.publish(message)
        await self.platform.catch_up()

    async def call(self, service, path, body=None, *, by=("operator",), headers=None):
        """GET, or POST if there is a body. Returns the status and the parsed answer."""
        headers = {"Content-Type": "application/json"} | (headers or {})
        if by:
            headers["Authorization"] = f"Bearer {token(*by)}"
        data = body if body is None or isinstance(body, bytes) else to_json(body)
        method, url = "GET" if body is None else "POST", self.urls[service] + path
        async with self.http.request(method, url, data=data, headers=headers) as response:
            self.platform.expect_change(service)
            return response.status, from_json(await response.read() or b"null")

    async def download(self, service, path, *, by=("operator",)):
        headers = {"Authorization": f"Bearer {token(*by)}"}
        async with self.http.get(self.urls[service] + path, headers=headers) as response:
            assert (response.status, response.content_type) == (200, "text/csv")
            return (await response.read()).decode("utf-8-sig")

    async def items(self, service, path, *, by=("operator",)):
        status, page = await self.call(service, f"{path}?day={DAY}", by=by)
        assert status == 200, page
        return page["items"]

    @asynccontextmanager
    async def database(self, service):
        name = database.database_name(self.settings.namespace, service)
        url = await database.ensure_database(self.settings.postgres_url.get_secret_value(), name)
        async with database.connection(url) as db:
            yield db

    async def open_market(self, sites=SITES, periods=(NOON,)):
        """Each resource belongs to an organisation with its own id."""
        names = {each["resource_id"]: each["resource_name"] for each in sites}
        await self.publish(
            AssetsQualified(
                assets=[Asset(id, name, id, f"{id} Ltd") for id, name in names.items()]
            ),
            merit_order(sites),
            look_ahead(*(constraint(names, period=period) for period in periods)),
        )

    async def submit(self, *orders, by=("operator",)):
        status, answer = await self.call(AUCTION, "/v1/orders", {"orders": orders}, by=by)
        assert status == 200, answer
        return answer["results"]

    async def trade(self, periods=(NOON,), receiver=None):
        """B buys 1 MW from S in each period, at £10 availability and £90 utilisation."""
        await self.open_market(SITES, periods)
        for n, period in enumerate(periods):
            await self.submit(
                bid("B", 100, 20, period=period, id=f"b{n}"),
                offer("S", 50, 10, period=period, id=f"s{n}"),
            )
        if receiver:
            return await self.set_up_webhook("S", receiver.url)
        return None

    async def set_up_webhook(self, resource, url):
        saved = await self.platform.post(DISPATCH, "/v1/webhooks", resource_id=resource, url=url)
        return saved["secret"]

    async def declare_baseline(self, resource, mw, period=NOON, by=("operator",)):
        body = {"baselines": [Baseline(resource, period, number(mw))]}
        answer = await self.call(PERFORMANCE, "/v1/baselines", body, by=by)
        await self.platform.catch_up()
        return answer

    async def observe(self, time, kw, constraint_id="C1"):
        await self.advance_to(time - timedelta(microseconds=1))
        await self.send_observation(time, kw, constraint_id)
        await self.advance_to(time)

    async def send_observation(self, time, kw, constraint_id="C1"):
        seen = ConstraintObserved(time=time, constraint_id=constraint_id, size_kw=kw)
        await self.platform.publish(seen)

    async def read_meter(self, resource, start, minutes, *mw, issued_at=None):
        """Sends readings, and gives them time to be measured."""
        series = MeterSeries(resource_id=resource, start=start, interval_minutes=minutes, mw=mw)
        await self.publish(ReadingsTaken(series=[series], issued_at=issued_at))
        await self.advance_to(self.platform.now + timedelta(minutes=1))

    def settlements(self):
        heard = *self.heard(TradesSettled), *self.heard(AvailabilityCorrected)
        latest = {
            settlement.trade.trade_id: settlement
            for settled in sorted(heard, key=lambda each: each.revision)
            for settlement in settled.settlements
        }
        return sorted(latest.values(), key=lambda each: each.trade.period_start)
