"""A delivery day's auctions: their terms, their gates and how their clearing went."""

from typing import Annotated

from fastapi import APIRouter, Query

from gridswap.errors import ConflictError
from gridswap.market.calendar import DAY, delivery_day
from gridswap.runtime.database import Db
from gridswap.tokens import Caller
from gridswap.web.access import Operator, ThisNode, Trader, own_organisation
from gridswap.web.audit import audit
from gridswap_auction.reserve.actions.gates import Gates, close_early
from gridswap_auction.reserve.api.requests import InForce
from gridswap_auction.reserve.store import RESERVE_LOCK, auctions, baskets, buy_orders
from gridswap_auction.reserve.store.auctions import AuctionRecord
from gridswap_contracts.fields import Day, Id
from gridswap_contracts.message import Strict
from gridswap_contracts.reserve_market import (
    AuctionState,
    LinkedWindow,
    ReserveAuction,
    ReserveDay,
    ServiceTerms,
    ServiceWindow,
)

routes = APIRouter()


class OneAuction(Strict):
    day: Day
    auction: Id | None = None
    """Needed only where the day has several."""


@routes.get("/day")
async def show_reserve_day(
    node: ThisNode,
    caller: Trader,
    profile: InForce,
    day: Annotated[Day | None, Query(description="By default, the next that is open.")] = None,
) -> ReserveDay:
    async with node.store.read() as db:
        now = await node.store.clock.read(db)
        gates = await Gates.on(db, day or delivery_day(now) + DAY, now, profile)
        while day is None and _is_over(gates):
            gates = await Gates.on(db, gates.day + DAY, now, profile)
        return await _described(db, caller, gates)


@routes.post("/gate-closures")
async def close_reserve_gate(
    node: ThisNode, caller: Operator, profile: InForce, body: OneAuction
) -> ReserveDay:
    """Closes the gate before its time. The answer comes at once, and the results follow."""
    async with node.store.write(lock=RESERVE_LOCK) as work:
        gates = await Gates.on(work.db, body.day, work.now, profile)
        auction = gates.named(body.auction)
        await close_early(work, gates, auction)
        await audit(work, caller, "reserve.gate.closed", f"The {auction} auction for {body.day}")
        return await _described(
            work.db, caller, await Gates.on(work.db, body.day, work.now, profile)
        )


@routes.post("/clearing-retries")
async def retry_reserve_clearing(
    node: ThisNode, caller: Operator, profile: InForce, body: OneAuction
) -> ReserveDay:
    """Clears a failed auction again, with the same orders."""
    async with node.store.write(lock=RESERVE_LOCK) as work:
        auction = (await Gates.on(work.db, body.day, work.now, profile)).named(body.auction)
        which = f"{auction} auction for {body.day}"
        if not await auctions.clear_again(work.db, body.day, auction):
            raise ConflictError(f"the {which} has not failed, so there is nothing to try again")
        await audit(work, caller, "reserve.clearing.retried", f"The {which}")
        return await _described(
            work.db, caller, await Gates.on(work.db, body.day, work.now, profile)
        )


def _is_over(gates: Gates) -> bool:
    to_come = (AuctionState.OPEN, AuctionState.NOT_OPEN)
    return not any(gates.state(auction) in to_come for auction in gates.profile.auctions)


async def _described(db: Db, caller: Caller, gates: Gates) -> ReserveDay:
    day, profile, organisation_id = gates.day, gates.profile, own_organisation(caller)
    offered = await baskets.counts(db, day, organisation_id)
    wanted = await buy_orders.counts(db, day)

    def auction(name: str) -> ReserveAuction:
        state = gates.state(name)
        record = gates.records.get(name, AuctionRecord(state))
        opens, closes = profile.gate(name, day)
        return ReserveAuction(
            auction=name,
            state=state,
            gate_opens=opens,
            gate_closure=closes,
            closed_at=record.closed_at,
            cleared_at=record.cleared_at,
            baskets=offered.get(name, 0),
            buy_orders=None if organisation_id else wanted.get(name, 0),
            welfare_gbp=record.welfare_gbp,
            bound_gbp=record.bound_gbp,
            gap=record.gap,
            timed_out=record.timed_out,
            failure=None if organisation_id else record.failure,
            services=tuple(_terms(gates, service) for service in profile.auctions[name].services),
        )

    return ReserveDay(
        day,
        gates.now,
        *profile.day_span(day),
        await auctions.latest_cleared_day(db),
        profile.most_children,
        profile.most_substitutable_children,
        tuple(map(auction, profile.auctions)),
    )


def _terms(gates: Gates, name: str) -> ServiceTerms:
    profile = gates.profile
    service, auction = profile.services[name], profile.auctions[profile.auction_of[name]]
    return ServiceTerms(
        name,
        service.products,
        service.lowest_price,
        service.highest_price,
        min(filter(None, (service.most_baskets, auction.most_baskets)), default=None),
        tuple(ServiceWindow(*window) for window in profile.windows(name, gates.day)),
        tuple(
            LinkedWindow(product, *span)
            for product in service.products
            for span in profile.links(product, gates.day)
        ),
    )
