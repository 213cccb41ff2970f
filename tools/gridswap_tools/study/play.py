"""Plays designs through the same half hours, and carries each one's index from day to day."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from fractions import Fraction
from functools import cache, partial
from itertools import groupby

from gridswap.market.calendar import DAY, PERIOD_MINUTES
from gridswap.market.units import WATT_MINUTES_PER_MWH, WATTS_PER_MW
from gridswap_tools.results.curtailment_index import in_merit_order, index_points
from gridswap_tools.study.designs import DESIGNS, LIFO, PRICE_RANKED, Design, with_baselines
from gridswap_tools.study.half_hours import HalfHour
from gridswap_tools.study.network import Site, Study
from gridswap_tools.study.played import Played, Step
from gridswap_tools.study.price_ranking import play_ranked
from gridswap_tools.study.strain import Strains
from gridswap_tools.study.tally import Tally
from gridswap_tools.study.trading import Auction
from gridswap_tools.study.walk import Relief, curtail

Orders = Mapping[Design, Sequence[Site]]
"""Each design's master list for a day."""


class DayTotals:
    """This holds what some half hours of one day add to the totals of some designs."""

    def __init__(self, designs: Iterable[Design]) -> None:
        self.tallies = {design: Tally() for design in designs}
        self.credits_wmin = {design: Counter[Site]() for design in self.tallies}
        """What each site bore or bought, by which its index will fall."""
        self.strains = Strains()


class Comparison:
    def __init__(self, study: Study, chosen: Sequence[Design] = DESIGNS) -> None:
        self.study, self.chosen = study, chosen
        self.strains = Strains()
        self.tallies = {design: Tally() for design in with_baselines(chosen)}
        for tally in self.tallies.values():
            for site in study.curtailable:
                tally.indices[site].append((study.days[0], site.starting_index))

    def play(self, half_hours: Iterable[HalfHour]) -> Iterator[Step]:
        """Yields a step for each half hour. The totals are complete after the last step."""
        for day, its in groupby(half_hours, lambda half_hour: half_hour.day):
            totals = DayTotals(self.tallies)
            yield from play_day(self.study, self.orders(self.tallies), its, totals)
            self.end_day(day, [totals])

    def orders(self, designs: Iterable[Design]) -> Orders:
        return {design: self._order(design) for design in designs}

    def end_day(self, day: date, parts: Sequence[DayTotals]) -> None:
        """Adds a whole day of some designs, and lowers their indices."""
        for part in parts:
            self.strains.merge(part.strains)
        for design in parts[0].tallies:
            tally, credit_wmin = self.tallies[design], Counter[Site]()
            for part in parts:
                tally.merge(part.tallies[design])
                credit_wmin.update(part.credits_wmin[design])
            for site, wmin in (+credit_wmin).items():
                mwh = Fraction(wmin, WATT_MINUTES_PER_MWH)
                points = index_points(mwh, Fraction(site.capacity_w, WATTS_PER_MW))
                tally.indices[site].append((day + DAY, tally.indices[site][-1][1] - points))

    def _order(self, design: Design) -> tuple[Site, ...]:
        study, histories = self.study, self.tallies[design].indices
        if design is LIFO:
            return study.curtailable
        indices = {site.site_id: histories[site][-1][1] for site in study.curtailable}
        return tuple(study.by_id[site_id] for site_id in in_merit_order(indices))


def play_day(
    study: Study, orders: Orders, half_hours: Iterable[HalfHour], totals: DayTotals
) -> Iterator[Step]:
    """Plays half hours of one day, from full daily limits, and adds them to `totals`."""
    runs = [_Run(study, design, order, totals) for design, order in orders.items()]
    for half_hour in half_hours:
        unaided = curtail(half_hour, half_hour.limits, study.curtailable)
        if LIFO in orders:
            totals.strains.add(half_hour, unaided)
        # A market could often buy more relief than curtailment gives, but would then look the
        # dearer for it. So the limits are eased by any shortfall that curtailment would leave.
        bands = {c: band.widened_to(unaided.flows_uw[c]) for c, band in half_hour.limits.items()}
        auction, untraded = Auction(half_hour, bands), cache(partial(curtail, half_hour, bands))
        yield Step(half_hour, {run.design: run.play(auction, untraded(run.order)) for run in runs})


class _Run:
    """A run holds a design's state between the half hours of a day."""

    def __init__(
        self, study: Study, design: Design, order: Sequence[Site], totals: DayTotals
    ) -> None:
        self.design, self.order = design, order
        self.tally, self.credit_wmin = totals.tallies[design], totals.credits_wmin[design]
        self.rules = study.settings.rulebook.model_copy(
            update={"matching": design.matching or "B1", "merit_model": design.merit_model}
        )
        self.spare_w = {
            site: site.daily_wmin // PERIOD_MINUTES
            for site in study.sites
            if site.daily_wmin is not None
        }

    def play(self, auction: Auction, untraded: Relief) -> Played:
        half_hour = auction.half_hour
        if self.design.matching:
            played = auction.play(self.rules, self.order, untraded, self.spare_w)
        elif self.design is PRICE_RANKED:
            played = play_ranked(half_hour, auction.bands, self.order, self.spare_w)
        else:
            played = Played(untraded)
        self.tally.add(half_hour, played, untraded)

        self.credit_wmin.update(played.bought_wmin)
        for _, response, volume_w in played.relief.moves:
            if response.curtailable:
                self.credit_wmin[response.site] += volume_w * PERIOD_MINUTES
            elif response.site in self.spare_w:
                self.spare_w[response.site] -= volume_w
        return played
