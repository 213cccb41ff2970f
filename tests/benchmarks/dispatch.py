"""From an observation to the sellers' webhooks, live, through the gateway and dispatch.

Latency: 2,400 contracts are on the list, and all 40 constraints are binding. Each of 500
observations changes one seller's share. It is timed from just before it is published until the
request arrives, and the next is sent 50 ms after that. The floor is one persistent, confirmed
message through a quorum queue to a consumer, at the same pace and with the same client libraries.

Fan-out: one observation instructs 1,000 sellers, and every tenth receiver never answers. It is
timed until the other 900 are published as acknowledged. The floor is 900 bare POSTs at once.
"""

import asyncio
import statistics
import time
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import aiohttp
from aiohttp import web

from gridswap.market.calendar import PERIOD, period_of
from gridswap.runtime.envelope import Envelope
from gridswap_contracts import events
from gridswap_contracts.anm import ConstraintObserved
from gridswap_contracts.topics import DISPATCH, GATEWAY
from gridswap_contracts.values import Asset, ListRow, Sale
from gridswap_deploy.stack.deployment import OBSERVER_QUEUE
from tests.benchmarks.figures import Figure
from tests.benchmarks.large_day import CONSTRAINTS, CONTRACTS_EACH
from tests.benchmarks.stack import deployed, new_namespace
from tests.harness.market import TURN_DOWN, buyer, constraint, look_ahead, master_of, seller
from tests.harness.waiting import until

OBSERVATIONS, PACE_SECONDS = 500, 0.05
SELLERS, HANGING_EVERY = 1000, 10
PERIODS_AHEAD = 48


class Receivers:
    def __init__(self):
        self.arrivals = asyncio.Queue()
        self.hanging = set()

    @asynccontextmanager
    async def listening(self):
        server = web.Server(self._receive, handler_cancellation=True, access_log=None)
        runner = web.ServerRunner(server, shutdown_timeout=0.1)
        await runner.setup()
        await web.TCPSite(runner, "127.0.0.1", 0, backlog=2048).start()
        self.url = f"http://127.0.0.1:{runner.addresses[0][1]}"
        try:
            yield self
        finally:
            await runner.cleanup()

    async def _receive(self, request):
        body = await request.json()
        if request.path[1:] in self.hanging:
            await asyncio.Future()
        if "data" in body:
            self.arrivals.put_nowait((time.perf_counter(), body["data"]))
        return web.Response()


class Market:
    """Gives dispatch a day of lists directly, because a live gate closes only the day before."""

    def __init__(self, deployment, receivers):
        self.deployment, self.receivers = deployment, receivers
        self.acknowledged = []

    async def publish(self, message):
        await self.deployment.transport.publish(Envelope.around(message))

    async def observe(self, name, kw):
        await self.publish(
            ConstraintObserved(time=datetime.now(UTC), constraint_id=name, size_kw=kw)
        )

    async def hear(self, envelope):
        heard = events.InstructionsAcknowledged.model_validate_json(envelope.body)
        self.acknowledged += [time.perf_counter()] * len(heard.instruction_ids)

    async def open(self, sites_by_constraint):
        now = datetime.now(UTC)
        periods = [period_of(now) + n * PERIOD for n in range(PERIODS_AHEAD)]
        ids = {name: [s["resource_id"] for s in own] for name, own in sites_by_constraint.items()}
        under = {resource: name for name, own in ids.items() for resource in own}
        master = master_of([site for own in sites_by_constraint.values() for site in own])
        sellers = [contract for contract in master.contracts if contract.role == "Seller"]
        rows = [
            *(
                ListRow(c, c.value_w, True, Sale(under[c.resource_id], TURN_DOWN, 1000))
                for c in sellers
            ),
            *(ListRow(c, c.value_w) for c in master.contracts if c.role != "Seller"),
        ]
        forecasts = (constraint(ids[name], 9000, start, name) for name in ids for start in periods)
        await self.publish(look_ahead(*forecasts, issued=periods[0] - timedelta(seconds=1)))
        await self.publish(events.AssetsQualified(assets=[Asset(r, r, r, r) for r in under]))
        for start in reversed(periods):
            await self.publish(events.TradedListAgreed(period_start=start, drawn_at=now, rows=rows))

        headers = {"Authorization": f"Bearer {self.deployment.operator_token}"}
        async with aiohttp.ClientSession(self.deployment.urls[DISPATCH], headers=headers) as http:

            async def has_the_list():
                async with http.get("/v1/dispatch-board") as answer:
                    return (await answer.json())["sellers"]

            await until(has_the_list)
            for each in sellers:
                url = f"{self.receivers.url}/{each.resource_id}"
                hook = {"resource_id": each.resource_id, "url": url}
                async with http.post("/v1/webhooks", json=hook) as answer:
                    assert answer.ok, await answer.text()


