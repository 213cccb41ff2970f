"""One webhook for all of an organisation's assets that have none of their own."""

from fastapi import APIRouter, Depends, Response

from gridswap.errors import ConflictError, NotAllowedError, NotFoundError
from gridswap.organisation_roles import for_administrators
from gridswap.projections import assets
from gridswap.runtime.database import Db
from gridswap.web.access import Participant, ThisNode, Trader, own_organisation
from gridswap.web.audit import audit
from gridswap.web.idempotency import holds_a_secret
from gridswap.web.paging import Page, Paged
from gridswap.webhooks.setup import WebhookUrl, configure
from gridswap.webhooks.signing import ACKNOWLEDGED, new_secret
from gridswap_contracts.dispatch import LastAnswer, OrganisationSecret, OrganisationWebhook
from gridswap_contracts.message import Strict
from gridswap_dispatch.api.webhooks import sender_of
from gridswap_dispatch.store import instructions, receivers, routing, webhooks
from gridswap_dispatch.store.webhooks import Holder

routes = APIRouter()


class NewOrganisationWebhook(Strict):
    url: WebhookUrl


@routes.post(
    "/organisation-webhooks",
    response_model=OrganisationSecret,
    dependencies=[Depends(holds_a_secret)],
)
@for_administrators
async def set_up_organisation_webhook(
    node: ThisNode, caller: Participant, body: NewOrganisationWebhook
) -> OrganisationSecret | Response:
    """Saves one URL for every asset, present or future, that has no webhook of its own.

    It is tested as an asset's is. Each instruction to it names its asset in `resourceId`.
    """
    own = caller.organisation_id
    async with node.store.read() as db:
        if not await assets.owned_by(db, own):
            raise NotAllowedError("your organisation has no qualified asset yet")
    sender, url, secret = sender_of(node), str(body.url), new_secret()
    if failure := await configure(sender.client, url, secret):
        return failure

    async with node.store.write() as work:
        await webhooks.save(work, sender.vault, Holder.ORGANISATION, own, url, secret)
        passed = LastAnswer(work.now, ACKNOWLEDGED)
        await receivers.record(work, [(id, passed) for id in await routing.served_by(work.db, own)])
        await audit(work, caller, "webhook.set_up", f"all assets, at {body.url.host}")
    return OrganisationSecret(secret=secret)


@routes.get("/organisation-webhooks")
async def list_organisation_webhooks(
    node: ThisNode, caller: Trader, window: Paged
) -> Page[OrganisationWebhook]:
    """Lists the caller's organisation's webhook, if it has one. The operator sees them all."""
    async with node.store.read() as db:
        return Page.cut(await webhooks.of_organisations(db, own_organisation(caller)), window)


@routes.post("/organisation-webhook-secrets", dependencies=[Depends(holds_a_secret)])
@for_administrators
async def rotate_organisation_webhook_secret(
    node: ThisNode, caller: Participant
) -> OrganisationSecret:
    """Replaces the secret. The old secret is never used again, not even for a retry."""
    own, vault, secret = caller.organisation_id, sender_of(node).vault, new_secret()
    async with node.store.write() as work:
        await _check_has_webhook(work.db, own)
        await webhooks.replace_secret(work.db, vault, Holder.ORGANISATION, own, secret)
        await audit(work, caller, "webhook.secret_rotated", "all assets")
    return OrganisationSecret(secret=secret)


@routes.post("/organisation-webhook-removals", status_code=204)
@for_administrators
async def remove_organisation_webhook(node: ThisNode, caller: Participant) -> None:
    """Removes the webhook. This is refused while an asset that it serves may need a stop."""
    own = caller.organisation_id
    async with node.store.write() as work:
        await _check_has_webhook(work.db, own)
        served = await routing.served_by(work.db, own)
        given = await instructions.last_given(work.db, work.now, served, among=served)
        if running := sorted(id for id, each in given.items() if each.may_run_until > work.now):
            raise ConflictError(
                f"the last instruction of {running[0]} has not run out, and no stop could reach it"
            )
        await webhooks.remove(work.db, Holder.ORGANISATION, [own])
        await receivers.forget(work.db, served)
        await audit(work, caller, "webhook.removed", "all assets")


async def _check_has_webhook(db: Db, organisation_id: str) -> None:
    if not await webhooks.of_organisations(db, organisation_id):
        raise NotFoundError("your organisation has no webhook for all its assets")
