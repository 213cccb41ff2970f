"""The whole platform in this process, on a simulated clock, as `gridswap up` runs it."""

from contextlib import asynccontextmanager
from datetime import datetime

from gridswap.runtime.embedded import EmbeddedTransport
from gridswap_contracts.topics import PORTAL, SIMULATOR
from gridswap_deploy.live.one_process import in_one_process
from gridswap_deploy.live.opening import open_market
from gridswap_deploy.live.plan import Plan
from gridswap_deploy.stack.processes import free_port
from gridswap_simulator.market_client import MarketClient
from tests.harness.databases import copy_templates
from tests.harness.market import ISSUED
from tests.harness.rig import KEYS


@asynccontextmanager
async def open_live(
    postgres_url, namespace, folder, *, transport=None, market_toml="", demo=False, **settings
):
    """The clock starts at `ISSUED`; a demo ends on that day. `rig.token` makes valid tokens."""
    (folder / "market.toml").write_text(market_toml)
    values = {
        "postgres_url": postgres_url,
        "namespace": namespace,
        "clock": "simulated",
        "market_file": folder / "market.toml",
    }
    plan = Plan(KEYS | values | settings, free_port())
    await copy_templates(postgres_url, namespace, plan.services)
    transport = transport or EmbeddedTransport(plan.services)
    async with (
        in_one_process(plan, transport) as servers,
        MarketClient.open(plan.settings(SIMULATOR)) as market,
    ):
        links = await open_market(plan, ISSUED, demo=demo, tell=print)
        yield Live(plan, transport, servers, market, links)


class Live:
    def __init__(self, plan, transport, servers, market, links):
        self.plan, self.transport, self._servers = plan, transport, servers
        self.url = plan.urls[PORTAL]
        self.urls = {name: plan.urls[name] for name in plan.services}
        self.market = market
        """Calls any service's routes directly, by default as an operator."""
        self.links = links
        """One-time links by role: "operator" and, in a demo, "buyer", "seller" and "DNO"."""
        self.operator_link = links.get("operator")

    async def now(self):
        return datetime.fromisoformat((await self.market.get(SIMULATOR, "/v1/simulation"))["now"])

    async def advance_to(self, time):
        await self.market.post(SIMULATOR, "/v1/simulation/clock", to=time)

    async def catch_up(self):
        """Returns once every message that has been sent has had its effect."""
        await self.advance_to(await self.now())

    async def start_trial(self, name):
        return await self.market.post(SIMULATOR, "/v1/simulation/trials", name=name)

    async def stop_http(self, service):
        """It goes on taking messages, but the clock can no longer be moved."""
        await self._servers[service].aclose()
