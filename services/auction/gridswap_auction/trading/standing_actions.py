"""Sets, amends, pauses, resumes and ends standing orders."""

from collections.abc import Mapping
from decimal import Decimal

from gridswap.errors import ConflictError, NotFoundError, RefusedError
from gridswap.market_service import UnitOfWork
from gridswap.projections import merit_orders
from gridswap.runtime.database import Db
from gridswap.tokens import Caller
from gridswap.web.access import check_owner, own_resources
from gridswap.web.audit import audit
from gridswap_auction.trading.handlers import schedule_gate
from gridswap_auction.trading.rules.standing_terms import fault_in, one_too_many
from gridswap_auction.trading.standing import next_day
from gridswap_auction.trading.store import standing_orders as store
from gridswap_contracts.standing_orders import StandingOrder, StandingStatus, StandingTerms

_ACTIONS = {"active": "resumed", "paused": "paused", "ended": "ended"}


async def create(work: UnitOfWork, caller: Caller, terms: StandingTerms) -> StandingOrder:
    resource_id = await _check(work, caller, terms)
    standing = StandingOrder(
        **dict(terms),
        standing_order_id=await store.new_id(work.db),
        resource_id=resource_id,
        status="active",
        changed_at=work.now,
    )
    return await _save(work, caller, standing, "set")


async def amend(
    work: UnitOfWork, caller: Caller, standing_order_id: int, terms: StandingTerms
) -> StandingOrder:
    standing = await own(work.db, caller, standing_order_id)
    _refuse_if_ended(standing)
    resource_id = await _check(work, caller, terms, standing_order_id)
    if (terms.contract_id, resource_id) != (standing.contract_id, standing.resource_id):
        raise ConflictError("contract_id: a standing order keeps its contract, so set a new one")
    return await _save(work, caller, standing.model_copy(update=dict(terms)), "amended")


async def set_status(
    work: UnitOfWork, caller: Caller, standing_order_id: int, status: StandingStatus
) -> StandingOrder:
    standing = await own(work.db, caller, standing_order_id)
    if standing.status == status:
        return standing
    _refuse_if_ended(standing)
    if status == "active":
        _refuse_if_price_ranked(work)
    changed = standing.model_copy(update={"status": status})
    return await _save(work, caller, changed, _ACTIONS[status])


async def change(
    work: UnitOfWork,
    caller: Caller,
    standing_order_id: int,
    status: StandingStatus | None,
    prices: Mapping[str, Decimal],
) -> StandingOrder:
    if not (status or prices):
        raise RefusedError("give a status or a price to change")
    standing = await own(work.db, caller, standing_order_id)
    if prices:
        standing = await amend(work, caller, standing_order_id, standing.model_copy(update=prices))
    return await set_status(work, caller, standing_order_id, status) if status else standing


async def own(db: Db, caller: Caller, standing_order_id: int) -> StandingOrder:
    standing, owned = await store.find(db, standing_order_id), await own_resources(db, caller)
    if standing is None or (owned is not None and standing.resource_id not in owned):
        raise NotFoundError(f"there is no standing order {standing_order_id} that you may see")
    return standing


async def _check(
    work: UnitOfWork, caller: Caller, terms: StandingTerms, amended_id: int | None = None
) -> str:
    """Returns the resource that holds the contract."""
    _refuse_if_price_ranked(work)
    contract = (await merit_orders.in_force(work.db, work.now)).by_id.get(terms.contract_id)
    if contract is None:
        raise RefusedError(f"contract_id: {terms.contract_id} is not in the merit order list")
    await check_owner(work.db, caller, [contract.resource_id])
    if fault := fault_in(terms, contract, work.settings.rulebook, work.now):
        raise RefusedError(fault)
    others = (
        each
        for each in await store.every(work.db, [contract.resource_id])
        if each.status != "ended" and each.standing_order_id != amended_id
    )
    if fault := one_too_many(terms, others, work.settings.rulebook, work.now):
        raise ConflictError(f"{fault}: end one")
    return contract.resource_id


async def _save(
    work: UnitOfWork, caller: Caller, standing: StandingOrder, action: str
) -> StandingOrder:
    standing = standing.model_copy(update={"changed_at": work.now})
    await store.save(work.db, standing)
    if standing.status == "active":
        await schedule_gate(work, next_day(work.settings.rulebook, work.now))
    named = f"{standing.contract_id}/{standing.standing_order_id}"
    await audit(work, caller, f"standing_order.{action}", named)
    return standing


def _refuse_if_ended(standing: StandingOrder) -> None:
    if standing.status == "ended":
        raise ConflictError(f"standing order {standing.standing_order_id} has ended: set a new one")


def _refuse_if_price_ranked(work: UnitOfWork) -> None:
    if work.settings.rulebook.price_ranked:
        raise ConflictError(
            "this market is price-ranked, so it takes no standing orders: "
            "send an offer that runs for as long as you want"
        )
