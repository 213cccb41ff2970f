"""A study's totals in MWh and pounds. Each cost is rounded once, so that all the tables agree."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from functools import cached_property

from gridswap.market.calendar import month_of
from gridswap.market.relief import TURN_DOWNS
from gridswap.market.units import PENNY, WATT_MINUTES_PER_MWH, period_mwh
from gridswap_tools.results.curtailment_index import HOURS_IN_A_YEAR
from gridswap_tools.study.designs import INDEX, LIFO, Design
from gridswap_tools.study.loadings import Loadings
from gridswap_tools.study.network import Constraint, Site
from gridswap_tools.study.play import Comparison
from gridswap_tools.study.tally import Tally

HALF_HOURS_IN_A_YEAR = 2 * HOURS_IN_A_YEAR
# A year that lacks only a few half hours is taken as it stands.
NEARLY_A_YEAR = HALF_HOURS_IN_A_YEAR * 99 // 100
ZERO = Decimal("0.00")


def worth(summed_w: int, cost: Decimal | None) -> Decimal:
    return (period_mwh(summed_w) * (cost or 0)).quantize(PENNY, ROUND_HALF_UP)


def total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, ZERO)


@dataclass
class Burden:
    """A burden is the energy that sites moved, and what that cost them before any payment."""

    curtailed_mwh: Decimal = ZERO
    turned_up_mwh: Decimal = ZERO
    cost_gbp: Decimal = ZERO


@dataclass(frozen=True)
class Account:
    """An account holds one site's totals under one design."""

    site: Site
    burden: Burden
    traded: bool
    paid_gbp: Decimal
    received_gbp: Decimal
    bought_mwh: Decimal
    free_ride_mwh: Decimal
    free_ride_gbp: Decimal
    harm_mwh: Decimal
    harm_gbp: Decimal

    @property
    def net_cost_gbp(self) -> Decimal:
        return self.burden.cost_gbp + self.paid_gbp - self.received_gbp


class Result:
    """A result holds one design's totals."""

    def __init__(self, design: Design, tally: Tally, sites: Iterable[Site]) -> None:
        self.design, self.tally = design, tally
        self.burden = Burden()
        self.by_constraint: dict[Constraint, Burden] = defaultdict(Burden)
        self.by_month: dict[tuple[Constraint, str], Burden] = defaultdict(Burden)
        by_site: dict[Site, Burden] = defaultdict(Burden)
        for (site, constraint, month, activity, cost), summed_w in tally.moved_w.items():
            its = by_site[site], self.by_constraint[constraint], self.by_month[constraint, month]
            for burden in self.burden, *its:
                burden.cost_gbp += worth(summed_w, cost)
                if activity in TURN_DOWNS:
                    burden.curtailed_mwh += period_mwh(summed_w)
                else:
                    burden.turned_up_mwh += period_mwh(summed_w)
        self.accounts = {site: _account(site, by_site[site], tally) for site in sites}
        self.operator_pays_gbp = tally.paid_gbp.get(None, ZERO)
        self.payments_gbp = total(tally.received_gbp.values())
        self.shortfall_mwh = period_mwh(tally.unrelieved_w.total())

    def summed(self, field: str) -> Decimal:
        return total(getattr(account, field) for account in self.accounts.values())

    def saving_on(self, other: "Result") -> Decimal:
        return other.burden.cost_gbp - self.burden.cost_gbp

    def cost_to(self, sites: Iterable[Site]) -> Decimal:
        return total(self.accounts[site].net_cost_gbp for site in sites)

    def gain_on(self, other: "Result", sites: Collection[Site]) -> Decimal:
        return other.cost_to(sites) - self.cost_to(sites)

    def losses_on(self, other: "Result") -> dict[Site, Decimal]:
        """Returns the sites that are worse off, and by how much."""
        gains = {site: self.gain_on(other, [site]) for site in self.accounts}
        return {site: -gain for site, gain in gains.items() if gain < 0}


class Figures:
    def __init__(self, comparison: Comparison, loadings: Loadings | None = None) -> None:
        self.study, self.loadings = comparison.study, loadings
        self.strains = {each: comparison.strains[each] for each in self.study.constraints}
        self.results: Mapping[Design, Result] = {
            design: Result(design, tally, self.study.sites)
            for design, tally in comparison.tallies.items()
        }
        self.chosen = {design: self.results[design] for design in comparison.chosen}
        """These are the results that were asked for, which may leave out the baselines."""
        self.lifo, self.index = self.results[LIFO], self.results[INDEX]
        self.overload_mwh = period_mwh(sum(strain.overload_w for strain in self.strains.values()))
        self.is_a_year = len(self.study.starts) >= NEARLY_A_YEAR

    @cached_property
    def months(self) -> list[str]:
        return sorted(set(map(month_of, self.study.starts)))

    def yearly(self, gbp: Decimal) -> Decimal:
        if self.is_a_year:
            return gbp
        return (gbp * HALF_HOURS_IN_A_YEAR / len(self.study.starts)).quantize(PENNY, ROUND_HALF_UP)

    def yearly_cost(self, result: Result, constraint: Constraint) -> Decimal:
        return self.yearly(result.by_constraint[constraint].cost_gbp)

    def saved_if_lifted(self, constraint: Constraint) -> Decimal:
        """Returns what lifting this limit alone would save in a year of last in, first out."""
        saved = self.strains[constraint].saved_if_lifted
        return self.yearly(total(worth(summed_w, cost) for cost, summed_w in saved.items()))

    def non_trader_losses(self, result: Result) -> dict[Site, Decimal]:
        """Returns the losses of sites that never traded, against the index with no market."""
        losses = {} if result is self.lifo else result.losses_on(self.index)
        return {site: gbp for site, gbp in losses.items() if not result.accounts[site].traded}


def _account(site: Site, burden: Burden, tally: Tally) -> Account:
    free_ride_w, harm_w = tally.free_ride_w[site], tally.harm_w[site]
    return Account(
        site=site,
        burden=burden,
        traded=site in tally.paid_gbp or site in tally.received_gbp,
        paid_gbp=tally.paid_gbp.get(site, ZERO),
        received_gbp=tally.received_gbp.get(site, ZERO),
        bought_mwh=Decimal(tally.bought_wmin[site]) / WATT_MINUTES_PER_MWH,
        free_ride_mwh=period_mwh(free_ride_w),
        free_ride_gbp=worth(free_ride_w, site.turn_down_cost),
        harm_mwh=period_mwh(harm_w),
        harm_gbp=worth(harm_w, site.turn_down_cost),
    )
