"""What the market has told an organisation."""

from fastapi import APIRouter, Response

from gridswap.organisation_roles import for_viewers_too
from gridswap_contracts.activity import Notification
from gridswap_portal.kit.navigation import own_page
from gridswap_portal.kit.visit import After, Member

routes = APIRouter(prefix="/notifications")


@routes.get("")
async def show_notifications(visit: Member, after: After = 0) -> Response:
    page = await visit.api.page(Notification, "/notifications", after=after)
    return await visit.render("notifications/list.html", page=page)


@routes.post("")
@for_viewers_too
async def mark_read(visit: Member) -> Response:
    """Marks one notification as read and goes to its page, or else marks them all."""
    with visit.form as form:
        await visit.api.send(
            "/notification-reads", {"notification_ids": form.each("notification_id") or None}
        )
        return visit.redirect(own_page(form["path"], otherwise="/notifications"))
    return await show_notifications(visit)
