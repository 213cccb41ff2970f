"""An asset is qualified while the DNO approves it and the operator approves its owner."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from gridswap.errors import ConflictError
from gridswap.market.units import watts_from_kw
from gridswap_contracts.assets import AssetDetails, RegisteredAsset
from gridswap_contracts.values import Asset, Meter, Span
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
    # Among several meters, a direction decides whether one is added or subtracted.
    netted = {"meter_direction"} if details.other_meters else set()
    return details.model_dump(exclude=_NO_CONCERN_OF_THE_DNO - netted)


def check_no_rivals(
    approving: Sequence[RegisteredAsset], approved: Iterable[RegisteredAsset]
) -> None:
    """Refuses to approve an asset that conflicts with another.

    Checking here means that approving an organisation can never cause a conflict.
    """
    holders: dict[tuple[str, str], RegisteredAsset] = {}
    for asset in (*approved, *approving):
        mpans = (("MPAN", mpan) for mpan in asset.details.mpans)
        for what, value in (("reference", asset.details.reference), *mpans):
            holder = holders.setdefault((what, value), asset)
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


def without_meters(former: Asset, mpans: Collection[str]) -> Asset:
    """Returns the next version of an asset whose meters have gone to another."""
    return replace(
        former,
        mpan=None if former.mpan in mpans else former.mpan,
        other_meters=tuple(meter for meter in former.other_meters if meter.mpan not in mpans),
        version=former.version + 1,
    )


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
        other_meters=tuple(Meter(m.mpan, m.direction.value) for m in details.other_meters),
        **{name: getattr(details, name) for name in LIMITS},
    )
