"""Webhook set-up, and the record of instructions."""

import asyncio
import uuid
from typing import Annotated

from fastapi import APIRouter, Response
from pydantic import AnyUrl, UrlConstraints

from gridswap.market.calendar import day_end, day_start
from gridswap.web.access import ThisNode, Trader, check_owner, own_resources
from gridswap.web.paging import Page, Paged
from gridswap.web.problems import problem
from gridswap_contracts.fields import Day, Id
from gridswap_contracts.message import Model, Strict
from gridswap_dispatch.rules.retries import ACKNOWLEDGED
from gridswap_dispatch.rules.signing import CONFIGURE_BODY
from gridswap_dispatch.sender import Sender
from gridswap_dispatch.store import history, webhooks

routes = APIRouter(prefix="/v1")


class NewWebhook(Strict):
    resource_id: Id
    url: Annotated[AnyUrl, UrlConstraints(max_length=2048, allowed_schemes=["https", "http"])]


class Webhook(Model):
    resource_id: str
    url: str
    secret: str
    """Shown only here. To get a new one, set the webhook up again."""


@routes.post("/webhooks", response_model=Webhook)
async def set_up_webhook(
    node: ThisNode, caller: Trader, body: NewWebhook, response: Response
) -> Webhook | Response:
    """Saves the URL, in place of any other, only if it answers 200 to a Configure event."""
    async with node.store.read() as db:
        await check_owner(db, caller, [body.resource_id])
    sender = node.worker
    assert isinstance(sender, Sender)
    url, secret, event_id = str(body.url), webhooks.new_secret(), str(uuid.uuid4())
    started = asyncio.get_running_loop().time()
    answer = await sender.client.post(url, CONFIGURE_BODY, secret, event_id, event_id, started)
    if answer.status_code != ACKNOWLEDGED:
        error = answer.error or f"it answered {answer.status_code}, and only 200 passes"
        detail = f"the URL failed the Configure test: {error}"
        return problem(400, detail, statusCode=answer.status_code or 0, error=error)

    async with node.store.write() as work:
        await webhooks.save(work, body.resource_id, url, sender.vault.encrypt(secret))
    response.headers["Cache-Control"] = "no-store"
    return Webhook(resource_id=body.resource_id, url=url, secret=secret)


@routes.get("/instructions")
async def list_instructions(
    node: ThisNode, caller: Trader, day: Day, window: Paged
) -> Page[history.InstructionRecord]:
    async with node.store.read() as db:
        owned = await own_resources(db, caller)
        found = await history.listed(db, day_start(day), day_end(day), owned, *window)
    return Page.of(found, window)
