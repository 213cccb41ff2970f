"""Setting up, testing and re-keying an asset's webhook."""

import asyncio
import uuid
from typing import Annotated

from fastapi import APIRouter, Depends, Response
from pydantic import AnyUrl, UrlConstraints

from gridswap.errors import ConflictError, NotFoundError
from gridswap.market_service import Node
from gridswap.organisation_roles import for_administrators
from gridswap.runtime.database import Db
from gridswap.tokens import Caller
from gridswap.web.access import ThisNode, Trader, check_owner, own_resources
from gridswap.web.audit import audit
from gridswap.web.idempotency import holds_a_secret
from gridswap.web.paging import Page, Paged
from gridswap.web.problems import problem
from gridswap.webhooks.signing import CONFIGURE_BODY, new_secret
from gridswap_contracts.dispatch import LastAnswer, Webhook, WebhookSecret
from gridswap_contracts.fields import Id
from gridswap_contracts.message import Strict
from gridswap_contracts.values import Instruction
from gridswap_dispatch.actions import walking
from gridswap_dispatch.rules.instructions import stop_as_a_test
from gridswap_dispatch.rules.retries import ACKNOWLEDGED
from gridswap_dispatch.store import instructions, receivers, webhooks
from gridswap_dispatch.worker import Sender

routes = APIRouter()


class OneAsset(Strict):
    resource_id: Id


class NewWebhook(OneAsset):
    url: Annotated[AnyUrl, UrlConstraints(max_length=2048, allowed_schemes=["https", "http"])]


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
    sender = _sender(node)
    url, secret, event_id = str(body.url), new_secret(), str(uuid.uuid4())
    started = asyncio.get_running_loop().time()
    answer = await sender.client.post(url, CONFIGURE_BODY, secret, event_id, event_id, started)
    if answer.status_code != ACKNOWLEDGED:
        error = answer.error or f"it answered {answer.status_code}, and only 200 passes"
        detail = f"the URL failed the Configure test: {error}"
        return problem(400, detail, statusCode=answer.status_code or 0, error=error)

    async with node.store.write() as work:
        await webhooks.save(work, sender.vault, body.resource_id, url, secret)
        await receivers.record(work, [(body.resource_id, LastAnswer(work.now, ACKNOWLEDGED))])
        await audit(work, caller, "webhook.set_up", f"{body.resource_id}, at {body.url.host}")
    return WebhookSecret(resource_id=body.resource_id, secret=secret)


@routes.get("/webhooks")
async def list_webhooks(node: ThisNode, caller: Trader, window: Paged) -> Page[Webhook]:
    async with node.store.read() as db:
        return Page.cut(await webhooks.listed(db, await own_resources(db, caller)), window)


@routes.post("/webhook-secrets", dependencies=[Depends(holds_a_secret)])
@for_administrators
async def rotate_webhook_secret(node: ThisNode, caller: Trader, body: OneAsset) -> WebhookSecret:
    """Replaces the webhook's secret. The old secret is never used again, not even for a retry."""
    secret = new_secret()
    async with node.store.write() as work:
        await _check_has_webhook(work.db, caller, body.resource_id)
        await webhooks.replace_secret(work.db, _sender(node).vault, body.resource_id, secret)
        await audit(work, caller, "webhook.secret_rotated", body.resource_id)
    return WebhookSecret(resource_id=body.resource_id, secret=secret)


@routes.post("/webhook-tests")
async def send_test_dispatch(node: ThisNode, caller: Trader, body: OneAsset) -> Instruction:
    """Sends a real instruction for 0 MW. Its attempts appear among the day's instructions."""
    async with node.store.write() as work:
        await _check_has_webhook(work.db, caller, body.resource_id)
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


async def _check_has_webhook(db: Db, caller: Caller, resource_id: str) -> None:
    await check_owner(db, caller, [resource_id])
    if not await webhooks.listed(db, {resource_id}):
        raise NotFoundError(f"{resource_id} has no webhook yet")


def _sender(node: Node) -> Sender:
    assert isinstance(node.worker, Sender)
    return node.worker
