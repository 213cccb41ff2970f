"""Disputing one of a settled trade's two payments, and following what comes of it."""

import asyncio

from fastapi import APIRouter, Response

from gridswap.errors import NotFoundError
from gridswap_contracts.disputes import Dispute
from gridswap_contracts.fields import Day, Id
from gridswap_contracts.vocabulary import Component
from gridswap_portal.kit.visit import After, Participant
from gridswap_portal.pages.trading.own_assets import own_assets
from gridswap_portal.pages.trading.trades import payments_by_trade

routes = APIRouter(prefix="/disputes")


@routes.get("")
async def follow_disputes(visit: Participant, after: After = 0) -> Response:
    disputes = await visit.api.page(Dispute, "/disputes", after=after)
    return await visit.render("trading/disputes.html", disputes=disputes)


@routes.get("/new")
async def show_new_dispute(
    visit: Participant, day: Day, trade_id: Id, component: Component | None = None
) -> Response:
    payments, assets = await asyncio.gather(payments_by_trade(visit, day=day), own_assets(visit))
    settled = payments.get(trade_id)
    if settled is None or settled.utilisation_gbp is None:
        raise NotFoundError("you have no such settled trade, so there is no payment to dispute")
    return await visit.render(
        "trading/new_dispute.html", day=day, settled=settled, component=component, assets=assets
    )


@routes.post("/new")
async def raise_dispute(visit: Participant, day: Day, trade_id: Id) -> Response:
    with visit.form as form:
        body = {"trade_id": trade_id, **form.fields("component", "reason")}
        dispute = await visit.api.post(Dispute, "/disputes", body)
        message = f"Dispute {dispute.dispute_id} has gone to the market operator."
        return visit.redirect("/disputes", message)
    return await show_new_dispute(visit, day, trade_id)
