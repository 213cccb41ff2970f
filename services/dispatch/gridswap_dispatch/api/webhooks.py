"""Setting up, testing, re-keying and removing an asset's webhook."""

from typing import Annotated

from fastapi import APIRouter, Depends, Response
from pydantic import Field

from gridswap.errors import ConflictError, NotFoundError
from gridswap.market_service import Node
from gridswap.organisation_roles import for_administrators
from gridswap.runtime.database import Db
from gridswap.tokens import Caller
from gridswap.web.access import ThisNode, Trader, check_owner, own_resources
from gridswap.web.audit import audit
from gridswap.web.idempotency import holds_a_secret
from gridswap.web.paging import MAX_PAGE, Page, Paged
from gridswap.webhooks.setup import WebhookUrl, configure
from gridswap.webhooks.signing import ACKNOWLEDGED, new_secret
from gridswap_contracts.dispatch import LastAnswer, Webhook, WebhookSecret
from gridswap_contracts.fields import Id
from gridswap_contracts.message import Strict
from gridswap_contracts.values import Instruction
from gridswap_dispatch.actions import walking
from gridswap_dispatch.rules.instructions import stop_as_a_test
from gridswap_dispatch.store import instructions, receivers, webhooks
from gridswap_dispatch.store.webhooks import Holder
from gridswap_dispatch.worker import Sender

routes = APIRouter()


class OneAsset(Strict):
    resource_id: Id


class NewWebhook(OneAsset):
    url: WebhookUrl


class SomeAssets(Strict):
    resource_ids: Annotated[list[Id], Field(min_length=1, max_length=MAX_PAGE)]


@routes.post("/webhooks", response_model=WebhookSecret, dependencies=[Depends(holds_a_secret)])
@for_administrators
async def set_up_webhook(
    node: ThisNode, caller: Trader, body: NewWebhook
) -> WebhookSecret | Response:
    """Saves the URL, in place of any other, only if it answers 200 to a Configure event.

    A failed test gives 400, with `statusCode` and `error` beside the usual members of a problem.
    """
    async with node.store.read() as db:
        await check_owner(db, caller, [body.resource_id])
    sender, url, secret = sender_of(node), str(body.url), new_secret()
    if failure := await configure(sender.client, url, secret):
        return failure

    async with node.store.write() as work:
        await webhooks.save(work, sender.vault, Holder.ASSET, body.resource_id, url, secret)
        await receivers.record(work, [(body.resource_id, LastAnswer(work.now, ACKNOWLEDGED))])
        await audit(work, caller, "webhook.set_up", f"{body.resource_id}, at {body.url.host}")
    return WebhookSecret(resource_id=body.resource_id, secret=secret)


@routes.get("/webhooks")
async def list_webhooks(node: ThisNode, caller: Trader, window: Paged) -> Page[Webhook]:
    """Lists the webhook in force for each asset: its own, or else its organisation's."""
    async with node.store.read() as db:
        return Page.cut(await webhooks.listed(db, await own_resources(db, caller)), window)


@routes.post("/webhook-secrets", dependencies=[Depends(holds_a_secret)])
@for_administrators
async def rotate_webhook_secret(node: ThisNode, caller: Trader, body: OneAsset) -> WebhookSecret:
    """Replaces the webhook's secret. The old secret is never used again, not even for a retry."""
    vault, secret = sender_of(node).vault, new_secret()
    async with node.store.write() as work:
        if (await _in_force(work.db, caller, body.resource_id)).shared:
            raise ConflictError(
                f"{body.resource_id} has no secret of its own: it uses its organisation's webhook"
            )
        await webhooks.replace_secret(work.db, vault, Holder.ASSET, body.resource_id, secret)
        await audit(work, caller, "webhook.secret_rotated", body.resource_id)
    return WebhookSecret(resource_id=body.resource_id, secret=secret)


@routes.post("/webhook-tests")
async def send_test_dispatch(node: ThisNode, caller: Trader, body: OneAsset) -> Instruction:
    """Sends a real instruction for 0 MW. Its attempts appear among the day's instructions."""
    async with node.store.write() as work:
        await _in_force(work.db, caller, body.resource_id)
        asset = [body.resource_id]
        last_given = await instructions.last_given(work.db, work.now, asset, among=asset)
        test = stop_as_a_test(last_given.get(body.resource_id), body.resource_id, work.now)
        if test is None:
            raise ConflictError(
                f"{body.resource_id} is under a real instruction, which a test would cancel"
            )
        await walking.issue(work, [test], {})
        await audit(work, caller, "webhook.tested", body.resource_id)
    return test


@routes.post("/webhook-removals", status_code=204)
@for_administrators
async def remove_webhooks(node: ThisNode, caller: Trader, body: SomeAssets) -> None:
    """Removes these assets' own webhooks, so that their organisation's serves them.

    Nothing is removed if any of them would be left with no webhook.
    """
    named = set(body.resource_ids)
    async with node.store.write() as work:
        await check_owner(work.db, caller, named)
        own = [
            hook.resource_id for hook in await webhooks.listed(work.db, named) if not hook.shared
        ]
        await webhooks.remove(work.db, Holder.ASSET, own)
        if bare := named - {hook.resource_id for hook in await webhooks.listed(work.db, named)}:
            raise ConflictError(
                f"{min(bare)} would have no webhook: first set one up for the whole organisation"
            )
        await receivers.forget(work.db, own)
        for resource_id in own:
            await audit(work, caller, "webhook.removed", resource_id)


async def _in_force(db: Db, caller: Caller, resource_id: str) -> Webhook:
    await check_owner(db, caller, [resource_id])
    for hook in await webhooks.listed(db, {resource_id}):
        return hook
    raise NotFoundError(f"{resource_id} has no webhook yet")


def sender_of(node: Node) -> Sender:
    assert isinstance(node.worker, Sender)
    return node.worker
