"""Takes, changes and withdraws offers."""

from collections.abc import Mapping, Sequence

from gridswap.errors import ConflictError, NotFoundError
from gridswap.market_service import UnitOfWork
from gridswap.projections import assets, merit_orders
from gridswap.tokens import Caller
from gridswap.web.access import check_owner, own_resources
from gridswap.web.audit import audit, some_of
from gridswap_auction.price_ranked.handlers import rank_soon
from gridswap_auction.price_ranked.rules.offer_book import OfferBook
from gridswap_auction.price_ranked.store import offers as store
from gridswap_auction.store import suspensions
from gridswap_contracts.price_ranked import Offer, OfferResult


async def submit(work: UnitOfWork, caller: Caller, offers: Sequence[Offer]) -> list[OfferResult]:
    """Takes the offers in turn. Terms that are already open are left as they are."""
    if not work.settings.rulebook.price_ranked:
        raise ConflictError("this market trades curtailment, so it takes orders and not offers")
    keys = {(offer.resource_id, offer.offer_id) for offer in offers}
    resource_ids = {resource_id for resource_id, _ in keys}
    await check_owner(work.db, caller, resource_ids)

    master = await merit_orders.in_force(work.db, work.now)
    qualified = await assets.find(work.db, resource_ids)
    stored = await store.bearing_on(work.db, work.now, keys)
    book = OfferBook(work.settings.rulebook, stored.values())
    suspended = await suspensions.in_force(work.db)
    places = [book.submit(master, qualified, offer, work.now, suspended) for offer in offers]
    await _keep(work, caller, "offers.submitted", stored, book)
    return [book.versions[place] for place in places]


async def withdraw(
    work: UnitOfWork, caller: Caller, resource_id: str, offer_id: str
) -> OfferResult:
    owned = await own_resources(work.db, caller)
    stored = await store.bearing_on(work.db, work.now, [(resource_id, offer_id)])
    book = OfferBook(work.settings.rulebook, stored.values())
    place = book.withdraw(resource_id, offer_id, work.now)
    if place is None or (owned is not None and resource_id not in owned):
        raise NotFoundError(f"{resource_id} has no offer {offer_id} that you may see")
    await _keep(work, caller, "offer.withdrawn", stored, book)
    return book.versions[place]


async def _keep(
    work: UnitOfWork,
    caller: Caller,
    action: str,
    stored: Mapping[int, OfferResult],
    book: OfferBook,
) -> None:
    changed = {
        position: version
        for (position, before), version in zip(stored.items(), book.versions, strict=False)
        if version != before
    }
    new = book.versions[len(stored) :]
    await store.update(work.db, changed.items())
    await store.add(work, new, caller.subject)
    if touched := [each.offer for each in (*changed.values(), *new)]:
        await rank_soon(work)
        await audit(work, caller, action, some_of(f"{o.resource_id}/{o.offer_id}" for o in touched))
