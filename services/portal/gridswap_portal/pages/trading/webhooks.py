"""Each asset's webhook, and the instructions that were sent to it."""

import asyncio
from dataclasses import dataclass

from fastapi import APIRouter, Response

from gridswap.organisation_roles import for_administrators
from gridswap.wording import counted
from gridswap_contracts.dispatch import (
    OrganisationSecret,
    OrganisationWebhook,
    Webhook,
    WebhookSecret,
)
from gridswap_portal.kit.api import part
from gridswap_portal.kit.lists import Search, Searched
from gridswap_portal.kit.visit import After, Participant, Visit
from gridswap_portal.pages.trading.own_assets import own_assets
from gridswap_portal.pages.trading.readiness import readiness

# With the cards above and below them, no more fit three screens of a phone.
WEBHOOKS_PER_PAGE = 4

routes = APIRouter()


@dataclass(frozen=True)
class Webhooks:
    """Holds the organisation's shared webhook, if any, and the one in force for each asset."""

    shared: OrganisationWebhook | None
    each: list[Webhook]

    @property
    def own(self) -> list[str]:
        return [hook.resource_id for hook in self.each if not hook.shared]

    @property
    def served(self) -> list[str]:
        return [hook.resource_id for hook in self.each if hook.shared]

    @property
    def failing(self) -> int:
        return sum(map(_is_failing, self.each))


@routes.get("/webhooks")
async def show_webhooks(
    visit: Participant, wanted: Searched, resource_id: str = "", after: After = 0
) -> Response:
    return await _webhooks_page(visit, wanted, resource_id, after)


@routes.post("/webhooks")
@for_administrators
async def set_up_webhook(visit: Participant) -> Response:
    with visit.form as form:
        return await _issue_secret(visit, form.fields("resource_id", "url"))
    return await _webhooks_page(visit)


@routes.post("/webhooks/secret")
@for_administrators
async def rotate_secret(visit: Participant) -> Response:
    with visit.form as form:
        return await _issue_secret(visit, form.fields("resource_id"))
    return await _webhooks_page(visit)


@routes.post("/webhooks/sharing")
@for_administrators
async def move_to_shared_webhook(visit: Participant) -> Response:
    with visit.form as form:
        named = form.each("resource_id")
        if form["confirmed"]:
            await visit.api.send("/webhook-removals", {"resource_ids": named})
            moved = counted(len(named), "asset")
            return visit.redirect("/webhooks", f"{moved} moved to the shared webhook.")
        webhooks = await _webhooks(visit)
        if not (webhooks.shared and webhooks.own):
            return visit.redirect("/webhooks", "There is nothing to move.")
        return await visit.render(
            "trading/confirm_sharing.html",
            action="/webhooks/sharing",
            back="/webhooks",
            resource_ids=named or webhooks.own,
            url=webhooks.shared.url,
        )
    return await _webhooks_page(visit)


@routes.post("/webhooks/removal")
@for_administrators
async def remove_shared_webhook(visit: Participant) -> Response:
    with visit.form as form:
        if form["confirmed"]:
            await visit.api.send("/organisation-webhook-removals")
            return visit.redirect("/webhooks", "The shared webhook was removed.")
        return await visit.render(
            "trading/confirm_webhook_removal.html",
            action="/webhooks/removal",
            back="/webhooks",
            resource_ids=(await _webhooks(visit)).served,
        )
    return await _webhooks_page(visit)


@routes.post("/webhooks/test")
async def send_test(visit: Participant) -> Response:
    with visit.form as form:
        await visit.api.send("/webhook-tests", form.fields("resource_id"))
        message = f"A test instruction for 0 MW is on its way to {form['resource_id']}."
        return visit.redirect("/instructions", message, day=visit.today)
    return await _webhooks_page(visit)


async def _webhooks(visit: Visit) -> Webhooks:
    shared, each = await asyncio.gather(
        visit.api.every(OrganisationWebhook, "/organisation-webhooks"),
        visit.api.every(Webhook, "/webhooks"),
    )
    return Webhooks(shared[0] if shared else None, each)


def _is_failing(hook: Webhook) -> bool:
    return bool(hook.last_answer and hook.last_answer.failures_in_a_row)


async def _webhooks_page(
    visit: Visit, wanted: Search | None = None, chosen: str = "", after: int = 0
) -> Response:
    wanted = wanted or Search()
    webhooks, assets, ready = await asyncio.gather(
        part(_webhooks(visit)), own_assets(visit), readiness(visit)
    )
    each = webhooks.each if isinstance(webhooks, Webhooks) else []
    found = [hook for hook in each if wanted.finds(hook.resource_id, assets.name(hook.resource_id))]
    found.sort(key=lambda hook: (not _is_failing(hook), hook.shared))
    # A receiver that was written for a sole asset must not later be sent another's instructions.
    if not chosen and len(assets.qualified) == 1 and not any(hook.shared for hook in each):
        [chosen] = assets.qualified
    return await visit.render(
        "trading/webhooks.html",
        webhooks=webhooks,
        shown=visit.slice(found, after, WEBHOOKS_PER_PAGE),
        wanted=wanted,
        assets=assets,
        chosen=chosen,
        readiness=ready,
    )


async def _issue_secret(visit: Visit, body: dict[str, str]) -> Response:
    """Saves a URL, or else replaces a secret: the organisation's, if no asset is named.

    The secret is shown in the response to the POST itself, as a redirect would have to store it.
    """
    issued: WebhookSecret | OrganisationSecret
    rotated = "url" not in body
    if resource_id := body.get("resource_id"):
        to_test, kept_apart = [resource_id], 0
        if rotated:
            issued = await visit.api.post(WebhookSecret, "/webhook-secrets", body)
        else:
            issued = await visit.api.post(WebhookSecret, "/webhooks", body)
    else:
        # Read first, since nothing may fail between issuing a secret and showing it.
        webhooks, assets = await asyncio.gather(_webhooks(visit), own_assets(visit))
        own = set(webhooks.own)
        to_test, kept_apart = [id for id in assets.qualified if id not in own], len(own)
        if rotated:
            issued = await visit.api.post(OrganisationSecret, "/organisation-webhook-secrets")
        else:
            issued = await visit.api.post(OrganisationSecret, "/organisation-webhooks", body)
    return await visit.render(
        "trading/secret.html",
        secret=issued.secret,
        resource_id=resource_id,
        rotated=rotated,
        to_test=to_test[0] if to_test else None,
        kept_apart=kept_apart,
    )
