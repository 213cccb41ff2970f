"""Changes assets, and then tells the other services and the people concerned."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from gridswap.errors import ConflictError
from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap_contracts.assets import AssetDetails, RegisteredAsset
from gridswap_contracts.events import AssetsQualified
from gridswap_contracts.vocabulary import ApprovalStatus
from gridswap_registry.identifiers import new_id
from gridswap_registry.rules import notices
from gridswap_registry.rules.approval import Decision
from gridswap_registry.rules.asset_details import NewAssetDetails
from gridswap_registry.rules.assets import (
    amended,
    check_no_rivals,
    update_to_publish,
    without_meters,
)
from gridswap_registry.rules.organisations import DNO_ID
from gridswap_registry.rules.unavailability import PUBLISHED_FOR, as_published
from gridswap_registry.store import assets, notifications, organisations, resources, unavailability

ASSETS_PER_MESSAGE = 1000


@dataclass(frozen=True)
class Change:
    before: RegisteredAsset | None
    after: RegisteredAsset

    @property
    def goes_to_the_dno(self) -> bool:
        was_waiting = self.before is not None and self.before.status is ApprovalStatus.PENDING
        return self.after.status is ApprovalStatus.PENDING and not was_waiting

    @property
    def ends_an_approval(self) -> bool:
        was_approved = self.before is not None and self.before.status is ApprovalStatus.APPROVED
        return was_approved and self.goes_to_the_dno


async def changes_for(
    work: UnitOfWork, organisation_id: str, given: Sequence[NewAssetDetails]
) -> list[Change]:
    """Returns the changes to make.

    A new reference is a new asset, a known one is amended, and the same details do nothing.
    """
    owner = await organisations.get(work.db, organisation_id)
    known = await assets.by_reference(work.db, organisation_id, [each.reference for each in given])
    changes = []
    for each in given:
        before = known.get(each.reference)
        details = each.accepted(before.details if before else None)
        if before is None:
            added = RegisteredAsset(new_id("ast_"), organisation_id, owner.name, details)
            changes.append(Change(None, replace(added, registered_at=work.now)))
        elif details != before.details:
            changes.append(Change(before, amended(before, details)))
    return changes


async def check_reference_is_free(db: Db, organisation_id: str, reference: str) -> None:
    """Refuses a reference that this organisation already uses.

    Other organisations are not checked, because a refusal would reveal their references.
    """
    if await assets.by_reference(db, organisation_id, [reference]):
        raise ConflictError(f"you already have an asset with the reference {reference}")


async def amend(work: UnitOfWork, asset: RegisteredAsset, details: AssetDetails) -> RegisteredAsset:
    if details.reference != asset.details.reference:
        if await resources.of_assets(work.db, [asset.asset_id]):
            raise ConflictError(
                f"{asset.details.reference} has been qualified, so its reference cannot change; "
                "register a new asset"
            )
        await check_reference_is_free(work.db, asset.organisation_id, details.reference)
    change = Change(asset, amended(asset, details))
    await apply(work, [change])
    return change.after


async def apply(work: UnitOfWork, changes: Sequence[Change]) -> None:
    """Applies the changes, which must all be to the assets of one organisation."""
    changed = [change.after for change in changes]
    await assets.save(work.db, changed)
    await publish(work, changed)
    if waiting := [change.after.details.name for change in changes if change.goes_to_the_dno]:
        notice = notices.assets_await(changed[0].organisation_name, waiting)
        await notifications.give(work, [(DNO_ID, notice)])


async def decide(
    work: UnitOfWork, chosen: Sequence[RegisteredAsset], decision: Decision
) -> list[RegisteredAsset]:
    if repeated := next((each for each in chosen if each.status is decision.status), None):
        raise ConflictError(f"{repeated.details.reference} is already {decision.status}")
    if decision.approved:
        await _check_owners(work.db, chosen)
        check_no_rivals(chosen, await assets.approved_like(work.db, chosen))
    await assets.save(
        work.db, [replace(each, status=decision.status, reason=decision.reason) for each in chosen]
    )
    decided = await assets.get_all(work.db, [each.asset_id for each in chosen])
    await publish(work, decided)

    names: dict[str, list[str]] = defaultdict(list)
    for asset in decided:
        names[asset.organisation_id].append(asset.details.name)
    await notifications.give(
        work, [(owner, notices.assets_decided(decision, own)) for owner, own in names.items()]
    )
    return decided


async def _check_owners(db: Db, chosen: Sequence[RegisteredAsset]) -> None:
    taken = await resources.find(db, (asset.details.reference for asset in chosen))
    for asset in chosen:
        resource = taken.get(asset.details.reference)
        if resource and resource.organisation_id != asset.organisation_id:
            raise ConflictError(
                f"{resource.resource_id} has been qualified for {resource.organisation_name}, "
                "and stays with it; a new owner needs a new reference"
            )


async def publish(work: UnitOfWork, changed: Sequence[RegisteredAsset]) -> None:
    """Publishes the changed assets, except those that the other services already have as is."""
    last = await resources.of_assets(work.db, (asset.asset_id for asset in changed))
    references = (asset.details.reference for asset in changed if asset.asset_id in last)
    declared = await unavailability.ending_after(work.db, references, work.now - PUBLISHED_FOR)
    news = {}
    for asset in changed:
        spans = as_published(declared[asset.details.reference])
        if item := update_to_publish(asset, last.get(asset.asset_id), spans):
            news[asset.asset_id] = item
    # An MPAN leaves the asset that had it before, so that a meter file names only one resource.
    mpans = {meter.mpan for item in news.values() if item.qualified for meter in item.meters}
    for asset_id, former in (await resources.with_mpans(work.db, mpans)).items():
        latest = news.get(asset_id, former)
        if not latest.qualified:
            news[asset_id] = without_meters(latest, mpans)
    await resources.save(work.db, news)
    items = tuple(news.values())
    for start in range(0, len(items), ASSETS_PER_MESSAGE):
        await work.publish(AssetsQualified(assets=items[start : start + ASSETS_PER_MESSAGE]))


async def publish_missing_capacities(work: UnitOfWork) -> None:
    """Publishes again the assets that an older release published without their capacity."""
    found = await assets.of_resources(work.db, await resources.without_capacity(work.db))
    await publish(work, list(found.values()))
