"""Standing offers: making and stacking them, changing them, and withdrawing them."""

import asyncio
from collections import defaultdict
from collections.abc import Mapping, Sequence

from fastapi import APIRouter, Response

from gridswap.errors import NotFoundError
from gridswap.market.calendar import DAY, day_end, delivery_day
from gridswap.wording import counted
from gridswap_contracts.curtailment_market import MarketDay
from gridswap_contracts.fields import Id
from gridswap_contracts.price_ranked import Offer, OfferResult, OfferResults
from gridswap_contracts.values import Contract
from gridswap_contracts.vocabulary import OrderStatus, RefusalCode, Unit
from gridswap_portal import wording
from gridswap_portal.kit.forms import Form
from gridswap_portal.kit.visit import Participant, Visit
from gridswap_portal.pages.price_ranked import typed
from gridswap_portal.pages.price_ranked.forecasts import forecast_runs
from gridswap_portal.pages.price_ranked.offer_list import show_offers
from gridswap_portal.pages.trading.numbers import as_typed
from gridswap_portal.pages.trading.obstacles import lasting_obstacle
from gridswap_portal.pages.trading.outcomes import explained
from gridswap_portal.pages.trading.own_assets import own_assets
from gridswap_portal.pages.trading.portfolio import Scoped
from gridswap_portal.pages.trading.price_queries import price_guide

_FIELD_AT_FAULT = {
    RefusalCode.GATE_CLOSED: "end",
    RefusalCode.BAD_TIME: "end",
    RefusalCode.WRONG_ACTIVITY: "activity",
    RefusalCode.BAD_PRICE: "price_{step}",
    RefusalCode.BAD_VOLUME: "volume_{step}",
    RefusalCode.OVER_CAPACITY: "volume_{step}",
}

routes = APIRouter(prefix="/offers")


@routes.post("")
async def withdraw(visit: Participant, scope: Scoped) -> Response:
    with visit.form as form:
        result = await visit.api.post(
            OfferResult, "/offer-withdrawals", form.fields("resource_id", "offer_id")
        )
        message = "The offer is withdrawn."
        if result.binds_until and result.binds_until > visit.now:
            until = wording.dated(result.binds_until)
            message += f" Because of the notice period, it can still be called until {until}."
        return visit.redirect(visit.here(), message)
    return await show_offers(visit, scope)


@routes.get("/new")
async def show_new_offer(visit: Participant, resource_id: str = "") -> Response:
    return await _show_form(visit, resource_id)


@routes.post("/new")
async def make_offers(visit: Participant) -> Response:
    with visit.form as form:
        if results := await _submit_all_or_none(visit, typed.new_stack(form)):
            return report_offers(visit, results)
    return await _show_form(visit, visit.form["resource_id"])


@routes.get("/change")
async def show_change(visit: Participant, resource_id: Id, offer_id: Id) -> Response:
    return await _show_form(visit, resource_id, await _open_offer(visit, resource_id, offer_id))


@routes.post("/change")
async def change_offer(visit: Participant, resource_id: Id, offer_id: Id) -> Response:
    offer = await _open_offer(visit, resource_id, offer_id)
    with visit.form as form:
        if (terms := typed.changed(form, offer))[1] == offer:
            return visit.redirect("/offers", "Those are the terms that it already has.")
        if results := await _submit_all_or_none(visit, terms):
            start = results[0].binds_from
            effect = f"applies from {wording.dated(start)}" if start else "ends when notice allows"
            return visit.redirect("/offers", f"The offer is changed, and {effect}.")
    return await _show_form(visit, resource_id, offer)


def report_offers(visit: Visit, results: Sequence[OfferResult]) -> Response:
    made = [each for each in results if each.status is OrderStatus.OPEN]
    message = f"Saved {counted(len(made), 'offer')}"
    if starts := [each.binds_from for each in made if each.binds_from]:
        message += f", from {wording.dated(min(starts))}"
    if withdrawn := sum(each.status is OrderStatus.WITHDRAWN for each in results):
        message += f". Withdrew {withdrawn:,}"
    if refused := sum(each.status is OrderStatus.REFUSED for each in results):
        message += f". Refused {refused:,}: see the “Refused” tab"
    return visit.redirect("/offers", f"{message}.")


async def _submit_all_or_none(visit: Visit, stack: Mapping[int, Offer]) -> list[OfferResult]:
    """Submits a stack of offers whole.

    Half a stack is not what was meant, so one refusal sends the whole form back.
    """
    form, body = visit.form, {"offers": list(stack.values())}
    if form.faults:
        return []
    previewed = await visit.api.post(OfferResults, "/offers", body, preview=True)
    for step, result in zip(stack, previewed.results, strict=True):
        if result.code:
            field = _FIELD_AT_FAULT.get(result.code)
            form.refuse(explained(result), field and field.format(step=step))
    if not form.faults and form["prices_meant"] != _prices_in(form):
        guide = await price_guide(visit)
        for step, offer in stack.items():
            if query := guide.of_offer(offer):
                form.refuse(query, f"price_{step}")
        if form.faults:
            form.refuse("correct the price, or tick here and send it again", "prices_meant")
    return [] if form.faults else (await visit.api.post(OfferResults, "/offers", body)).results


def _prices_in(form: Form) -> str:
    """Returns what a tick confirms, so that it does not cover a price that is changed later."""
    return "|".join((form["resource_id"], *(form[f"price_{step}"] for step in typed.STEPS)))


async def _open_offer(visit: Visit, resource_id: str, offer_id: str) -> Offer:
    for result in await visit.api.every(OfferResult, "/offers", status=OrderStatus.OPEN):
        if (result.offer.resource_id, result.offer.offer_id) == (resource_id, offer_id):
            return result.offer
    raise NotFoundError("you have no such open offer: it may have ended, or been withdrawn")


async def _show_form(visit: Visit, resource_id: str, offer: Offer | None = None) -> Response:
    market, contracts, assets, runs = await asyncio.gather(
        visit.api.get(MarketDay, "/market"),
        visit.api.every(Contract, "/contracts"),
        own_assets(visit),
        forecast_runs(visit, visit.today, visit.today + DAY),
    )
    value_w: dict[str, int] = defaultdict(int)
    for contract in contracts:
        if contract.registered and contract.unit is Unit.KW:
            value_w[contract.resource_id] += contract.value_w
    return await visit.render(
        "price_ranked/offer_form.html",
        market=market,
        offer=offer,
        chosen=resource_id,
        assets=assets,
        choices={
            each: f"{assets.name(each)}, up to {wording.power(watts)}"
            for each, watts in value_w.items()
            if assets.outage or each in assets.qualified
        },
        obstacle=None if offer else await lasting_obstacle(visit),
        usual_end=day_end(delivery_day(market.first_open_period)),
        steps=typed.STEPS,
        stacked=bool(typed.further_steps(visit.form)),
        as_typed=as_typed,
        prices=_prices_in(visit.form),
        runs=[run for run in runs if run.end > market.first_open_period],
    )