@asynccontextmanager
async def live_market(servers, sites_by_constraint):
    heard = events.InstructionsAcknowledged
    async with (
        deployed(servers, new_namespace(), [GATEWAY, DISPATCH], clock="wall") as deployment,
        Receivers().listening() as receivers,
    ):
        market = Market(deployment, receivers)
        bindings = [(heard.exchange, heard.topic)]
        async with deployment.transport.consuming(OBSERVER_QUEUE, bindings, market.hear):
            await market.open(sites_by_constraint)
            yield market


async def paced(send, arrivals):
    """The milliseconds from each send to its arrival, and what arrived."""
    results = []
    for n in range(OBSERVATIONS):
        started = time.perf_counter()
        await send(n)
        arrived_at, what = await asyncio.wait_for(arrivals.get(), 30)
        results.append(((arrived_at - started) * 1000, what))
        await asyncio.sleep(PACE_SECONDS)
    return results


async def bare_hops(servers):
    arrivals, message = asyncio.Queue(), events.InstructionsTimedOut(instruction_ids=["floor"])

    async def hear(_):
        arrivals.put_nowait((time.perf_counter(), None))

    async with (
        deployed(servers, new_namespace(), []) as deployment,
        deployment.transport.consuming(OBSERVER_QUEUE, [(message.exchange, message.topic)], hear),
    ):
        hops = await paced(
            lambda _: deployment.transport.publish(Envelope.around(message)), arrivals
        )
    return statistics.median(ms for ms, _ in hops)


async def latency(servers):
    sites = {
        f"C{c}": [(seller if n % 2 else buyer)(f"C{c}-{n}", 2000) for n in range(CONTRACTS_EACH)]
        for c in range(CONSTRAINTS)
    }
    hop_ms = await bare_hops(servers)
    async with live_market(servers, sites) as market:
        # Ten sellers of each constraint are called in full, and the eleventh in part.
        for name in sites:
            await market.observe(name, 20_001)
        await until(lambda: len(market.acknowledged) == 11 * CONSTRAINTS)
        arrivals = market.receivers.arrivals = asyncio.Queue()
        timed = await paced(lambda n: market.observe(f"C{n % CONSTRAINTS}", 20_002 + n), arrivals)
    for n, (_, data) in enumerate(timed):
        assert data["assetName"] == f"C{n % CONSTRAINTS}-21"
        assert Decimal(str(data["instructedVolumeMW"])) * 1000 == 2 + n
    times = [ms for ms, _ in timed]
    median, p99 = statistics.median(times), statistics.quantiles(times, n=100)[-1]
    return Figure(
        "Observation published to webhook received",
        f"median {median:.1f} ms ({median / hop_ms:.1f} hops), p99 {p99:.0f} ms",
        f"{hop_ms:.1f} ms: one durable hop",
        "median 10 hops, p99 100 ms",
        median <= 10 * hop_ms and p99 < 100,
    )


async def bare_posts(url, count):
    connector = aiohttp.TCPConnector(limit=0, force_close=True)
    async with aiohttp.ClientSession(connector=connector) as http:
        started = time.perf_counter()
        await asyncio.gather(*(http.post(url, json={}) for _ in range(count)))
        return time.perf_counter() - started


async def fan_out(servers):
    names = [f"S{n}" for n in range(SELLERS)]
    async with live_market(servers, {"C": list(map(seller, names))}) as market:
        hanging = market.receivers.hanging = set(names[::HANGING_EVERY])
        healthy = SELLERS - len(hanging)
        floor = await bare_posts(f"{market.receivers.url}/floor", healthy)
        started = time.perf_counter()
        await market.observe("C", SELLERS * 1000)
        await until(lambda: len(market.acknowledged) >= healthy)
        assert len(market.acknowledged) == market.receivers.arrivals.qsize() == healthy
    seconds = market.acknowledged[-1] - started
    return Figure(
        "1,000 sellers instructed at once, a tenth of them hanging",
        f"{seconds:.2f} s to the last healthy acknowledgement",
        f"{floor:.2f} s: 900 bare POSTs",
        "5 s",
        seconds <= 5,
    )


async def measure(servers):
    return [await latency(servers), await fan_out(servers)]
