"""What the visitor's assets are called, and which of them may trade."""

from dataclasses import dataclass, field

from gridswap_contracts.assets import RegisteredAsset
from gridswap_portal.front_door.services import ServiceDownError
from gridswap_portal.kit.lists import name_key
from gridswap_portal.kit.visit import Visit


@dataclass(frozen=True)
class OwnAssets:
    """Holds the visitor's assets, keyed by resource id.

    While the registry is down there are none, and ids stand in for names.
    """

    names: dict[str, str] = field(default_factory=dict)
    qualified: dict[str, str] = field(default_factory=dict)
    """Labelled as choices in a form."""
    outage: ServiceDownError | None = None

    def name(self, resource_id: str) -> str:
        return self.names.get(resource_id, resource_id)


async def own_assets(visit: Visit) -> OwnAssets:
    try:
        assets = await visit.api.every(RegisteredAsset, "/assets")
    except ServiceDownError as outage:
        return OwnAssets(outage=outage)
    names, qualified = {}, {}
    for asset in sorted(assets, key=lambda asset: name_key(asset.details.name)):
        reference, name = asset.details.reference, asset.details.name
        names[reference] = name
        if asset.qualified:
            qualified[reference] = f"{name} ({reference})"
    return OwnAssets(names, qualified)
