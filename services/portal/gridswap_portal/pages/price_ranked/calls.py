"""What each offer was called for on a day, and what the network operator pays for it."""

import asyncio
from typing import Literal

from fastapi import APIRouter, Response

from gridswap.web.paging import Page, Window
from gridswap_contracts.fields import Day
from gridswap_portal.kit.api import ROWS_PER_PAGE
from gridswap_portal.kit.visit import After, Participant
from gridswap_portal.pages.trading.own_assets import own_assets
from gridswap_portal.pages.trading.readiness import readiness
from gridswap_portal.pages.trading.trades import payments_on

routes = APIRouter()


@routes.get("/calls")
async def show_calls(
    visit: Participant, day: Day | None = None, show: Literal["", "uncalled"] = "", after: After = 0
) -> Response:
    day = day or visit.today
    payments, assets, ready = await asyncio.gather(
        payments_on(visit, day), own_assets(visit), readiness(visit, day)
    )
    ranked = sorted(
        (each for each in payments.by_trade.values() if each.trade.price_ranked),
        key=lambda each: (each.trade.period_start, each.trade.utilisation_price),
    )
    # A dispute may award a payment to an offer that has no instruction on record.
    called = [each for each in ranked if each.instructed_mwh or each.utilisation_gbp]
    uncalled = [each for each in ranked if not (each.instructed_mwh or each.utilisation_gbp)]
    return await visit.render(
        "price_ranked/calls.html",
        day=day,
        show=show,
        called=called,
        uncalled=uncalled,
        page=Page.cut(uncalled if show else called, Window(after, ROWS_PER_PAGE)),
        assets=assets,
        readiness=ready,
    )
