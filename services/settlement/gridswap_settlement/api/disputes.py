"""Either party to a trade may dispute one of its two payments. The market operator decides."""

from dataclasses import replace
from decimal import Decimal
from typing import Annotated, Literal, Self

from fastapi import APIRouter
from pydantic import Field, model_validator

from gridswap.errors import ConflictError, NotFoundError
from gridswap.market.sealed import as_seen_by
from gridswap.market.units import price_text
from gridswap.web.access import (
    Operator,
    Participant,
    ThisNode,
    Trader,
    own_organisation,
    own_resources,
)
from gridswap.web.audit import audit
from gridswap.web.paging import Page, Paged, RowId
from gridswap_contracts.disputes import Dispute, DisputeStatus
from gridswap_contracts.events import DisputeResolved
from gridswap_contracts.fields import Figure, Id, Prose
from gridswap_contracts.message import Strict
from gridswap_contracts.vocabulary import Component, SettlementStatus
from gridswap_settlement import handlers
from gridswap_settlement.rules.disputes import check_award
from gridswap_settlement.store import disputes, settlements

routes = APIRouter()


class NewDispute(Strict):
    trade_id: Id
    component: Literal[Component.AVAILABILITY, Component.UTILISATION]
    reason: Prose


class Resolution(Strict):
    upheld: bool
    amount_gbp: Annotated[Decimal, Field(ge=0, le=10**12, decimal_places=2)] | None = None
    """If upheld: what the whole payment should be, not the difference."""
    note: Prose
    seen_gbp: Figure | None = None
    """The present payment that was judged. If given, the decision fails where that has changed."""

    @model_validator(mode="after")
    def _an_amount_only_if_upheld(self) -> Self:
        if self.upheld == (self.amount_gbp is None):
            raise ValueError("give amount_gbp if the dispute is upheld, and only then")
        return self


@routes.post("/disputes", status_code=201)
async def raise_dispute(node: ThisNode, caller: Participant, body: NewDispute) -> Dispute:
    async with node.store.write() as work:
        settlement = await settlements.of_trade(work.db, body.trade_id)
        if not (settlement and as_seen_by(await own_resources(work.db, caller), settlement.trade)):
            raise NotFoundError(f"you have no settled trade {body.trade_id}")
        if settlement.cancelled:
            raise ConflictError("the trade was cancelled, so it has no payment to dispute")
        if settlement.status is SettlementStatus.AWAITING_DATA:
            raise ConflictError("the trade still awaits data, so it has no payment to dispute")
        await audit(work, caller, "dispute.raised", f"The {body.component} of {body.trade_id}")
        return await disputes.add(work, caller, settlement, body.component, body.reason)


@routes.get("/disputes")
async def list_disputes(
    node: ThisNode, caller: Trader, window: Paged, status: DisputeStatus | None = None
) -> Page[Dispute]:
    """Lists disputes, newest first. A participant sees those that its own organisation raised."""
    async with node.store.read() as db:
        return Page.of(await disputes.listed(db, own_organisation(caller), status, *window), window)


@routes.post("/disputes/{dispute_id}/resolution")
async def resolve_dispute(
    node: ThisNode, caller: Operator, dispute_id: RowId, body: Resolution
) -> Dispute:
    """Resolves a dispute.

    An upheld dispute posts correcting entries, and both parties' statements are revised.
    """
    async with node.store.write() as work:
        dispute = await disputes.resolve(work, dispute_id, body.amount_gbp, body.note)
        if body.seen_gbp not in (None, dispute.present_gbp):
            raise ConflictError(
                f"the payment has since changed, to {price_text(dispute.present_gbp)}"
            )
        settlement = await settlements.of_trade(work.db, dispute.trade_id)
        assert settlement is not None
        trade, verdict = settlement.trade, "rejected"
        if dispute.awarded_gbp is not None:
            if settlement.cancelled:
                raise ConflictError("the trade has since been cancelled, so it pays nothing")
            check_award(trade, dispute.component, dispute.awarded_gbp)
            await handlers.settle_again(work, trade.period_start, [trade.seller.resource_id])
            verdict = f"upheld at {price_text(dispute.awarded_gbp)}"
            dispute = replace(dispute, present_gbp=dispute.awarded_gbp)
        await audit(work, caller, "dispute.resolved", f"Dispute {dispute_id}, {verdict}")
        parties = [trade.seller] if trade.price_ranked else [trade.buyer, trade.seller]
        await work.publish(
            DisputeResolved(
                dispute_id=dispute_id,
                trade_id=trade.trade_id,
                period_start=trade.period_start,
                resource_ids=tuple(party.resource_id for party in parties),
                upheld=body.upheld,
            )
        )
    return dispute
