"""Makes one-time links, directly in the database, for people who have nobody to ask."""

from collections.abc import Mapping

from gridswap.market_service import Store
from gridswap.runtime.clock import Clock
from gridswap.runtime.database import open_pool
from gridswap.runtime.node import database_url
from gridswap_contracts.topics import REGISTRY
from gridswap_registry.actions import recovery
from gridswap_registry.actions.first_operator import first_operator_link
from gridswap_registry.settings import Settings
from gridswap_registry.store import invitations


async def one_time_links(settings: Settings, organisations: Mapping[str, str]) -> dict[str, str]:
    """Returns one-time links, keyed by role.

    There is one for the operator while no operator exists, and one into each of `organisations`.

    Each voids the last that was made for the same organisation.
    """
    async with await open_pool(await database_url(REGISTRY, settings)) as pool:
        store = Store(pool, Clock(simulated=settings.clock == "simulated"), settings)
        link = await first_operator_link(store, settings)
        links = {"operator": link} if link else {}
        async with store.write() as work:
            for role, organisation_id in organisations.items():
                code, _ = await invitations.issue(work, organisation_id, None, None)
                links[role] = invitations.link(settings, code)
    return links


async def unlock_link(settings: Settings, email: str) -> str:
    """Removes a user's second factor, and returns a link that resets their password."""
    async with await open_pool(await database_url(REGISTRY, settings)) as pool:
        store = Store(pool, Clock(simulated=settings.clock == "simulated"), settings)
        return await recovery.unlock(store, settings, email, second_factor=True)
