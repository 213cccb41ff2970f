"""The market operator's own instructions, which take the place of automatic dispatch."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime

from gridswap.errors import RefusedError
from gridswap.market.units import mw_text
from gridswap_contracts.vocabulary import Activity
from gridswap_dispatch.rules.calls import Call
from gridswap_dispatch.rules.sellers import Seller


@dataclass(frozen=True, slots=True)
class Hold:
    """A hold keeps a contract at this volume until a set time, whatever the constraints do."""

    contract_id: str
    activity: Activity
    volume_w: int
    until: datetime


def check_volume(seller: Seller, volume_w: int) -> None:
    if volume_w > seller.traded_w or volume_w % seller.step_w:
        raise RefusedError(
            f"volume_mw: {seller.contract_id} sold {mw_text(seller.traded_w)} in this "
            f"period, in steps of {mw_text(seller.step_w)}, so it cannot be given "
            f"{mw_text(volume_w)}"
        )


def held_calls(holds: Iterable[Hold], sellers: Mapping[str, Seller]) -> list[Call]:
    """Returns the calls that the holds make.

    In a later period a hold stays within what was sold, and never changes its direction.
    """
    return [
        Call(
            hold.contract_id,
            seller.resource_id,
            hold.activity,
            seller.nearest_w(hold.activity, hold.volume_w),
        )
        for hold in holds
        if (seller := sellers.get(hold.contract_id))
    ]
