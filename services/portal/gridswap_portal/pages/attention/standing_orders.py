"""Standing orders run unwatched, so their owner must be shown when one stops working."""

from collections.abc import AsyncIterator

from gridswap.wording import counted
from gridswap_contracts.activity import Notification
from gridswap_contracts.dispatch import Webhook
from gridswap_contracts.standing_orders import StandingOrder, StandingPlan
from gridswap_contracts.vocabulary import Side
from gridswap_portal.kit.visit import Visit
from gridswap_portal.pages.attention.concern import Concern, Urgency
from gridswap_portal.pages.trading.own_assets import own_assets

_PAGE = "/orders/standing"
_NOTICES_READ = 100


async def failing(visit: Visit) -> AsyncIterator[Concern]:
    plans = await visit.api.every(StandingPlan, "/standing-order-plans")
    if failed := [each for each in plans if each.failed_periods]:
        assets = await own_assets(visit)
        yield Concern(
            Urgency.SOON,
            f"{counted(len(failed), 'standing order')} cannot be placed in full at the next gate",
            failed[0].explanation,
            f"{_PAGE}?show=failing",
            "See the standing orders",
            list(map(assets.name, dict.fromkeys(each.resource_id for each in failed))),
        )


async def unplaced(visit: Visit) -> AsyncIterator[Concern]:
    """A gate that has closed cannot be put right, so this stays only until its notice is read."""
    unread = await visit.api.page(Notification, "/notifications", unread=True, limit=_NOTICES_READ)
    if notice := next((each for each in unread.items if each.path.startswith(_PAGE)), None):
        advice = "The notification says why. This goes once you have read it."
        yield Concern(Urgency.SOON, notice.title, advice, "/notifications", "Read why")


async def without_webhook(visit: Visit) -> AsyncIterator[Concern]:
    """A standing offer is no order until the gate, which would be late to learn of this."""
    standing = await visit.api.every(StandingOrder, "/standing-orders")
    sellers = {
        each.resource_id
        for each in standing
        if each.side is Side.OFFER
        and each.status == "active"
        and (each.last_day is None or each.last_day > visit.today)
    }
    if not sellers:
        return
    hooked = {each.resource_id for each in await visit.api.every(Webhook, "/webhooks")}
    if unhooked := sorted(sellers - hooked):
        title = f"{counted(len(unhooked), 'asset')} with a standing offer and no webhook"
        advice = "What is sold at the next gate could not be instructed."
        names = list(map((await own_assets(visit)).name, unhooked))
        yield Concern(Urgency.SOON, title, advice, "/webhooks#set-up", "Add a webhook", names)
