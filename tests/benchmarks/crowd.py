"""The large day on a running platform, and invented participants who have logged in to it."""

import re
from contextlib import asynccontextmanager
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from itertools import count
from random import Random

import aiohttp

from gridswap.market.calendar import DAY, LONDON, day_start, delivery_day, periods_of
from gridswap.runtime import database
from gridswap.runtime.envelope import Envelope
from gridswap_contracts.events import AssetsQualified
from gridswap_contracts.topics import AUCTION, PERFORMANCE, PORTAL, REGISTRY, SERVICES
from gridswap_contracts.values import Asset
from gridswap_simulator.actions import enrolment
from gridswap_simulator.market_client import AS_DNO, MarketClient
from gridswap_tools.replay.participants import batches
from tests.benchmarks.large_day import large_day
from tests.benchmarks.stack import KEYS, deployed, new_namespace
from tests.harness import market as invented
from tests.harness.waiting import until

CLIENTS, ASSETS_EACH = 20, 3


@dataclass(frozen=True)
class Member:
    session: str
    key: str
    sites: list
    """Its rows of the merit order list. Each has one contract, on one constraint."""


@dataclass(frozen=True)
class Crowd:
    url: str
    day: date
    members: list
    operator_session: str
    orders: int


@asynccontextmanager
async def crowded(servers):
    """Yields the crowd, and a client that calls the services directly."""
    namespace = new_namespace()
    # Tomorrow's gate has just closed, so the next day's stays open however long this takes.
    rules = f'gate_closure = "{datetime.now(LONDON):%H:%M}"'
    async with deployed(servers, namespace, (*SERVICES, REGISTRY), rules, clock="wall") as services:
        urls = ",".join(f"{name}={url}" for name, url in services.urls.items())
        async with (
            deployed(servers, new_namespace(), [PORTAL], clock="wall", service_urls=urls) as portal,
            aiohttp.ClientSession(connector=aiohttp.TCPConnector(force_close=True)) as http,
        ):
            market = MarketClient(services.urls, KEYS["token_private_key"], http)
            log = servers.folder / namespace / f"{REGISTRY}.log"
            code = (await until(lambda: re.search(r"/join\?code=(\S+)\n", log.read_text())))[1]
            crowd = await _load(market, services.transport, portal.urls[PORTAL], code)
            # As autovacuum would have done by now, had the orders come in over a day.
            async with database.connection(await servers.database_url(namespace, AUCTION)) as db:
                await db.execute("VACUUM ANALYZE")
            yield crowd, market


async def _load(market, transport, url, invitation):
    scenario, now = large_day(), datetime.now(UTC)
    day = next(d for n in count(2) if len(periods_of(d := delivery_day(now) + n * DAY)) == 48)
    later = day_start(day) - day_start(invented.DAY)
    [master], [run] = scenario.merit_orders, scenario.look_aheads

    chosen = batches(Random(1).sample(master.rows, CLIENTS * ASSETS_EACH), ASSETS_EACH)
    members = [await _enrol(market, n, sites, day) for n, sites in enumerate(chosen)]
    taken = {site.resource_id for member in members for site in member.sites}
    others = (site.resource_id for site in master.rows if site.resource_id not in taken)
    forecasts = [row.model_copy(update={"period": row.period + later}) for row in run.rows]
    for message in (
        AssetsQualified(assets=tuple(Asset(each, each, each, each) for each in others)),
        master.model_copy(update={"timestamp": now}),
        run.model_copy(update={"timestamp": now, "rows": tuple(forecasts)}),
    ):
        await transport.publish(Envelope.around(message))

    async def all_may_trade():
        summaries = await market.listed(AUCTION, "/v1/opportunity-summaries", day=day)
        return len(summaries) == len(master.rows)

    await until(all_may_trade)
    orders = [
        replace(each.order, period_start=each.order.period_start + later)
        for each in scenario.submissions
    ]
    for batch in batches(orders):
        results = (await market.post(AUCTION, "/v1/orders", orders=batch))["results"]
        assert {result["status"] for result in results} == {"open"}

    operator = await _sign_up(market, "operator@invented.test", invitation=invitation)
    return Crowd(url, day, members, operator["session"], len(orders))


async def _sign_up(market, email, **joining):
    person = {"name": "An invented user", "email": email, "password": "three invented words"}
    return await market.post(REGISTRY, "/v1/sign-ups", None, **person, **joining)


async def _enrol(market, number, sites, day):
    """Its sellers declare baselines, but set up no webhook, so its pages carry that warning."""
    name = f"Invented participant {number}"
    signed_up = await _sign_up(market, f"user-{number}@invented.test", organisation_name=name)
    organisation_id = signed_up["user"]["organisation_id"]
    user = replace(enrolment.as_participant(organisation_id), subject=signed_up["user"]["user_id"])
    await enrolment.apply_to_join(market, organisation_id, name)
    await market.post(REGISTRY, f"/v1/organisations/{organisation_id}/decision", approved=True)
    for site in sites:
        details = {"kind": "aggregated", "der_type": "generation", "technology": "Invented"}
        details |= {"reference": site.resource_id, "name": site.resource_name}
        details |= {"curtailable": site.role == "Buyer", "export_capacity_kw": site.value}
        asset = await market.post(REGISTRY, "/v1/assets", user, **details)
        path = f"/v1/assets/{asset['asset_id']}/decision"
        await market.post(REGISTRY, path, AS_DNO, approved=True)
    if baselines := [
        {"resource_id": site.resource_id, "period_start": start, "mw": site.value / 1000}
        for site in sites
        if site.role == "Seller"
        for start in periods_of(day)
    ]:
        await market.post(PERFORMANCE, "/v1/baselines", baselines=baselines)
    key = await market.post(REGISTRY, "/v1/api-keys", user, name="A program")
    return Member(signed_up["session"], key["key"], sites)
