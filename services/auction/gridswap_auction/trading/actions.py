"""Takes and withdraws orders."""

from collections.abc import Sequence
from datetime import date

from gridswap.errors import ConflictError, NotFoundError
from gridswap.market.calendar import day_start, delivery_day, periods_of
from gridswap.market_service import UnitOfWork
from gridswap.projections import merit_orders
from gridswap.tokens import Caller
from gridswap.web.access import check_owner, own_resources
from gridswap.web.audit import audit, some_of
from gridswap.web.paging import MAX_BIGINT
from gridswap_auction.trading.handlers import GATE_CLOSURE
from gridswap_auction.trading.rules.order_book import OrderBook, too_late
from gridswap_auction.trading.store import days, order_lists
from gridswap_auction.trading.store import orders as store
from gridswap_contracts.asset_totals import OrdersWithdrawn
from gridswap_contracts.values import Order, OrderResult
from gridswap_contracts.vocabulary import OrderStatus


async def submit(work: UnitOfWork, caller: Caller, orders: Sequence[Order]) -> list[OrderResult]:
    """Takes the orders in turn. One that was sent before gets its present result, unchanged."""
    if work.settings.rulebook.price_ranked:
        raise ConflictError("this market is price-ranked, so it takes offers and not orders")
    periods = {order.period_start for order in orders}
    master = await merit_orders.in_force(work.db, work.now)
    contracts = (master.by_id.get(order.contract_id) for order in orders)
    resource_ids = {contract.resource_id for contract in contracts if contract}
    stored = await store.find(work.db, [_key(order) for order in orders])
    # A contract may have left the list, and its old orders are still sealed.
    await check_owner(
        work.db, caller, resource_ids | {row["resource_id"] for row in stored.values()}
    )

    market = await days.market(
        work.db, work.settings.rulebook, work.now, periods, resource_ids, master
    )
    contract_ids = {contract.contract_id for contract in market.master.among(resource_ids)}
    book = OrderBook(await store.open_in(work.db, periods, contract_ids))
    results = {key: store.result_of(row) for key, row in stored.items()}
    new: list[tuple[str, str]] = []
    for n, order in enumerate(orders):
        if earlier := results.get(_key(order)):
            if earlier.order != order:
                raise ConflictError(
                    f"orders[{n}].order_id: {order.contract_id} already has a different order "
                    f"{order.order_id}. To amend it, send the new terms under a new id"
                )
        else:
            new.append(_key(order))
            results |= {_key(r.order): r for r in book.submit(market, order, work.now)}

    replaced = [result for result in results.values() if result.status is OrderStatus.REPLACED]
    await store.update(work.db, replaced)
    await store.add(work, (results[key] for key in new), market.master, caller.subject)
    open_days = {delivery_day(r.order.period_start) for r in results.values() if _is_open(r)}
    await work.schedule_all(
        GATE_CLOSURE, [(day_start(day), work.settings.rulebook.gate_for(day)) for day in open_days]
    )
    if new:
        named = some_of(f"{contract_id}/{order_id}" for contract_id, order_id in new)
        await audit(work, caller, "orders.submitted", named)
    return [results[_key(order)] for order in orders]


async def withdraw(
    work: UnitOfWork, caller: Caller, contract_id: str, order_id: str
) -> OrderResult:
    row = (await store.find(work.db, [(contract_id, order_id)])).get((contract_id, order_id))
    owned = await own_resources(work.db, caller)
    if row is None or (owned is not None and row["resource_id"] not in owned):
        raise NotFoundError(f"{contract_id} has no order {order_id} that you may see")
    result = store.result_of(row)
    if result.status is OrderStatus.WITHDRAWN:
        return result
    market = await days.market(
        work.db, work.settings.rulebook, work.now, [result.order.period_start], ()
    )
    if late := too_late(market, result.order, work.now):
        raise ConflictError(late.explanation)
    if not _is_open(result):
        raise ConflictError(f"order {order_id} is {result.status}, so it cannot be withdrawn")
    withdrawn = OrderBook([result.order]).withdraw(result.order, work.now)
    await store.update(work.db, [withdrawn])
    await audit(work, caller, "order.withdrawn", f"{contract_id}/{order_id}")
    return withdrawn


async def withdraw_all(
    work: UnitOfWork, caller: Caller, contract_id: str, day: date
) -> list[OrderResult]:
    wanted = order_lists.Wanted([day], await own_resources(work.db, caller), contract_id)
    found = await order_lists.listed(work.db, wanted, 0, MAX_BIGINT)
    if not found:
        raise NotFoundError(f"{contract_id} has no orders for {day} that you may see")
    return await _withdraw_open(work, caller, day, [result for _, result in found])


async def withdraw_for_assets(
    work: UnitOfWork,
    caller: Caller,
    day: date,
    resource_ids: Sequence[str],
    contract_id: str | None,
    up_to_position: int | None,
) -> OrdersWithdrawn:
    """Leaves what came after `up_to_position`. Orders have one writer, so positions only rise."""
    await check_owner(work.db, caller, resource_ids)
    wanted = order_lists.Wanted([day], resource_ids, contract_id)
    found = await order_lists.listed(work.db, wanted, 0, MAX_BIGINT)
    last = MAX_BIGINT if up_to_position is None else up_to_position
    named = [result for position, result in found if position <= last]
    withdrawn = await _withdraw_open(work, caller, day, named) if named else []
    return OrdersWithdrawn(len(withdrawn), sum(_is_open(r) for _, r in found) - len(withdrawn))


async def _withdraw_open(
    work: UnitOfWork, caller: Caller, day: date, results: Sequence[OrderResult]
) -> list[OrderResult]:
    market = await days.market(work.db, work.settings.rulebook, work.now, periods_of(day), ())
    if late := too_late(market, results[0].order, work.now):
        raise ConflictError(late.explanation)
    orders = [result.order for result in results if _is_open(result)]
    book = OrderBook(orders)
    withdrawn = [book.withdraw(order, work.now) for order in orders]
    await store.update(work.db, withdrawn)
    if orders:
        named = some_of(f"{order.contract_id}/{order.order_id}" for order in orders)
        await audit(work, caller, "order.withdrawn", named)
    return withdrawn


def _key(order: Order) -> tuple[str, str]:
    return order.contract_id, order.order_id


def _is_open(result: OrderResult) -> bool:
    return result.status is OrderStatus.OPEN
