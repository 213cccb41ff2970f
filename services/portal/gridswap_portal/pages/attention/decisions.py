"""What waits for somebody to decide it, or to put a record right."""

from collections.abc import AsyncIterator

from gridswap.wording import counted
from gridswap_contracts.accounts import User
from gridswap_contracts.assets import AssetTotal, UnlistedAsset
from gridswap_contracts.disputes import Dispute
from gridswap_contracts.organisations import Organisation
from gridswap_contracts.reserve_market import ReserveUnit
from gridswap_contracts.vocabulary import ApprovalStatus, CallerRole
from gridswap_portal.front_door.services import ServiceDownError
from gridswap_portal.kit.visit import Visit
from gridswap_portal.pages.attention.concern import Concern, Urgency
from gridswap_portal.pages.operator.records import parked_messages


async def unlisted_assets(visit: Visit) -> AsyncIterator[Concern]:
    if unlisted := await visit.api.every(UnlistedAsset, "/unlisted-assets"):
        yield Concern(
            Urgency.SOON,
            f"{counted(len(unlisted), 'approved asset')} that the ANM does not list",
            "An asset cannot relieve a constraint until the network operator's list has it.",
            "/assets/unlisted",
            "See what to do",
            [each.resource_name for each in unlisted],
        )


async def rejected_assets(visit: Visit) -> AsyncIterator[Concern]:
    if count := await _assets_that_are(visit, ApprovalStatus.REJECTED):
        title = f"{counted(count, 'asset')} rejected"
        advice = "Read the network operator's reason. An amendment asks again."
        yield Concern(Urgency.WAITING, title, advice, "/assets?status=rejected", "See the reasons")


async def waiting_assets(visit: Visit) -> AsyncIterator[Concern]:
    if count := await _assets_that_are(visit, ApprovalStatus.PENDING):
        title = f"{counted(count, 'asset')} to decide"
        advice = "An asset cannot trade until you approve it."
        yield Concern(Urgency.WAITING, title, advice, "/assets?status=pending", "Review assets")


async def _assets_that_are(visit: Visit, status: ApprovalStatus) -> int:
    totals = await visit.api.every(AssetTotal, "/asset-totals", status=status)
    return sum(each.assets for each in totals)


async def reserve_requests(visit: Visit) -> AsyncIterator[Concern]:
    if units := await visit.api.every(ReserveUnit, "/reserve/units", awaiting=True):
        deciding = visit.member.role is CallerRole.OPERATOR
        fate = "to decide" if deciding else "with the market operator"
        yield Concern(
            Urgency.WAITING,
            f"{counted(len(units), 'reserve request')} {fate}",
            "A unit cannot offer what it asked for until that is granted.",
            "/reserve/units?show=awaiting",
            "Review requests",
            [each.unit for each in units],
        )


async def applications(visit: Visit) -> AsyncIterator[Concern]:
    if waiting := await visit.api.every(Organisation, "/organisations", status="pending"):
        yield Concern(
            Urgency.WAITING,
            f"{counted(len(waiting), 'application')} to decide",
            "An organisation cannot trade until you approve it.",
            "/organisations?status=pending",
            "Review applications",
            [each.name for each in waiting],
        )


async def disputes(visit: Visit) -> AsyncIterator[Concern]:
    if waiting := await visit.api.every(Dispute, "/disputes", status="open"):
        title = counted(len(waiting), "open dispute")
        advice = "Uphold or reject each, with your reasons."
        yield Concern(Urgency.WAITING, title, advice, "/operator/disputes", "Review disputes")


async def no_dno_user(visit: Visit) -> AsyncIterator[Concern]:
    if not (await visit.api.page(User, "/users", organisation_id="dno", limit=1)).items:
        title, advice = "The network operator has no user yet", "Only the DNO can approve assets."
        yield Concern(Urgency.WAITING, title, advice, "/colleagues", "Invite one")


async def parked(visit: Visit) -> AsyncIterator[Concern | ServiceDownError]:
    any_parked = False
    for page in (await parked_messages(visit, {})).values():
        if isinstance(page, ServiceDownError):
            yield page
        elif page.items:
            any_parked = True
    if any_parked:
        advice = "A service could not apply them, and has kept them."
        yield Concern(Urgency.SOON, "Messages are parked", advice, "/operator/parked", "See why")
