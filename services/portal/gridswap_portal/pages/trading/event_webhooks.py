"""The organisation's webhook for market events, and how it answered the latest of them."""

import asyncio

from fastapi import APIRouter, Response

from gridswap.organisation_roles import for_administrators
from gridswap_contracts.dispatch import OrganisationSecret
from gridswap_contracts.event_webhooks import EventDelivery, EventWebhook
from gridswap_portal.kit.api import part
from gridswap_portal.kit.visit import After, Participant, Visit

PAGE = "/webhooks/events"
DELIVERIES_PER_PAGE = 5

routes = APIRouter()


@routes.get(PAGE)
async def show_event_webhook(visit: Participant, after: After = 0) -> Response:
    return await _page(visit, after)


@routes.post(PAGE)
@for_administrators
async def set_up_event_webhook(visit: Participant) -> Response:
    with visit.form as form:
        if kinds := form.each("kinds"):
            body = {**form.fields("url"), "kinds": kinds}
            issued = await visit.api.post(OrganisationSecret, "/event-webhooks", body)
            return await visit.render("trading/event_secret.html", issued=issued, rotated=False)
        form.refuse("tick at least one kind of event", "kinds")
    return await _page(visit)


@routes.post(f"{PAGE}/secret")
@for_administrators
async def rotate_event_secret(visit: Participant) -> Response:
    with visit.form:
        issued = await visit.api.post(OrganisationSecret, "/event-webhook-secrets")
        return await visit.render("trading/event_secret.html", issued=issued, rotated=True)
    return await _page(visit)


@routes.post(f"{PAGE}/test")
async def send_ping(visit: Participant) -> Response:
    with visit.form:
        await visit.api.send("/event-webhook-tests")
        return visit.redirect(PAGE, "A signed test is on its way.")
    return await _page(visit)


@routes.post(f"{PAGE}/removal")
@for_administrators
async def remove_event_webhook(visit: Participant) -> Response:
    with visit.form:
        await visit.api.send("/event-webhook-removals")
        return visit.redirect(PAGE, "The event webhook was removed.")
    return await _page(visit)


async def _page(visit: Visit, after: int = 0) -> Response:
    webhooks, deliveries = await asyncio.gather(
        part(visit.api.every(EventWebhook, "/event-webhooks")),
        part(
            visit.api.page(
                EventDelivery, "/event-deliveries", after=after, limit=DELIVERIES_PER_PAGE
            )
        ),
    )
    return await visit.render(
        "trading/event_webhook.html", webhooks=webhooks, deliveries=deliveries
    )
