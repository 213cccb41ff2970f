"""What has happened: each organisation's notifications, and the operator's audit trail."""

from typing import Annotated

from fastapi import APIRouter, Depends
from pydantic import Field

from gridswap.organisation_roles import for_viewers_too
from gridswap.web.access import Anyone, Operator
from gridswap.web.paging import MAX_BIGINT, MAX_PAGE, Page, Paged
from gridswap_contracts.activity import AuditEntry, Notification
from gridswap_contracts.message import Strict
from gridswap_registry.api.node import ThisNode
from gridswap_registry.store import audit_trail, notifications
from gridswap_registry.store.audit_trail import AuditFilter

routes = APIRouter()

NotificationId = Annotated[int, Field(ge=0, le=MAX_BIGINT)]


class NotificationReads(Strict):
    notification_ids: Annotated[tuple[NotificationId, ...], Field(max_length=MAX_PAGE)] | None = (
        None
    )
    """All of them, if left out."""


@routes.get("/notifications")
async def list_notifications(
    node: ThisNode, caller: Anyone, window: Paged, unread: bool = False
) -> Page[Notification]:
    """Lists the caller's notifications, newest first."""
    async with node.store.read() as db:
        return Page.of(await notifications.newest_first(db, caller, unread, *window), window)


@routes.post("/notification-reads", status_code=204)
@for_viewers_too
async def mark_notifications_read(node: ThisNode, caller: Anyone, body: NotificationReads) -> None:
    """Marks notifications as read for the caller only, not for its colleagues."""
    async with node.store.write() as work:
        await notifications.mark_read(work.db, caller, body.notification_ids)


@routes.get("/audit-trail")
async def list_audit_trail(
    node: ThisNode, _: Operator, only: Annotated[AuditFilter, Depends()], window: Paged
) -> Page[AuditEntry]:
    """Lists the audit trail, newest first.

    `action` matches the start of an action's name, and `day` is a London day.
    """
    async with node.store.read() as db:
        return Page.of(await audit_trail.newest_first(db, only, *window), window)
