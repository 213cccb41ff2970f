"""Every service's replicas, each with proxies of its own in front of the two servers."""

import asyncio
import random
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from urllib.parse import urlsplit

import aiohttp

from gridswap.runtime.database import database_name, ensure_database
from gridswap.settings_files import write_rulebook
from gridswap.tokens import Caller, issue_token
from gridswap_contracts.topics import PORTAL, REGISTRY, SERVICES
from gridswap_contracts.vocabulary import CallerRole
from gridswap_deploy.secrets.keys import new_keys
from gridswap_deploy.stack.processes import LOOPBACK
from tests.harness.waiting import until
from tests.integration.drill.links import proxy
from tests.integration.drill.replicas import Replica
from tests.integration.drill.taps import BrokerTap, DatabaseTap, HttpTap

WITH_STORES = (*SERVICES, REGISTRY)
# Both are shorter than the defaults, so that the drill waits less for what will never come.
WEBHOOK_TIMEOUT_SECONDS = 3
HEARTBEAT_SECONDS = 2


@dataclass(frozen=True)
class Cluster:
    replicas: list[Replica]
    urls: dict[str, str]
    """Each connection to one of these goes to any replica of the service that is up."""
    database_urls: dict[str, str]
    operator_token: str

    def replicas_of(self, service):
        return [replica for replica in self.replicas if replica.service == service]

    def has_messages_in_hand(self):
        return any(tap.unacknowledged for each in self.replicas for tap in _broker_taps(each))


async def is_fit(replica):
    """It says that it is ready, and the broker agrees that it has a consumer."""
    consuming = any(tap.consuming for tap in _broker_taps(replica))
    if not replica.serving or not (consuming or replica.service == PORTAL):
        return False
    try:
        async with aiohttp.request("GET", f"http://{LOOPBACK}:{replica.port}/readyz") as answer:
            return answer.ok
    except aiohttp.ClientError:
        return False


@asynccontextmanager
async def open_cluster(servers, namespace, rulebook, count, logs, watch):
    """`watch` is called with each moment that passes a proxy."""
    logs.mkdir()
    write_rulebook(rulebook, logs / "market.toml")
    keys = new_keys()
    operator = Caller("drill", CallerRole.OPERATOR, "operator")
    token = issue_token(keys["token_private_key"], operator, timedelta(days=1))
    replicas = [
        Replica(name, logs / f"{name}-{n + 1}.log")
        for name in (*WITH_STORES, PORTAL)
        for n in range(count)
    ]
    cluster = Cluster(replicas, {}, {}, token)
    async with AsyncExitStack() as stack:

        async def address_of(link_for):
            return f"{LOOPBACK}:{await stack.enter_async_context(proxy(link_for))}"

        for name in (*WITH_STORES, PORTAL):
            balancer = await address_of(partial(_to_any, cluster.replicas_of(name), watch))
            cluster.urls[name] = f"http://{balancer}"
        for name in WITH_STORES:
            own = database_name(namespace, name)
            cluster.database_urls[name] = await ensure_database(servers.database.url, own)
        settings = keys | {
            "namespace": namespace,
            "clock": "simulated",
            "market_file": logs / "market.toml",
            "webhook_allowed_networks": LOOPBACK,
            "webhook_timeout_seconds": WEBHOOK_TIMEOUT_SECONDS,
            "service_urls": ",".join(f"{name}={cluster.urls[name]}" for name in WITH_STORES),
        }
        login = urlsplit(servers.broker.url).netloc.rpartition("@")[0]
        for replica in replicas:
            mq = await address_of(partial(_tapped, BrokerTap, servers.broker, replica, watch))
            pg = await address_of(partial(_tapped, DatabaseTap, servers.database, replica, watch))
            own = database_name(namespace, replica.service)
            urls = {
                "amqp_url": f"amqp://{login}@{mq}/?heartbeat={HEARTBEAT_SECONDS}",
                "database_url": f"postgresql://postgres@{pg}/{own}?sslmode=disable",
            }
            await stack.enter_async_context(replica.running(settings | urls))
        for replica in replicas:
            await until(partial(is_fit, replica))
        yield cluster


def _broker_taps(replica):
    return [link for link in replica.links if isinstance(link, BrokerTap) and link.open]


async def _tapped(tap, server, replica, watch, client):
    return tap(watch, replica, client, await server.connect())


async def _to_any(replicas, watch, client):
    if not (up := [replica for replica in replicas if replica.serving]):
        raise ConnectionRefusedError
    replica = random.choice(up)
    return HttpTap(watch, replica, client, await asyncio.open_connection(LOOPBACK, replica.port))
