"""What is done once the services answer: a new simulation's clock is set, and links are made."""

from datetime import datetime

from gridswap_cli.live.plan import Plan
from gridswap_cli.simulation.market_client import MarketClient
from gridswap_contracts.fields import EARLIEST
from gridswap_contracts.topics import REGISTRY, SIMULATOR
from gridswap_registry.first_operator import first_operator_link


async def open_market(plan: Plan, now: datetime, *, demo: bool) -> dict[str, str]:
    """Returns one-time links, by whom each makes of the person who follows it."""
    if plan.simulated:
        async with MarketClient.open(plan.settings(SIMULATOR)) as market:
            simulation = await market.get(SIMULATOR, "/v1/simulation")
            if datetime.fromisoformat(simulation["now"]) == EARLIEST:
                await market.post(SIMULATOR, "/v1/simulation/clock", to=now)
    link = await first_operator_link(plan.settings(REGISTRY))
    return {"operator": link} if link else {}
