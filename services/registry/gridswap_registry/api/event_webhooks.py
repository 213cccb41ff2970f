"""An organisation's webhook for opportunities, results, cancellations and statements."""

from typing import Annotated

from fastapi import APIRouter, Depends, Response
from pydantic import Field

from gridswap.errors import NotAllowedError
from gridswap.organisation_roles import for_administrators
from gridswap.web.access import Participant
from gridswap.web.audit import audit
from gridswap.web.idempotency import holds_a_secret
from gridswap.web.paging import Page, Paged
from gridswap.webhooks.client import WebhookClient
from gridswap.webhooks.setup import WebhookUrl, configure
from gridswap.webhooks.signing import new_secret
from gridswap_contracts.dispatch import OrganisationSecret
from gridswap_contracts.event_webhooks import EventDelivery, EventKind, EventWebhook, Ping
from gridswap_contracts.message import Strict
from gridswap_registry.api.node import ThisNode
from gridswap_registry.encryption import vault_for
from gridswap_registry.store import event_deliveries, event_webhooks, organisations

FEATURE = "an event webhook"

routes = APIRouter()


class NewEventWebhook(Strict):
    url: WebhookUrl
    kinds: Annotated[tuple[EventKind, ...], Field(min_length=1, max_length=20)] = tuple(EventKind)


@routes.post(
    "/event-webhooks", response_model=OrganisationSecret, dependencies=[Depends(holds_a_secret)]
)
@for_administrators
async def set_up_event_webhook(
    node: ThisNode, caller: Participant, body: NewEventWebhook
) -> OrganisationSecret | Response:
    """Saves the URL, in place of any other, only if it answers 200 to a Configure event.

    Events that still wait go to the new URL. A failed test gives 400, as for an asset's webhook.
    """
    own, vault = caller.organisation_id, vault_for(FEATURE, node.settings)
    async with node.store.read() as db:
        # Anybody can sign up, and must not get to aim our requests by that alone.
        if (await organisations.get(db, own)).status != "approved":
            raise NotAllowedError("the market operator has not approved your organisation yet")
    url, secret = str(body.url), new_secret()
    async with WebhookClient.open(node.settings) as client:
        if failure := await configure(client, url, secret):
            return failure

    async with node.store.write() as work:
        await event_webhooks.save(work, vault, own, url, secret, body.kinds)
        await audit(work, caller, "event_webhook.set_up", f"at {body.url.host}")
    return OrganisationSecret(secret=secret)


@routes.get("/event-webhooks")
async def list_event_webhooks(
    node: ThisNode, caller: Participant, window: Paged
) -> Page[EventWebhook]:
    """Lists the organisation's event webhook, if it has one."""
    async with node.store.read() as db:
        webhook = await event_webhooks.find(db, caller.organisation_id)
    return Page.cut([webhook] if webhook else [], window)


@routes.post("/event-webhook-secrets", dependencies=[Depends(holds_a_secret)])
@for_administrators
async def rotate_event_webhook_secret(node: ThisNode, caller: Participant) -> OrganisationSecret:
    """Replaces the secret. The old secret is never used again, not even for a retry."""
    vault, secret = vault_for(FEATURE, node.settings), new_secret()
    async with node.store.write() as work:
        await event_webhooks.check_exists(work.db, caller.organisation_id)
        await event_webhooks.replace_secret(work.db, vault, caller.organisation_id, secret)
        await audit(work, caller, "event_webhook.secret_rotated", "")
    return OrganisationSecret(secret=secret)


@routes.post("/event-webhook-tests", status_code=204)
async def send_ping(node: ThisNode, caller: Participant) -> None:
    """Queues a signed `Ping`. Its outcome appears among the event deliveries."""
    async with node.store.write() as work:
        await event_webhooks.check_exists(work.db, caller.organisation_id)
        ping = Ping(requested_at=work.clock.wall())
        await event_deliveries.queue(work, [(caller.organisation_id, ping)])
        await audit(work, caller, "event_webhook.tested", "")


@routes.post("/event-webhook-removals", status_code=204)
@for_administrators
async def remove_event_webhook(node: ThisNode, caller: Participant) -> None:
    """Removes the webhook. Events that still wait are dropped."""
    async with node.store.write() as work:
        await event_webhooks.check_exists(work.db, caller.organisation_id)
        await event_webhooks.remove(work.db, caller.organisation_id)
        await audit(work, caller, "event_webhook.removed", "")


@routes.get("/event-deliveries")
async def list_event_deliveries(
    node: ThisNode, caller: Participant, window: Paged
) -> Page[EventDelivery]:
    """Lists the last week's events, newest first, with how the webhook answered each."""
    async with node.store.read() as db:
        found = await event_deliveries.newest_first(db, caller.organisation_id, *window)
    return Page.of(found, window)
