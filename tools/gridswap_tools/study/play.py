"""Plays every design through the same half hours, in step."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from fractions import Fraction
from functools import cache, partial
from itertools import chain, groupby
from typing import NamedTuple

from gridswap.market.calendar import DAY, PERIOD_MINUTES
from gridswap.market.units import WATT_MINUTES_PER_MWH, WATTS_PER_MW
from gridswap_contracts.vocabulary import Direction
from gridswap_tools.results.curtailment_index import in_merit_order, index_points
from gridswap_tools.study.designs import DESIGNS, LIFO, PRICE_RANKED, Design
from gridswap_tools.study.half_hours import HalfHour
from gridswap_tools.study.network import Constraint, Site, Study
from gridswap_tools.study.played import Played
from gridswap_tools.study.price_ranking import play_ranked
from gridswap_tools.study.tally import Strain, Tally
from gridswap_tools.study.trading import Auction
from gridswap_tools.study.walk import Bands, Relief, Row, in_order


class Step(NamedTuple):
    half_hour: HalfHour
    played: Mapping[Design, Played]


class Comparison:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.strains = {constraint: Strain() for constraint in study.constraints}
        self.tallies = {design: Tally() for design in DESIGNS}
        self._runs = [_Run(study, design, tally) for design, tally in self.tallies.items()]

    def play(self, half_hours: Iterable[HalfHour]) -> Iterator[Step]:
        """Yields a step for each half hour. The totals are complete after the last step."""
        for day, its in groupby(half_hours, lambda half_hour: half_hour.day):
            yield from map(self._step, its)
            for run in self._runs:
                run.end_day(day)

    def _step(self, half_hour: HalfHour) -> Step:
        auction = Auction(half_hour, self._common_task(half_hour))
        untraded = cache(partial(_curtail, half_hour, auction.bands))
        played = {run.design: run.play(auction, untraded(run.order)) for run in self._runs}
        return Step(half_hour, played)

    def _common_task(self, half_hour: HalfHour) -> Bands:
        """Returns the limits, eased by any shortfall that curtailment alone would leave.

        A market could often buy more relief than that, but would then look the dearer for it.
        """
        limits, lifo = half_hour.limits, self.study.curtailable
        unaided = _curtail(half_hour, limits, lifo)
        aided = cache(lambda: _with_every_offer(half_hour))
        for constraint, band in limits.items():
            strain = self.strains[constraint]
            if size_w := abs(band.overload_w(half_hour.flows_uw[constraint])):
                strain.half_hours += 1
                strain.overload_w += size_w
                strain.peak_w = max(strain.peak_w, size_w)
            if short_w := abs(band.overload_w(unaided.flows_uw[constraint])):
                strain.short_half_hours += 1
                strain.shortfall_w += short_w
                still_w = abs(band.overload_w(aided().flows_uw[constraint]))
                strain.shortfall_after_offers_w += min(short_w, still_w)
        for constraint in {move.constraint for move in unaided.moves}:
            others = {other: band for other, band in limits.items() if other is not constraint}
            for sign, relief in (+1, unaided), (-1, _curtail(half_hour, others, lifo)):
                for _, response, volume_w in relief.moves:
                    self.strains[constraint].saved_if_lifted[response.cost] += sign * volume_w
        return {each: band.widened_to(unaided.flows_uw[each]) for each, band in limits.items()}


class _Run:
    """A run holds a design's state between half hours: its list, and the day so far."""

    def __init__(self, study: Study, design: Design, tally: Tally) -> None:
        self.study, self.design, self.tally = study, design, tally
        self.rules = study.settings.rulebook.model_copy(
            update={"matching": design.matching or "B1", "merit_model": design.merit_model}
        )
        self.indices = {site.site_id: site.starting_index for site in study.curtailable}
        for site in study.curtailable:
            tally.indices[site].append((study.days[0], site.starting_index))
        self._start_day()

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

    def end_day(self, day: date) -> None:
        for site, wmin in self.credit_wmin.items():
            if wmin:
                mwh, mw = (
                    Fraction(wmin, WATT_MINUTES_PER_MWH),
                    Fraction(site.capacity_w, WATTS_PER_MW),
                )
                self.indices[site.site_id] -= index_points(mwh, mw)
                self.tally.indices[site].append((day + DAY, self.indices[site.site_id]))
        self._start_day()

    def _start_day(self) -> None:
        study = self.study
        by_index = (study.by_id[site_id] for site_id in in_merit_order(self.indices))
        self.order = study.curtailable if self.design is LIFO else tuple(by_index)
        self.credit_wmin: Counter[Site] = Counter()
        self.spare_w = {
            site: site.daily_wmin // PERIOD_MINUTES
            for site in study.sites
            if site.daily_wmin is not None
        }


def _curtail(half_hour: HalfHour, bands: Bands, order: Sequence[Site]) -> Relief:
    return Relief(half_hour, bands, in_order(half_hour, order))


def _with_every_offer(half_hour: HalfHour) -> Relief:
    curtailable = in_order(half_hour, half_hour.study.curtailable)

    @cache
    def offered(direction: Direction) -> list[Row]:
        responses = half_hour.responses(direction).values()
        return [Row(each, each.room_w) for each in responses if not each.curtailable]

    def queue(constraint: Constraint, direction: Direction) -> Iterable[Row]:
        harmless = (r for r in offered(direction) if half_hour.may_offer(r.response, constraint))
        return chain(curtailable(constraint, direction), harmless)

    return Relief(half_hour, half_hour.limits, queue)
