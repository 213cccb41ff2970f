"""The newest master list, register and baselines say what each seller may do in a period."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from gridswap.market.headroom import is_unavailable, net_room_w, room_w
from gridswap.market.merit_order import MeritOrder
from gridswap.market.relief import MOVEMENT
from gridswap_contracts.fields import EARLIEST
from gridswap_contracts.values import Asset, Contract
from gridswap_contracts.vocabulary import Activity, Role, Unit

UNLIMITED_W = 2**62


@dataclass(frozen=True)
class Sites:
    """What is missing here is unknown, and stops nobody."""

    period_start: datetime = EARLIEST
    master: MeritOrder = field(default_factory=MeritOrder)
    assets: Mapping[str, Asset] = field(default_factory=dict)
    baselines_w: Mapping[str, int] = field(default_factory=dict)

    def bar(self, resource_id: str, contract_id: str, *, ranked: bool) -> str | None:
        """Returns why a seller may not move at all, if there is a reason."""
        if asset := self.assets.get(resource_id):
            if not asset.qualified:
                return "it is no longer qualified"
            if is_unavailable(asset, self.period_start):
                return "it has been declared unavailable"
        if not self.master.contracts:
            return None
        contract = self.master.by_id.get(contract_id)
        if contract is None or contract.resource_id != resource_id:
            return "it has left the merit order list"
        if not contract.registered:
            return "it is no longer registered"
        if not ranked and contract.role is not Role.SELLER:
            return "it is no longer a Seller"
        return None

    def value_w(self, resource_id: str, contract_id: str, *, ranked: bool) -> int:
        """Returns the most that a contract may move. Ranked offers draw on all of a resource's."""
        if not (held := self._held(resource_id)):
            return UNLIMITED_W
        own = (each for each in held if ranked or each.contract_id == contract_id)
        return sum(each.value_w for each in own if each.unit is Unit.KW)

    def room_w(self, resource_id: str, activity: Activity, called_w: Mapping[Activity, int]) -> int:
        """Returns how much more a resource can move, given what it is called for already."""
        movement = MOVEMENT[activity]
        if any(MOVEMENT[other] != movement for other in called_w):
            return 0
        if not (held := self._held(resource_id)):
            return UNLIMITED_W
        baseline_w = self.baselines_w.get(resource_id)
        return min(
            net_room_w(held, movement, baseline_w) - sum(called_w.values()),
            room_w(held, activity, baseline_w) - called_w.get(activity, 0),
        )

    def _held(self, resource_id: str) -> Sequence[Contract]:
        return self.master.held_by(resource_id)
