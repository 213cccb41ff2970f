"""What is done once the services answer: a new simulation is begun, and links are made."""

from collections.abc import Callable
from datetime import datetime

from gridswap.market.calendar import delivery_day
from gridswap_contracts.fields import EARLIEST
from gridswap_contracts.topics import REGISTRY, SIMULATOR
from gridswap_deploy.live.demo import demo_organisations, fill_demo
from gridswap_deploy.live.plan import Plan
from gridswap_registry.actions.links import one_time_links
from gridswap_simulator.market_client import MarketClient


async def open_market(
    plan: Plan, now: datetime, *, demo: bool, tell: Callable[[str], None]
) -> dict[str, str]:
    """Returns one-time links, by the role that each gives."""
    organisations = {}
    if plan.simulated:
        settings = plan.settings(SIMULATOR)
        rulebook = settings.rulebook
        async with MarketClient.open(settings) as market:
            clock = (await market.get(SIMULATOR, "/v1/simulation"))["now"]
            is_new = datetime.fromisoformat(clock) == EARLIEST
            if is_new and demo:
                tell("Filling it with an invented market")
                await fill_demo(market, rulebook, delivery_day(now))
            elif is_new:
                await market.post(SIMULATOR, "/v1/simulation/clock", to=now)
            if demo and not (organisations := await demo_organisations(market, rulebook.design)):
                tell("This market has no whole demo in it. --demo fills only a new folder.")
    return await one_time_links(plan.settings(REGISTRY), organisations)
