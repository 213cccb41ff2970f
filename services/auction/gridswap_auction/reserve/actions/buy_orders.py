"""Takes, replaces and withdraws the operator's buy orders."""

from collections.abc import Collection, Sequence
from datetime import date

from gridswap.errors import NotFoundError
from gridswap.market_service import UnitOfWork
from gridswap.tokens import Caller
from gridswap.web.audit import audit, some_of
from gridswap_auction.reserve.actions.gates import Gates, expect_closure
from gridswap_auction.reserve.rules.amendments import one_day, replaced_buy_orders
from gridswap_auction.reserve.rules.profile import Profile
from gridswap_auction.reserve.store import buy_orders as store
from gridswap_contracts.reserve import BuyOrder
from gridswap_contracts.reserve_market import Receipt


async def submit(
    work: UnitOfWork, caller: Caller, orders: Sequence[BuyOrder], profile: Profile
) -> Receipt:
    day = one_day(orders, profile)
    gates = await Gates.on(work.db, day, work.now, profile)
    gates.check_open(orders)
    old = replaced_buy_orders(await store.of_day(work.db, day), orders, gates.profile)
    gates.check_open(old)
    await store.remove(work.db, day, old)
    await store.add(work.db, day, orders, gates.profile)
    await expect_closure(work, gates, orders)
    await audit(work, caller, "reserve.buy_orders.submitted", _named(day, orders))
    return Receipt(len(orders) - len(old), len(old))


async def withdraw(
    work: UnitOfWork, caller: Caller, gates: Gates, order_ids: Collection[str] | None
) -> int:
    """Withdraws buy orders.

    With no ids, it withdraws all of the day's that can still be withdrawn.
    """
    held = {order.order_id: order for order in await store.of_day(work.db, gates.day)}
    if order_ids is None:
        order_ids = [key for key, order in held.items() if gates.is_open_to(order)] or list(held)
    if unknown := sorted(set(order_ids) - held.keys()):
        raise NotFoundError(f"there is no buy order {unknown[0]} for {gates.day}")
    going = [held[key] for key in dict.fromkeys(order_ids)]
    gates.check_open(going)
    if going:
        await store.remove(work.db, gates.day, going)
        await audit(work, caller, "reserve.buy_orders.withdrawn", _named(gates.day, going))
    return len(going)


def _named(day: date, orders: Sequence[BuyOrder]) -> str:
    return f"For {day}: {some_of(order.order_id for order in orders)}"
