"""The platform's own records: parked messages, and the audit trail."""

import asyncio

from fastapi import APIRouter, Response

from gridswap.errors import NotFoundError
from gridswap.web.paging import RowId
from gridswap_contracts.activity import AuditEntry
from gridswap_contracts.answers import Page, ParkedMessage
from gridswap_contracts.organisations import Organisation
from gridswap_contracts.topics import WITH_ROUTES
from gridswap_portal.front_door.services import ServiceDownError
from gridswap_portal.kit.api import part
from gridswap_portal.kit.visit import After, Operator, Visit

routes = APIRouter()


@routes.get("/parked")
async def show_parked(visit: Operator, service: str = "", after: After = 0) -> Response:
    """Shows the parked messages. Only the list of `service` starts at `after`."""
    return await visit.render(
        "operator/parked.html", parked=await parked_messages(visit, {service: after})
    )


@routes.post("/parked/{service}/{parked_id}")
async def replay(visit: Operator, service: str, parked_id: RowId) -> Response:
    if not visit.site.services.has(service):
        raise NotFoundError("there is no such service")
    with visit.form:
        await visit.api.send(f"/parked-messages/{service}/{parked_id}/replay")
        return visit.redirect("/operator/parked", f"Message {parked_id} has now been applied.")
    return await show_parked(visit)


@routes.get("/audit")
async def show_audit_trail(
    visit: Operator, organisation_id: str = "", action: str = "", day: str = "", after: After = 0
) -> Response:
    only = {"organisation_id": organisation_id, "action": action.strip(), "day": day}
    page, organisations = await asyncio.gather(
        visit.api.page(AuditEntry, "/audit-trail", after=after, **only),
        visit.api.every(Organisation, "/organisations"),
    )
    names = {each.organisation_id: each.name for each in organisations}
    return await visit.render("operator/audit.html", page=page, only=only, organisations=names)


async def parked_messages(
    visit: Visit, after: dict[str, int]
) -> dict[str, Page[ParkedMessage] | ServiceDownError]:
    services = list(filter(visit.site.services.has, WITH_ROUTES))
    pages = await asyncio.gather(
        *(
            part(visit.api.page(ParkedMessage, f"/parked-messages/{name}", after=after.get(name)))
            for name in services
        )
    )
    return dict(zip(services, pages, strict=True))
