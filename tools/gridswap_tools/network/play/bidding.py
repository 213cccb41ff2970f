"""The orders that sites place at their own costs, once they have seen the look-ahead."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from gridswap.market.calendar import PERIOD_MINUTES, period_number
from gridswap.market.relief import CURTAILED_TYPE, direction_of
from gridswap.market.rulebook import Rulebook
from gridswap.market.units import as_mw
from gridswap_contracts.anm import MeritOrderRow
from gridswap_contracts.values import Order
from gridswap_contracts.vocabulary import ContractType, Side
from gridswap_tools.network.play.anm import Anm, listed_factors
from gridswap_tools.network.play.curtailing import curtailed_w, needs_w
from gridswap_tools.network.play.forecast import Forecast
from gridswap_tools.network.play.register import contract_id
from gridswap_tools.study.half_hours import HalfHour, Response
from gridswap_tools.study.network import Site, Study


class _Bid(NamedTuple):
    site: Site
    constraint: int
    volume_w: int


class Bidding:
    """A buyer bids on the constraint that it expects to be curtailed for.

    A seller cannot offer the same power twice, so it shares its room among those constraints.
    """

    def __init__(self, study: Study, master: Sequence[MeritOrderRow], rulebook: Rulebook) -> None:
        self._study, self._master, self._rulebook = study, master, rulebook
        self._anm = Anm(study)
        self._factors = dict(zip(study.sites, listed_factors(study), strict=True))

    def orders(self, day: Sequence[Forecast]) -> list[Order]:
        """A site with limited energy offers no more than it has, in the worst half hours first."""
        left_wmin = {s: s.daily_wmin for s in self._study.sites if s.daily_wmin is not None}
        orders = []
        for forecast in sorted(day, key=lambda each: -abs(each.sizes_w).sum()):
            relief_w: Counter[int] = Counter()
            for site, constraint, volume_w in self._bids(forecast):
                relief_w[constraint] += volume_w * self._factors[site][constraint]
                kind = CURTAILED_TYPE[direction_of(forecast.sizes_w[constraint])]
                orders.append(self._order(forecast, site, kind, constraint, volume_w))
            for response, shares in self._sellers(forecast, relief_w):
                site = response.site
                room_w = response.room_w
                if site in left_wmin:
                    room_w = min(room_w, left_wmin[site] // PERIOD_MINUTES)
                for constraint, share in shares.items():
                    if volume_w := self._in_blocks(int(room_w * share)):
                        flexible = ContractType.FLEXIBLE
                        orders.append(
                            self._order(forecast, site, flexible, constraint, volume_w, response)
                        )
                        if site in left_wmin:
                            left_wmin[site] -= volume_w * PERIOD_MINUTES
        return sorted(orders, key=lambda order: order.period_start)

    def _bids(self, forecast: Forecast) -> Iterator[_Bid]:
        listed = self._anm.lots(self._master, forecast.exports_w)
        lots = [lot for _, lot in listed]
        cuts_w = curtailed_w(lots, forecast.flows_w, forecast.aims_w)
        whole_output = self._study.settings.bids == "whole_output"
        for (row, lot), cut_w in zip(listed, cuts_w, strict=True):
            site, needed_w = self._study.by_id[row.resource_id], needs_w(lot, forecast.sizes_w)
            volume_w = self._in_blocks(lot.room_w if whole_output else cut_w)
            if site.trades and volume_w and needed_w.any():
                yield _Bid(site, int(np.argmax(needed_w)), volume_w)

    def _sellers(
        self, forecast: Forecast, relief_w: Mapping[int, float]
    ) -> Iterator[tuple[Response, dict[int, float]]]:
        """Yields each site that can help, with the share of its room for each constraint."""
        study, place, sizes_w = self._study, forecast.place, forecast.sizes_w
        exports_w, flows_uw = study.exports_w[place], study.flows_uw[place]
        half_hour = HalfHour(study, place, study.starts[place], exports_w, flows_uw)
        offered = set()
        for direction in dict.fromkeys(direction_of(sizes_w[each]) for each in relief_w):
            for site, response in half_hour.responses(direction).items():
                weights = {
                    constraint: wanted_w * self._factors[site][constraint]
                    for constraint, wanted_w in relief_w.items()
                    if direction_of(sizes_w[constraint]) is direction
                    if self._factors[site][constraint] > 0
                }
                if weights and not response.curtailable and site not in offered:
                    offered.add(site)
                    total = sum(weights.values())
                    yield response, {each: weight / total for each, weight in weights.items()}

    def _order(
        self,
        forecast: Forecast,
        site: Site,
        kind: ContractType,
        constraint: int,
        volume_w: int,
        offered: Response | None = None,
    ) -> Order:
        start = self._study.starts[forecast.place]
        constraint_id = self._study.constraints[constraint].constraint_id
        contract = contract_id(site, kind)
        return Order(
            order_id=f"{contract}-{constraint_id}-{period_number(start)}",
            contract_id=contract,
            constraint_id=constraint_id,
            period_start=start,
            side=Side.OFFER if offered else Side.BID,
            volume_mw=as_mw(volume_w),
            all_in_price=offered.cost if offered else site.turn_down_cost or Decimal(0),
            availability_price=site.availability_price,
            activity=offered.activity if offered else None,
        )

    def _in_blocks(self, volume_w: int) -> int:
        return volume_w - volume_w % self._rulebook.block_w
