"""A period's trades are checked against these conditions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

from gridswap.market.headroom import curtailable_part_w, is_unavailable, room_w
from gridswap.market.merit_order import MeritOrder
from gridswap.market.network import Factors, Network, Overload, Ratio, rate
from gridswap.market.outlook import Outlook
from gridswap.market.relief import MOVEMENT, direction_of, is_curtailable
from gridswap.market.runs import Sales, cap_in, is_too_slow
from gridswap_contracts.events import CoverAssessed, TradesAgreed
from gridswap_contracts.fields import EARLIEST
from gridswap_contracts.values import Asset, Party, Trade
from gridswap_contracts.vocabulary import Direction, Role, Unit

# Only the direction of a constraint bears on a trade.
_SIGN = {Direction.EXCESS_GENERATION: 1, Direction.EXCESS_DEMAND: -1}


@dataclass(frozen=True)
class Conditions:
    """This is what is known about one period. What is missing is never held against a trade."""

    period_start: datetime
    master: MeritOrder
    outlook: Outlook
    factors: Factors = field(default_factory=Factors)
    assets: Mapping[str, Asset] = field(default_factory=dict)
    baselines_w: Mapping[str, int] = field(default_factory=dict)
    earlier_sales: Sales = field(default_factory=dict)
    """Sellers with limits sold these in the periods that bear on this one."""
    later_sales: Sales = field(default_factory=dict)
    """Slow sellers sold these in the rest of their runs."""
    safeguards: bool = False
    started: bool = False
    assessed: CoverAssessed | None = None

    @cached_property
    def network(self) -> Network:
        """Returns the constraints that are forecast, and any others that are now observed."""
        overloads = Network.forecast(self.outlook, self.period_start, self.factors).overloads
        for each in self.assessed.unforecast if self.assessed else ():
            name, size_w = each.constraint_id, _SIGN[each.direction]
            overloads[name] = Overload(name, size_w, frozenset(each.resource_ids))
        return Network(overloads.values(), self.factors)

    def rate_of(self, trade: Trade) -> Ratio | None:
        """Returns the seller's watts that now stand in for one of its buyer's, if any can.

        The trade's own constraint counts even when it has left the forecast, as it may yet bind.
        """
        network, buyer, seller = self.network, trade.buyer.resource_id, trade.seller.resource_id
        buyers, sellers = ([self.factors.of(trade.constraint_id, each)] for each in (buyer, seller))
        for escaped in network.above(buyer) if self.safeguards else ():
            if direction_of(escaped.size_w) is trade.direction:
                buyers.append(network.factor(escaped, buyer))
                sellers.append(network.factor(escaped, seller))
        return rate(buyers, sellers)

    def are_older_than(self, agreed: TradesAgreed) -> bool:
        """Returns whether anything that the auction used is still on its way."""
        return (
            self.master.issued_at < agreed.merit_order_issued_at
            or self.outlook.issued_at < agreed.look_ahead_issued_at
            or self.factors.issued_at < (agreed.factors_issued_at or EARLIEST)
        )

    def lists(self, party: Party) -> bool:
        contract = self.master.by_id.get(party.contract_id)
        return (
            contract is not None
            and contract.resource_id == party.resource_id
            and contract.unit is Unit.KW
        )

    def value_w(self, party: Party) -> int:
        return self.master.by_id[party.contract_id].value_w

    def may_buy(self, trade: Trade) -> bool:
        return self._qualifies(trade.buyer, Role.BUYER) and is_curtailable(
            self.master.by_id[trade.buyer.contract_id], trade.direction
        )

    def may_sell(self, trade: Trade) -> bool:
        return self._qualifies(trade.seller, Role.SELLER)

    def is_harmful(self, trade: Trade) -> bool:
        return bool(self.network.loaded_by(trade.seller.resource_id, MOVEMENT[trade.activity]))

    def is_unavailable(self, seller: Party) -> bool:
        asset = self.assets.get(seller.resource_id)
        return asset is not None and is_unavailable(asset, self.period_start)

    def can_deliver(self, trade: Trade, sold_w: int) -> bool:
        """Returns whether the seller's site can move `sold_w`, the total of all its trades."""
        site = trade.seller.resource_id
        held, baseline_w = self.master.held_by(site), self.baselines_w.get(site)
        asset = self.assets.get(site)
        cap = cap_in(self.period_start, asset, self.earlier_sales.get(site, {})) if asset else None
        return (
            sold_w <= room_w(held, trade.activity, baseline_w)
            and not curtailable_part_w(held, trade.activity, sold_w, baseline_w)
            and (cap is None or sold_w <= cap.left_w)
            and not (self.safeguards and asset and self._is_too_slow(asset))
        )

    def _is_too_slow(self, asset: Asset) -> bool:
        site = asset.resource_id
        sold = {*self.earlier_sales.get(site, ()), *self.later_sales.get(site, ())}
        return is_too_slow(self.period_start, asset, sold)

    def _qualifies(self, party: Party, role: Role) -> bool:
        if not self.lists(party):
            return False
        contract, asset = self.master.by_id[party.contract_id], self.assets.get(party.resource_id)
        return contract.registered and contract.role is role and (asset is None or asset.qualified)
