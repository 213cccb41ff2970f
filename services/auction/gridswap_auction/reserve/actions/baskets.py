"""Takes, replaces and withdraws baskets."""

import asyncio
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date

from gridswap.errors import NotAllowedError, NotFoundError
from gridswap.market_service import UnitOfWork
from gridswap.projections import assets
from gridswap.tokens import Caller
from gridswap.web.access import check_owner, own_organisation
from gridswap.web.audit import audit, some_of
from gridswap_auction.reserve.actions.gates import Gates, expect_closure
from gridswap_auction.reserve.rules.admission import name_of
from gridswap_auction.reserve.rules.amendments import (
    check_whole_families,
    one_day,
    replaced_baskets,
)
from gridswap_auction.reserve.rules.profile import Profile
from gridswap_auction.reserve.rules.qualification import capacities_of
from gridswap_auction.reserve.store import baskets as store
from gridswap_auction.reserve.store import units
from gridswap_contracts.reserve import Basket
from gridswap_contracts.reserve_market import Receipt


async def submit(
    work: UnitOfWork, caller: Caller, baskets: Sequence[Basket], profile: Profile
) -> Receipt:
    """Accepts baskets. A basket's participant is its unit's owner, whatever the basket says."""
    unit_ids = {basket.unit for basket in baskets}
    found = {u.unit: u for u in await units.listed(work.db, own_organisation(caller), unit_ids)}
    by_owner: dict[str, list[Basket]] = defaultdict(list)
    for basket in baskets:
        if not (unit := found.get(basket.unit)):
            whose = " of your organisation" if own_organisation(caller) else ""
            raise NotAllowedError(f"{name_of(basket)}: the unit is not a qualified asset{whose}")
        by_owner[unit.organisation_id].append(replace(basket, participant=unit.participant))

    day = one_day(baskets, profile)
    gates = await Gates.on(work.db, day, work.now, profile)
    gates.check_open(baskets)
    qualified_mw = {unit.unit: unit.qualified_mw for unit in found.values()}
    capacity_mw = capacities_of(found.values())
    replaced = 0
    for owner, new in by_owner.items():
        held = await store.bearing_on(work.db, day, owner, new)
        old = await asyncio.to_thread(
            replaced_baskets, held, new, qualified_mw, capacity_mw, gates.profile
        )
        gates.check_open(old)
        await store.remove(work.db, day, owner, old)
        await store.add(work.db, day, owner, new, gates.profile)
        replaced += len(old)
    await expect_closure(work, gates, baskets)
    await audit(work, caller, "reserve.baskets.submitted", _named(day, baskets))
    return Receipt(len(baskets) - replaced, replaced)


async def withdraw(
    work: UnitOfWork, caller: Caller, gates: Gates, unit: str, basket_ids: Collection[str] | None
) -> int:
    """Withdraws baskets.

    With no ids, it withdraws all of the unit's that can still be withdrawn.
    """
    await check_owner(work.db, caller, [unit])
    held = {basket.basket_id: basket for basket in await store.of_unit(work.db, gates.day, unit)}
    if basket_ids is None:
        basket_ids = [key for key, basket in held.items() if gates.is_open_to(basket)] or list(held)
    if unknown := sorted(set(basket_ids) - held.keys()):
        raise NotFoundError(f"unit {unit} has no basket {unknown[0]} for {gates.day}")
    going = [held.pop(key) for key in dict.fromkeys(basket_ids)]
    gates.check_open(going)
    check_whole_families(going, held.values(), "withdrawn")
    if going:
        owner = (await assets.find(work.db, [unit]))[unit].organisation_id
        await store.remove(work.db, gates.day, owner, going)
        await audit(work, caller, "reserve.baskets.withdrawn", _named(gates.day, going))
    return len(going)


def _named(day: date, baskets: Sequence[Basket]) -> str:
    return f"For {day}: {some_of(f'{basket.unit}/{basket.basket_id}' for basket in baskets)}"
