"""A site has one headroom, however many contracts it holds and whatever it calls its move."""

from collections.abc import Sequence
from datetime import datetime

from gridswap.market.calendar import PERIOD
from gridswap.market.relief import MOVEMENT, TURN_DOWNS, is_curtailable
from gridswap_contracts.values import Asset, Contract
from gridswap_contracts.vocabulary import Activity, Direction


def net_room_w(held: Sequence[Contract], movement: int, baseline_w: int | None) -> int:
    """Returns how far a site's net export can move, up or down, within its capacities.

    `held` is all the site's contracts. With no baseline it might start from either end.
    """
    export_w, import_w = _capacity_w(held, +1), _capacity_w(held, -1)
    if baseline_w is None:
        return export_w + import_w
    room_w = export_w - baseline_w if movement > 0 else import_w + baseline_w
    # A baseline beyond the site's capacity adds no room.
    return max(0, min(room_w, export_w + import_w))


def room_w(held: Sequence[Contract], activity: Activity, baseline_w: int | None) -> int:
    """Returns the room for one activity. A turn-down ends at zero."""
    room_w = net_room_w(held, MOVEMENT[activity], baseline_w)
    if baseline_w is not None and activity in TURN_DOWNS:
        return min(room_w, max(0, -MOVEMENT[activity] * baseline_w))
    return room_w


def curtailable_part_w(
    held: Sequence[Contract], activity: Activity, volume_w: int, baseline_w: int | None
) -> int:
    """Returns how much of a move only reduces output or demand that the ANM may cut unpaid."""
    movement = MOVEMENT[activity]
    direction = Direction.EXCESS_GENERATION if movement < 0 else Direction.EXCESS_DEMAND
    curtailable_w = sum(each.value_w for each in held if is_curtailable(each, direction))
    if activity in TURN_DOWNS:
        reduced_w = volume_w
    elif baseline_w is None:
        reduced_w = volume_w - _capacity_w(held, movement)
    else:
        reduced_w = -movement * baseline_w
    return max(0, min(volume_w, reduced_w, curtailable_w))


def is_unavailable(asset: Asset, period_start: datetime) -> bool:
    """A seller that is out for any part of a period cannot be relied on in it."""
    end = period_start + PERIOD
    return any(span.start < end and period_start < span.end for span in asset.unavailable)


def _capacity_w(held: Sequence[Contract], movement: int) -> int:
    if len(held) == 1:  # Most sites hold one contract, and every offer comes through here.
        return held[0].mec_w if movement > 0 else held[0].mic_w
    return max((each.mec_w if movement > 0 else each.mic_w for each in held), default=0)
