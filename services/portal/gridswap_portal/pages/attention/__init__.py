"""What needs a user's attention. It is worked out on each visit, so it goes once it is fixed."""

import asyncio
from dataclasses import dataclass

from gridswap_contracts.vocabulary import CallerRole
from gridswap_portal.front_door.services import ServiceDownError
from gridswap_portal.kit.visit import Visit
from gridswap_portal.pages.attention import decisions, delivery, standing_orders
from gridswap_portal.pages.attention.concern import Check, Concern

_OF_SELLERS = (
    delivery.failing_receivers,
    delivery.unready_sellers,
    delivery.suspensions,
    delivery.missing_readings,
    decisions.unlisted_assets,
    decisions.reserve_requests,
)
_CHECKS: dict[CallerRole, tuple[Check, ...]] = {
    CallerRole.PARTICIPANT: (
        *_OF_SELLERS,
        delivery.failing_event_receiver,
        decisions.rejected_assets,
    ),
    CallerRole.OPERATOR: (
        delivery.constraints_at_risk,
        decisions.parked,
        *_OF_SELLERS,
        decisions.applications,
        decisions.disputes,
        decisions.no_dno_user,
    ),
    CallerRole.DNO: (
        delivery.constraints_at_risk,
        decisions.unlisted_assets,
        decisions.waiting_assets,
    ),
}
_OF_TRADERS = standing_orders.failing, standing_orders.unplaced, standing_orders.without_webhook


@dataclass(frozen=True)
class Attention:
    concerns: list[Concern]
    """The most urgent come first."""
    down: list[str]
    """The services that did not answer, so there may be more."""


async def attention(visit: Visit) -> Attention:
    checks = _CHECKS[visit.member.role]
    if visit.member.role is CallerRole.PARTICIPANT and not visit.site.price_ranked:
        checks += _OF_TRADERS
    checked = await asyncio.gather(*(_run(check, visit) for check in checks))
    found = [each for findings in checked for each in findings]
    return Attention(
        sorted((each for each in found if isinstance(each, Concern)), key=lambda c: c.urgency),
        sorted({each.service for each in found if isinstance(each, ServiceDownError)}),
    )


async def _run(check: Check, visit: Visit) -> list[Concern | ServiceDownError]:
    try:
        return [each async for each in check(visit)]
    except ServiceDownError as outage:
        return [outage]
