"""An asset is qualified while the DNO approves it and the operator approves its owner."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from gridswap.errors import ConflictError
from gridswap.market.units import watts_from_kw
from gridswap_contracts.assets import AssetDetails, RegisteredAsset
from gridswap_contracts.values import Asset, Span
from gridswap_contracts.vocabulary import ApprovalStatus
from gridswap_registry.rules.asset_details import LIMITS

# Limits describe the plant and not its connection, and an owner must be free to keep them true.
_NO_CONCERN_OF_THE_DNO = {"name", "meter_direction", *LIMITS}


def amended(asset: RegisteredAsset, details: AssetDetails) -> RegisteredAsset:
    """Returns the amended asset.

    It goes back to the DNO, unless it is approved and its technical details are the same.
    """
    asset_now = replace(
        asset, details=details, revision=asset.revision + (details != asset.details)
    )
    if asset.status is ApprovalStatus.APPROVED and _technical(details) == _technical(asset.details):
        return asset_now
    return replace(asset_now, status=ApprovalStatus.PENDING, reason="", qualified=False)


def _technical(details: AssetDetails) -> dict[str, object]:
    return details.model_dump(exclude=_NO_CONCERN_OF_THE_DNO)


def check_no_rivals(
    approving: Sequence[RegisteredAsset], approved: Iterable[RegisteredAsset]
) -> None:
    """Refuses to approve an asset that conflicts with another.

    Checking here means that approving an organisation can never cause a conflict.
    """
    holders: dict[tuple[str, str], RegisteredAsset] = {}
    for asset in (*approved, *approving):
        for what, value in (("reference", asset.details.reference), ("MPAN", asset.details.mpan)):
            holder = holders.setdefault((what, value), asset) if value else asset
            if holder.asset_id != asset.asset_id:
                raise ConflictError(
                    f"{_described(asset)} has the same {what} as {_described(holder)}, "
                    "and only one of them can be approved"
                )


def _described(asset: RegisteredAsset) -> str:
    return f"{asset.details.reference} of {asset.organisation_name}"


def update_to_publish(
    asset: RegisteredAsset, last: Asset | None, unavailable: tuple[Span, ...]
) -> Asset | None:
    """Returns what the other services must be told, if anything.

    They never hear unapproved details.
    """
    if last is None:
        return _as_qualified(asset, 1) if asset.qualified else None
    now = _as_qualified(asset, last.version) if asset.qualified else replace(last, qualified=False)
    now = replace(now, unavailable=unavailable)
    return None if now == last else replace(now, version=last.version + 1)


def _as_qualified(asset: RegisteredAsset, version: int) -> Asset:
    details = asset.details
    return Asset(
        resource_id=details.reference,
        name=details.name,
        organisation_id=asset.organisation_id,
        organisation_name=asset.organisation_name,
        version=version,
        step_w=watts_from_kw(details.step_kw) if details.step_kw else None,
        capacity_w=watts_from_kw(max(details.import_capacity_kw, details.export_capacity_kw)),
        all_or_nothing=details.all_or_nothing,
        mpan=details.mpan,
        meter_direction=details.meter_direction.value if details.meter_direction else None,
        **{name: getattr(details, name) for name in LIMITS},
    )
