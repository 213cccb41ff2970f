"""The market operator's dispatch board and controls."""

from decimal import Decimal
from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from gridswap.errors import ConflictError
from gridswap.market.calendar import iso, period_of
from gridswap.market.relief import MOVEMENT
from gridswap.market.units import as_mw, mw_text, watts_from_mw
from gridswap.market_service import UnitOfWork
from gridswap.web.access import Operator, ThisNode
from gridswap.web.audit import audit
from gridswap_contracts.dispatch import Board, Issued, SellerOnTheBoard
from gridswap_contracts.fields import MAX_MW, Id
from gridswap_contracts.message import Strict
from gridswap_contracts.vocabulary import InstructionSource
from gridswap_dispatch.actions import walking
from gridswap_dispatch.rules.holds import Hold, check_volume
from gridswap_dispatch.rules.instructions import end_of_run
from gridswap_dispatch.rules.limits import rested_at
from gridswap_dispatch.rules.sellers import Seller
from gridswap_dispatch.store import holds, instructions, observations, plans, receivers

routes = APIRouter()


class OneContract(Strict):
    contract_id: Id


class OperatorsInstruction(OneContract):
    volume_mw: Annotated[Decimal, Field(ge=0, le=MAX_MW, decimal_places=6)]
    """0 means stop."""


class Mode(Strict):
    automatic: bool


@routes.get("/dispatch-board")
async def show_dispatch_board(node: ThisNode, _: Operator) -> Board:
    async with node.store.read() as db:
        now = await node.store.clock.read(db)
        sellers = (await plans.planned(db, now)).plan.sellers
        held, current = await holds.in_force(db, now), await instructions.current(db, now)
        automatic = await holds.is_automatic(db)
        lifetime = walking.lifetime(node.store.settings.rulebook)
        observed = await observations.binding(db, now, lifetime)
        answers = await receivers.last_answers(db, [each.resource_id for each in sellers.values()])

    def on_the_board(contract_id: str) -> SellerOnTheBoard:
        seller = sellers[contract_id]
        last, status = current.get(seller.resource_id, (None, None))
        shares = (s.volume_w for s in last.shares if s.contract_id == contract_id) if last else ()
        return SellerOnTheBoard(
            contract_id=contract_id,
            resource_id=seller.resource_id,
            resource_name=seller.resource_name,
            activity=seller.activity,
            traded_mw=as_mw(seller.traded_w),
            step_mw=as_mw(seller.step_w),
            instructed_mw=as_mw(sum(shares)),
            held=contract_id in held,
            status=status,
            instructed_at=last.time if last else None,
            max_stop_time=last.max_stop_time if last else None,
            last_answer=answers.get(seller.resource_id),
        )

    return Board(
        now=now,
        period_start=period_of(now),
        automatic=automatic,
        observed_mw={constraint_id: as_mw(size_w) for constraint_id, size_w in observed.items()},
        sellers=list(map(on_the_board, sellers)),
    )


@routes.post("/instructions")
async def instruct_seller(node: ThisNode, caller: Operator, body: OperatorsInstruction) -> Issued:
    """Starts, changes or stops a seller.

    The instruction holds until the seller's run of traded periods ends. It is refused, or later
    cut, if it would load an observed constraint or ask what the site may not do.
    """
    async with node.store.write() as work:
        period, volume_w = period_of(work.now), watts_from_mw(body.volume_mw)
        plan = (await plans.planned(work.db, work.now)).plan
        seller = plan.sellers.get(body.contract_id)
        if seller is None:
            raise ConflictError(
                f"{body.contract_id} has sold nothing in the period from {iso(period)}"
            )
        check_volume(seller, volume_w)
        until = end_of_run(body.contract_id, period, plan.traded)
        await holds.save(work.db, [Hold(body.contract_id, seller.activity, volume_w, until)])
        await _check_safe(work, seller, volume_w)
        await audit(
            work, caller, "dispatch.instructed", f"{body.contract_id} to {mw_text(volume_w)}"
        )
        asset = seller.resource_id
        return Issued(
            instructions=await walking.walk(work, work.now, InstructionSource.OPERATOR, asset)
        )


@routes.post("/instruction-releases")
async def release_seller(node: ThisNode, caller: Operator, body: OneContract) -> Issued:
    """Hands a seller back to automatic dispatch. If that is off, the seller is stopped."""
    async with node.store.write() as work:
        if body.contract_id not in await holds.in_force(work.db, work.now):
            raise ConflictError(f"{body.contract_id} is not under an instruction of yours")
        await holds.release(work.db, body.contract_id)
        await audit(work, caller, "dispatch.released", body.contract_id)
        return Issued(instructions=await walking.walk(work, work.now, InstructionSource.OPERATOR))


@routes.post("/dispatch-mode")
async def switch_automatic_dispatch(node: ThisNode, caller: Operator, body: Mode) -> Issued:
    """Switches automatic dispatch on or off.

    Switching it off moves no plant: running sellers are held. Switching it on releases them all.
    """
    async with node.store.write() as work:
        if body.automatic == await holds.is_automatic(work.db):
            return Issued(instructions=[])
        await holds.set_automatic(work.db, body.automatic)
        await audit(work, caller, "dispatch.switched", "Automatic" if body.automatic else "By hand")
        if body.automatic:
            await holds.release(work.db)
            return Issued(instructions=await walking.walk(work, work.now))
        held = await holds.in_force(work.db, work.now)
        await holds.save(
            work.db,
            (
                Hold(share.contract_id, last.activity, share.volume_w, last.max_stop_time)
                for last, _ in (await instructions.current(work.db, work.now)).values()
                for share in last.shares
                if share.volume_w and share.contract_id not in held
            ),
        )
        return Issued(instructions=[])


async def _check_safe(work: UnitOfWork, seller: Seller, volume_w: int) -> None:
    """Refuses a hold that has just been saved, if the walk would not give it in full."""
    found = await walking.survey(work.db, work.now, work.settings.rulebook)
    plan, asset, contract_id = found.planned.plan, seller.resource_id, seller.contract_id
    safe_w = sum(call.volume_w for call in found.wanted.calls if call.contract_id == contract_id)
    if safe_w >= volume_w:
        return
    reason = plan.sites.bar(asset, contract_id, ranked=plan.ranked)
    if loaded := found.network.loaded_by(asset, MOVEMENT[seller.activity]):
        reason = f"that would load {loaded}"
    if not (reason or safe_w) and (run := found.last_runs.get(asset)):
        rested = rested_at(plan.limited[asset], run)
        if run.ends_at <= work.now < rested:
            reason = f"it is recovering until {iso(rested)}"
    reason = reason or f"its capacities, baseline and limits leave room for {mw_text(safe_w)}"
    raise ConflictError(f"{contract_id} cannot be given {mw_text(volume_w)}: {reason}")
