"""How a market gets its first user, with no default password."""

from gridswap.market_service import Store
from gridswap_registry.rules.organisations import OPERATOR_ID
from gridswap_registry.settings import Settings
from gridswap_registry.store import invitations, organisations, users


async def first_operator_link(store: Store, settings: Settings) -> str | None:
    """Returns a new one-time link and voids all earlier ones, or None once an operator exists."""
    async with store.write() as work:
        if await users.count(work.db, OPERATOR_ID):
            return None
        await organisations.rename(work.db, OPERATOR_ID, work.settings.rulebook.operator_name)
        code, _ = await invitations.issue(work, OPERATOR_ID, email=None, invited_by=None)
    return invitations.link(settings, code)
