"""Each asset's webhook, and the instructions that were sent to it."""

import asyncio

from fastapi import APIRouter, Response

from gridswap.organisation_roles import for_administrators
from gridswap_contracts.dispatch import InstructionRecord, Webhook, WebhookSecret
from gridswap_contracts.fields import Day
from gridswap_portal.kit.api import part
from gridswap_portal.kit.visit import After, Participant, Visit
from gridswap_portal.pages.trading.own_assets import own_assets
from gridswap_portal.pages.trading.readiness import readiness

# Each may have sixty attempts, and each of those 4 KB of an answer.
INSTRUCTIONS_PER_PAGE = 25

routes = APIRouter()


@routes.get("/webhooks")
async def show_webhooks(visit: Participant, resource_id: str = "", after: After = 0) -> Response:
    return await _webhooks_page(visit, chosen=resource_id, after=after)


@routes.post("/webhooks")
@for_administrators
async def set_up_webhook(visit: Participant) -> Response:
    with visit.form as form:
        issued = await visit.api.post(WebhookSecret, "/webhooks", form.fields("resource_id", "url"))
        return await _secret_page(visit, issued, rotated=False)
    return await _webhooks_page(visit)


@routes.post("/webhooks/secret")
@for_administrators
async def rotate_secret(visit: Participant) -> Response:
    with visit.form as form:
        issued = await visit.api.post(WebhookSecret, "/webhook-secrets", form.fields("resource_id"))
        return await _secret_page(visit, issued, rotated=True)
    return await _webhooks_page(visit)


@routes.post("/webhooks/test")
async def send_test(visit: Participant) -> Response:
    with visit.form as form:
        await visit.api.send("/webhook-tests", form.fields("resource_id"))
        message = f"A test instruction for 0 MW is on its way to {form['resource_id']}."
        return visit.redirect("/instructions", message, day=visit.today)
    return await _webhooks_page(visit)


@routes.get("/instructions")
async def show_instructions(
    visit: Participant, day: Day | None = None, after: After = 0
) -> Response:
    day = day or visit.today
    records, assets, ready = await asyncio.gather(
        part(
            visit.api.page(
                InstructionRecord,
                "/instructions",
                day=day,
                after=after,
                limit=INSTRUCTIONS_PER_PAGE,
            )
        ),
        own_assets(visit),
        readiness(visit),
    )
    return await visit.render(
        "trading/instructions.html", day=day, records=records, assets=assets, readiness=ready
    )


async def _webhooks_page(visit: Visit, chosen: str = "", after: int = 0) -> Response:
    webhooks, assets, ready = await asyncio.gather(
        part(visit.api.page(Webhook, "/webhooks", after=after)), own_assets(visit), readiness(visit)
    )
    return await visit.render(
        "trading/webhooks.html", webhooks=webhooks, assets=assets, chosen=chosen, readiness=ready
    )


async def _secret_page(visit: Visit, issued: WebhookSecret, *, rotated: bool) -> Response:
    """Shows the secret in the response to the POST itself, as a redirect would have to store it."""
    return await visit.render("trading/secret.html", issued=issued, rotated=rotated)
