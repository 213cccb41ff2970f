"""Why a participant has no opportunities, or cannot offer: the first thing in its way."""

from contextlib import suppress
from datetime import date
from enum import StrEnum, auto

from gridswap_contracts.assets import RegisteredAsset
from gridswap_contracts.curtailment_market import Constraint
from gridswap_contracts.organisations import OrganisationRecord
from gridswap_contracts.values import Contract
from gridswap_contracts.vocabulary import ApprovalStatus, Role, Unit
from gridswap_portal.front_door.services import ServiceDownError
from gridswap_portal.kit.visit import Visit


class Obstacle(StrEnum):
    NOT_APPLIED = auto()
    AWAITING_OPERATOR = auto()
    NO_ASSET = auto()
    AWAITING_DNO = auto()
    NOT_LISTED = auto()
    NOT_REGISTERED = auto()
    NO_CONSTRAINT = auto()
    NOT_AFFECTED = auto()


async def first_obstacle(visit: Visit, day: date) -> Obstacle:
    if obstacle := await lasting_obstacle(visit):
        return obstacle
    traded = (
        await visit.api.page(Constraint, "/constraints", day=day, units=Unit.KW, limit=1)
    ).items
    return Obstacle.NOT_AFFECTED if traded else Obstacle.NO_CONSTRAINT


async def lasting_obstacle(visit: Visit) -> Obstacle | None:
    """Returns an obstacle that applies on every day, if there is one."""
    with suppress(ServiceDownError):  # The auction's own lists still say most of it.
        if unqualified := await _in_the_registry(visit):
            return unqualified
    contracts = await visit.api.every(Contract, "/contracts")
    if not contracts:
        return Obstacle.NOT_LISTED
    any_role = visit.site.price_ranked
    if not any(c.registered and (any_role or c.role is not Role.NOT_APPLICABLE) for c in contracts):
        return Obstacle.NOT_REGISTERED
    return None


async def _in_the_registry(visit: Visit) -> Obstacle | None:
    assets = await visit.api.every(RegisteredAsset, "/assets")
    if any(asset.qualified for asset in assets):
        return None
    own = await visit.api.get(OrganisationRecord, f"/organisations/{visit.member.organisation_id}")
    if own.status is ApprovalStatus.PENDING:
        return Obstacle.AWAITING_OPERATOR
    if own.status is not ApprovalStatus.APPROVED:
        return Obstacle.NOT_APPLIED
    return Obstacle.AWAITING_DNO if assets else Obstacle.NO_ASSET
