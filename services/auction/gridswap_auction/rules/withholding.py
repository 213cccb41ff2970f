"""A valid offer is still withheld from a period in which its seller must not be called."""

from datetime import datetime

from gridswap.market.headroom import is_unavailable
from gridswap.market.network import Network
from gridswap.market.relief import MOVEMENT
from gridswap_contracts.values import Asset
from gridswap_contracts.vocabulary import Activity

NO_BASELINE = (
    "It had no baseline for this period, which this market needs before it takes an offer."
)


def why_withheld(
    network: Network, start: datetime, resource_id: str, activity: Activity, asset: Asset | None
) -> str | None:
    """Returns why a seller must not make a move in a period, or None if it may."""
    if asset and asset.unavailable and is_unavailable(asset, start):
        return f"{resource_id} was declared unavailable in this period."
    if loaded := network.loaded_by(resource_id, MOVEMENT[activity]):
        return f"{activity} would worsen constraint {loaded}, which is forecast in this period."
    return None
