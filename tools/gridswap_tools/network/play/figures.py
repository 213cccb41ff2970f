"""What a played day comes to: overloads, energy, cost and harm, against the master list."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridswap.market.calendar import MINUTE, PERIOD, period_of
from gridswap.market.units import WATT_MINUTES_PER_MWH
from gridswap.wording import MILLIONTH
from gridswap_tools.network.load_flow import Branch
from gridswap_tools.network.play.day import PlayedDay
from gridswap_tools.study.network import Site

LIMIT_PERCENT = 100
BUSY_PERCENT = 80
TOLERANCE_POINTS = 1
PERCENT_PLACES = 2
ZERO = Decimal(0)


@dataclass(frozen=True, eq=False)
class Loading:
    """Holds a loading for each minute, rounded as `loading.csv` has it, so that both agree."""

    percent: NDArray[np.float64]

    @property
    def peak(self) -> float:
        return float(self.percent.max())

    @property
    def minutes_over(self) -> int:
        return int((self.percent > LIMIT_PERCENT).sum())

    @property
    def minutes_well_over(self) -> int:
        return int((self.percent > LIMIT_PERCENT + TOLERANCE_POINTS).sum())


class Loadings(NamedTuple):
    uncontrolled: Loading
    master: Loading
    market: Loading


@dataclass(frozen=True, eq=False)
class BranchDay:
    branch: Branch
    column: int
    is_constraint: bool
    """The ANM watches it, and the market can trade on it."""
    runs: Loadings

    @property
    def peak(self) -> float:
        return max(run.peak for run in self.runs)


class WorseHalfHour(NamedTuple):
    """Names the branch that ended a half hour furthest above its limit and the master list."""

    start: datetime
    branch: Branch
    master_percent: float
    market_percent: float

    @property
    def points(self) -> float:
        return self.market_percent - max(LIMIT_PERCENT, self.master_percent)


@dataclass(frozen=True)
class SiteDay:
    site: Site
    bought: bool
    traded: bool
    master_mwh: Decimal
    """What the ANM curtailed under the master list."""
    market_mwh: Decimal
    turned_down_mwh: Decimal
    """What it gave as a seller."""
    turned_up_mwh: Decimal

    @property
    def extra_mwh(self) -> Decimal:
        return self.market_mwh - self.master_mwh


@dataclass(frozen=True)
class Group:
    """Adds up some sites. Costs are at each site's own prices, before any payment."""

    sites: tuple[SiteDay, ...]

    @property
    def master_mwh(self) -> Decimal:
        return _total(each.master_mwh for each in self.sites)

    @property
    def market_mwh(self) -> Decimal:
        return _total(each.market_mwh for each in self.sites)

    @property
    def extra_mwh(self) -> Decimal:
        return self.market_mwh - self.master_mwh

    @property
    def turned_down_mwh(self) -> Decimal:
        return _total(each.turned_down_mwh for each in self.sites)

    @property
    def turned_up_mwh(self) -> Decimal:
        return _total(each.turned_up_mwh for each in self.sites)

    @property
    def saved_mwh(self) -> Decimal:
        """Returns the net saving: what a seller turns down is lost, as curtailed energy is."""
        return -self.extra_mwh - self.turned_down_mwh

    @property
    def master_gbp(self) -> Decimal:
        return _total(each.master_mwh * (each.site.turn_down_cost or 0) for each in self.sites)

    @property
    def market_gbp(self) -> Decimal:
        return _total(
            (each.market_mwh + each.turned_down_mwh) * (each.site.turn_down_cost or 0)
            + each.turned_up_mwh * (each.site.turn_up_cost or 0)
            for each in self.sites
        )

    @property
    def saved_gbp(self) -> Decimal:
        return self.master_gbp - self.market_gbp


class NetworkFigures:
    def __init__(self, played: PlayedDay) -> None:
        self.played = played
        self._percents = [run.loading_percent.round(PERCENT_PLACES) for run in played.runs]
        self.highest = Loadings(*(Loading(each.max(axis=1)) for each in self._percents))
        self.everyone = Group(self.sites)
        self.buyers = Group(tuple(each for each in self.sites if each.bought))
        self.sellers = Group(tuple(each for each in self.sites if each.traded and not each.bought))
        self.bystanders = Group(
            tuple(each for each in self.sites if each.site.curtailable and not each.traded)
        )

    @cached_property
    def branches(self) -> list[BranchDay]:
        """Returns every branch, the most loaded first."""
        constraints = {each.constraint_id for each in self.played.study.constraints}
        branches = (
            BranchDay(
                branch,
                column,
                branch.branch_id in constraints,
                Loadings(*(Loading(each[:, column]) for each in self._percents)),
            )
            for column, branch in enumerate(self.played.branches)
        )
        return sorted(branches, key=lambda each: -each.peak)

    @cached_property
    def busy(self) -> list[BranchDay]:
        return [each for each in self.branches if each.peak > BUSY_PERCENT]

    @cached_property
    def overloaded(self) -> list[BranchDay]:
        return [each for each in self.branches if each.peak > LIMIT_PERCENT]

    @cached_property
    def worse_half_hours(self) -> list[WorseHalfHour]:
        _, master, market = self._percents
        worse = []
        for row in self.played.last_minutes:
            points = (market[row] - np.maximum(master[row], LIMIT_PERCENT)).round(PERCENT_PLACES)
            if points[column := int(points.argmax())] > TOLERANCE_POINTS:
                start = self.played.minutes[row] + MINUTE - PERIOD
                percents = float(master[row, column]), float(market[row, column])
                worse.append(WorseHalfHour(start, self.played.branches[column], *percents))
        return worse

    def half_hours_ending_over(self, loading: Loading) -> int:
        return Loading(loading.percent[self.played.last_minutes]).minutes_well_over

    @cached_property
    def sites(self) -> tuple[SiteDay, ...]:
        played, sold_w = self.played, self.played.market.sold_w
        place = {start: place for place, start in enumerate(played.study.starts)}
        own_w = played.study.exports_w[[place[period_of(time)] for time in played.minutes]]
        # A move towards zero turns a site down, whether it generates or consumes.
        down_w = (np.sign(own_w) * sold_w).clip(0, abs(own_w))
        powers_w = (
            played.master.curtailed_w,
            played.market.curtailed_w,
            down_w,
            abs(sold_w) - down_w,
        )
        traders = played.buyers | played.sellers
        return tuple(
            SiteDay(site, site.site_id in played.buyers, site.site_id in traders, *energies)
            for site, *energies in zip(played.study.sites, *map(_mwh, powers_w), strict=True)
        )

    @cached_property
    def harmed(self) -> list[SiteDay]:
        """Returns the bystanders that the market cost energy, the worst first."""
        harmed = (each for each in self.bystanders.sites if each.extra_mwh > 0)
        return sorted(harmed, key=lambda each: -each.extra_mwh)


def _mwh(minutes_w: NDArray[np.int64]) -> list[Decimal]:
    sums = minutes_w.sum(axis=0).tolist()
    return [(Decimal(wmin) / WATT_MINUTES_PER_MWH).quantize(MILLIONTH) for wmin in sums]


def _total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, ZERO)
