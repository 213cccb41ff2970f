"""Places the orders that standing orders call for at a gate."""

from collections.abc import Collection
from datetime import date, datetime

from gridswap.market.calendar import DAY, delivery_day, periods_of
from gridswap.market.rulebook import Rulebook
from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap_auction.trading.rules.market import Market
from gridswap_auction.trading.rules.standing_orders import plan_day, unplaced, with_unused_id
from gridswap_auction.trading.rules.standing_terms import outlasts
from gridswap_auction.trading.store import orders, standing_orders
from gridswap_contracts.events import StandingOrdersFailed
from gridswap_contracts.standing_orders import PlannedOrder
from gridswap_contracts.values import OrderResult
from gridswap_contracts.vocabulary import OrderStatus

FAILURES_PER_MESSAGE = 2_000


def next_day(rulebook: Rulebook, now: datetime) -> date:
    """Returns the first delivery day whose gate is still to come."""
    day = delivery_day(now) + DAY
    return day if now < rulebook.gate_for(day) else day + DAY


async def any_after(work: UnitOfWork, day: date) -> bool:
    """Returns whether any standing order, as it stood at a day's gate, needs the next gate."""
    rulebook = work.settings.rulebook
    stood = await standing_orders.every(work.db, before=rulebook.gate_for(day))
    return not rulebook.price_ranked and any(outlasts(each, day) for each in stood)


async def plan(
    db: Db, market: Market, day: date, resource_ids: Collection[str] | None = None
) -> list[PlannedOrder]:
    stood = await standing_orders.every(db, resource_ids, market.rulebook.gate_for(day))
    if not stood or market.rulebook.price_ranked:
        return []
    periods, held = periods_of(day), market.master.among({each.resource_id for each in stood})
    contract_ids = {contract.contract_id for contract in held}
    by_hand = await orders.open_in(db, periods, contract_ids)
    return plan_day(market, day, stood, by_hand, await orders.withdrawn_in(db, periods))


async def place(work: UnitOfWork, market: Market, day: date) -> None:
    planned = await plan(work.db, market, day)
    new = [each.order for each in planned if each.order]
    if new and (taken := await orders.find(work.db, [(o.contract_id, o.order_id) for o in new])):
        # All at once, or an owner could hold up the gate by taking each next id in advance.
        used = await orders.keys_of(work.db, {contract_id for contract_id, _ in taken})
        new = [with_unused_id(order, used) for order in new]
    opened = (OrderResult(order, OrderStatus.OPEN) for order in new)
    await orders.add(work, opened, market.master, "standing order")
    failures = unplaced(planned)
    for first in range(0, len(failures), FAILURES_PER_MESSAGE):
        some = tuple(failures[first : first + FAILURES_PER_MESSAGE])
        await work.publish(StandingOrdersFailed(day=day, failures=some))
