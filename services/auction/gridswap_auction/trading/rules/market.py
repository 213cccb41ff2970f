"""Everything that an order is checked against."""

from collections import Counter
from collections.abc import Container, Hashable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from math import lcm
from typing import NamedTuple

from gridswap.market.calendar import delivery_day
from gridswap.market.merit_order import MeritOrder
from gridswap.market.network import Factors, Network
from gridswap.market.outlook import Outlook
from gridswap.market.rulebook import Rulebook
from gridswap.market.runs import Sales, has_run_limits
from gridswap.market.units import WATTS_PER_MW
from gridswap_auction.rules.withholding import why_withheld
from gridswap_auction.trading.rules.cover import BookFactors, book_factors
from gridswap_contracts.values import Asset, Contract
from gridswap_contracts.vocabulary import Activity, Role


class Grain(NamedTuple):
    """Says how finely a contract may trade."""

    block_mw: Decimal
    all_or_nothing: bool


@dataclass(frozen=True)
class Market:
    rulebook: Rulebook
    master: MeritOrder
    outlook: Outlook
    baselines_w: Mapping[tuple[str, datetime], int]
    """By resource and period."""
    assets: Mapping[str, Asset] | None = None
    """None where there is no registry, and the ANM's registered flag is all that counts."""
    closed_at: Mapping[date, datetime] = field(default_factory=dict)
    """The days already matched. They stay closed, even if `gate_closure` is then set later."""
    rulebook_on: Mapping[date, Rulebook] = field(default_factory=dict)
    """The days for which the market operator chose another matching rule."""
    factors: Factors = field(default_factory=Factors)
    suspended: Container[str] = frozenset()
    """These resources may not offer."""
    sold_w: Sales = field(default_factory=dict)
    """Assets with limits have sold this much on the days already matched."""
    # A day has many orders for each period and contract, so these answers are kept.
    _gates: dict[datetime, datetime] = field(default_factory=dict, init=False, compare=False)
    _grains: dict[str, Grain] = field(default_factory=dict, init=False, compare=False)
    _networks: dict[datetime, Network] = field(default_factory=dict, init=False, compare=False)
    _covers: dict[Hashable, BookFactors] = field(default_factory=dict, init=False, compare=False)

    @cached_property
    def limited(self) -> Mapping[str, Asset]:
        """Returns the assets whose runs are limited, keyed by resource."""
        return {key: asset for key, asset in (self.assets or {}).items() if has_run_limits(asset)}

    @cached_property
    def owners(self) -> Mapping[str, str]:
        """Returns the organisation of each resource whose owner has another."""
        assets = self.assets or {}
        owned = Counter(asset.organisation_id for asset in assets.values())
        return {key: a.organisation_id for key, a in assets.items() if owned[a.organisation_id] > 1}

    @cached_property
    def _any_unavailable(self) -> bool:
        return any(asset.unavailable for asset in (self.assets or {}).values())

    def may_withhold(self, start: datetime) -> bool:
        """Returns False if no seller need be looked at, as is so in most periods."""
        return self._any_unavailable or self.network(start).opposed

    def why_withheld(self, resource_id: str, activity: Activity, start: datetime) -> str | None:
        if not self.may_withhold(start):
            return None
        asset = self.assets.get(resource_id) if self.assets else None
        return why_withheld(self.network(start), start, resource_id, activity, asset)

    def network(self, period_start: datetime) -> Network:
        if (network := self._networks.get(period_start)) is None:
            network = Network.forecast(self.outlook, period_start, self.factors)
            self._networks[period_start] = network
        return network

    def factors_in(self, period_start: datetime, constraint_id: str) -> BookFactors:
        """Returns the factors of a book's resources on the constraints that its trades cover."""
        network = self.network(period_start)
        to_cover = network.to_cover(constraint_id, safeguards=self.rulebook.safeguards)
        key = tuple((each.constraint_id, frozenset(each.resource_ids)) for each in to_cover)
        if (factors := self._covers.get(key)) is None:
            factors = self._covers[key] = book_factors(network, to_cover)
        return factors

    def gate_for(self, period_start: datetime) -> datetime:
        if (gate := self._gates.get(period_start)) is None:
            day = delivery_day(period_start)
            gate = self.closed_at.get(day) or self.rulebook.gate_for(day)
            self._gates[period_start] = gate
        return gate

    def rules_for(self, period_start: datetime) -> Rulebook:
        if not self.rulebook_on:
            return self.rulebook
        return self.rulebook_on.get(delivery_day(period_start), self.rulebook)

    def is_qualified(self, contract: Contract) -> bool:
        if self.assets is None:
            return True
        return contract.resource_id in self.assets and self.assets[contract.resource_id].qualified

    def finest_step_w(self, contract: Contract) -> int:
        asset = self._dispatched_asset(contract)
        return lcm(self.rulebook.block_w, asset.step_w or 1) if asset else self.rulebook.block_w

    def is_all_or_nothing(self, contract: Contract) -> bool:
        asset = self._dispatched_asset(contract)
        return bool(asset and asset.all_or_nothing)

    def grain(self, contract: Contract) -> Grain:
        if (grain := self._grains.get(contract.contract_id)) is None:
            block_mw = Decimal(self.finest_step_w(contract)) / WATTS_PER_MW
            grain = Grain(block_mw, self.is_all_or_nothing(contract))
            self._grains[contract.contract_id] = grain
        return grain

    def _dispatched_asset(self, contract: Contract) -> Asset | None:
        """Returns the asset whose dispatch limits apply to the contract. They bind only offers."""
        selling = contract.role is Role.SELLER
        return self.assets.get(contract.resource_id) if self.assets and selling else None
