"""Declares and withdraws unavailability, and publishes the assets that it changes."""

from collections.abc import Iterable, Sequence

from gridswap.errors import NotAllowedError
from gridswap.market_service import UnitOfWork
from gridswap.tokens import Caller
from gridswap.web.access import own_organisation
from gridswap.web.audit import audit, some_of
from gridswap_contracts.assets import Unavailability
from gridswap_registry.actions import qualification
from gridswap_registry.rules import unavailability as rules
from gridswap_registry.store import assets, resources, unavailability


async def declare(
    work: UnitOfWork, caller: Caller, given: Sequence[rules.NewSpan]
) -> list[Unavailability]:
    """Declares every span, or raises for the first that is refused."""
    named = {each.resource_id for each in given}
    own = await assets.of_resources(work.db, named, own_organisation(caller))
    if others := named - own.keys():
        raise NotAllowedError(f"{min(others)} is not a qualified asset that you may act for")
    held = await unavailability.ending_after(work.db, named, work.now - rules.PUBLISHED_FOR)
    declared = []
    for index, each in enumerate(given):
        span, its_own = rules.from_now(index, each, work.now), held[each.resource_id]
        if (record := rules.repeat_of(span, its_own, work.now)) is None:
            rules.check_room(index, its_own)
            record = await unavailability.add(work.db, each.resource_id, span, work.now)
            its_own.append(record)
        declared.append(record)
    await qualification.publish(work, list(own.values()))
    await audit(work, caller, "unavailability.declared", some_of(map(_described, declared)))
    return declared


async def withdraw(work: UnitOfWork, caller: Caller, unavailability_id: int) -> Unavailability:
    before = await unavailability.get(work.db, unavailability_id, own_organisation(caller))
    after = rules.withdrawn(before, work.now)
    await unavailability.save_withdrawal(work.db, after)
    await _publish(work, [after.resource_id])
    await audit(work, caller, "unavailability.withdrawn", _described(before))
    return after


async def prune(work: UnitOfWork) -> None:
    """Publishes assets again without the spans that ended long ago. The record keeps them."""
    long_ago = work.now - rules.PUBLISHED_FOR
    await _publish(work, await resources.unavailable_before(work.db, long_ago))


async def _publish(work: UnitOfWork, resource_ids: Iterable[str]) -> None:
    if changed := await assets.of_resources(work.db, resource_ids):
        await qualification.publish(work, list(changed.values()))


def _described(span: Unavailability) -> str:
    return f"{span.resource_id} from {span.start:%Y-%m-%dT%H:%MZ} to {span.end:%Y-%m-%dT%H:%MZ}"
