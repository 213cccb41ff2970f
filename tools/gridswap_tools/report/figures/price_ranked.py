"""What the report says about a price-ranked day."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from itertools import groupby
from operator import attrgetter

from gridswap.market.calendar import delivery_day
from gridswap.market.units import watts_from_mw
from gridswap_contracts.price_ranked import ConstraintCost, OfferResult, RankedPlace
from gridswap_contracts.values import Trade
from gridswap_contracts.vocabulary import OrderStatus
from gridswap_tools.clearing.price_ranked import final_forecasts
from gridswap_tools.report.figures.accounts import ZERO, Account
from gridswap_tools.report.figures.constraints import ConstraintDay, constraint_days
from gridswap_tools.report.figures.day import DayFigures
from gridswap_tools.report.figures.selection import Selection, first, largest
from gridswap_tools.results.outcome import Outcome
from gridswap_tools.scenario.inputs import Scenario

CHARTED_CONSTRAINTS = 6
CHARTED_CURVES = 4


@dataclass(frozen=True)
class Supply:
    """A supply is one constraint's ranking in one period.

    Figures are MW of relief, at the forecast size.
    """

    places: list[RankedPlace]

    @property
    def constraint_id(self) -> str:
        return self.places[0].constraint_id

    @property
    def period_start(self) -> datetime:
        return self.places[0].period_start

    @property
    def size_mw(self) -> Decimal:
        return self.places[0].size_mw

    @cached_property
    def offers(self) -> list[RankedPlace]:
        return [place for place in self.places if place.offer_id]

    @cached_property
    def offered_mw(self) -> Decimal:
        return sum((place.volume_mw * place.factor for place in self.offers), ZERO)

    @property
    def bought_mw(self) -> Decimal:
        return min(self.size_mw, self.offered_mw)

    @cached_property
    def covered_mw(self) -> Decimal:
        return min(self.size_mw, sum((p.volume_mw * p.factor for p in self.places), ZERO))

    @property
    def curtailed_mw(self) -> Decimal:
        return self.covered_mw - self.bought_mw

    @property
    def last_price(self) -> Decimal | None:
        """Returns the effective price of the dearest offer that would be called."""
        called = [place.effective_price for place in self.offers if place.forecast_call_mw]
        return called[-1] if called else None


class PriceRankedFigures(DayFigures):
    def __init__(self, scenario: Scenario, outcome: Outcome, *, auction_only: bool) -> None:
        super().__init__(scenario, outcome, auction_only=auction_only)
        self._forecasts = [f for each in final_forecasts(scenario).values() for f in each.forecasts]
        by_ranking = groupby(outcome.ranking, attrgetter("constraint_id", "period_start"))
        self.supplies = {key: Supply(list(places)) for key, places in by_ranking}
        self.offer_counts = Counter(result.status for result in outcome.offers)
        offered = {
            (place.resource_id, place.offer_id) for place in outcome.ranking if place.offer_id
        }
        self.ranked_offers = len(offered)
        self.offering_sites = len({resource_id for resource_id, _ in offered})
        self.needed_w = sum(abs(forecast.size_w) for forecast in self._forecasts)
        self.bought_w = watts_from_mw(sum((s.bought_mw for s in self.supplies.values()), ZERO))
        self.curtailed_w = watts_from_mw(
            sum((s.curtailed_mw for s in self.supplies.values()), ZERO)
        )

    @cached_property
    def days(self) -> list[date]:
        """Returns the days on which a constraint was forecast or observed."""
        times = {forecast.period_start for forecast in self._forecasts}
        times |= {seen.time for seen in self._observations if seen.size_kw}
        return sorted(set(map(delivery_day, times)))

    @property
    def covered_share(self) -> Decimal | None:
        return Decimal(self.bought_w) / self.needed_w if self.needed_w else None

    @property
    def dearest_needed(self) -> Decimal | None:
        prices = (supply.last_price for supply in self.supplies.values())
        return max((price for price in prices if price is not None), default=None)

    @cached_property
    def uncovered(self) -> int:
        """Counts how often a whole ranking falls short of its forecast."""
        covered = sum(supply.covered_mw == supply.size_mw for supply in self.supplies.values())
        return len(self._forecasts) - covered

    def busiest_constraints(self) -> Selection[ConstraintDay]:
        found = constraint_days(
            self.days, self._forecasts, self._observations, lifetime=self._observation_lifetime
        )
        return largest(
            found, lambda each: sum(map(abs, each.forecast_w.values())), CHARTED_CONSTRAINTS
        )

    def supplies_of(self, constraint: ConstraintDay) -> dict[datetime, Supply]:
        keys = ((constraint.constraint_id, start) for start in constraint.forecast_w)
        return {key[1]: self.supplies[key] for key in keys if key in self.supplies}

    def busiest_supplies(self) -> Selection[Supply]:
        """Selects, for each of the busiest constraints, the period that offers relieve most."""
        busyness = attrgetter("bought_mw", "size_mw")
        by_constraint: dict[str, list[Supply]] = defaultdict(list)
        for (constraint_id, _), supply in sorted(self.supplies.items()):
            by_constraint[constraint_id].append(supply)
        peaks = [max(supplies, key=busyness) for supplies in by_constraint.values()]
        peaks.sort(key=busyness, reverse=True)
        return Selection(peaks[:CHARTED_CURVES], len(self.supplies))

    @property
    def costs(self) -> list[ConstraintCost]:
        """Returns each constraint's cost, the most expensive first."""
        return sorted(self._outcome.constraint_costs, key=lambda cost: -cost.cost_gbp)

    def called_offers(self) -> Selection[tuple[tuple[str, str, Decimal], Account]]:
        """Groups the called offers by resource, offer and price.

        A change may give one offer several prices.
        """

        def terms(trade: Trade) -> tuple[str, str, Decimal]:
            return trade.seller.resource_id, trade.seller.order_id, trade.utilisation_price

        return first([entry for entry in self._by_payment(terms) if entry[1].instructed_mwh])

    def refused(self) -> Selection[OfferResult]:
        return first([r for r in self._outcome.offers if r.status is OrderStatus.REFUSED])

    def shortened(self) -> Selection[OfferResult]:
        """Selects the accepted offers that bind for other times than were written."""
        return first(
            [
                result
                for result in self._outcome.offers
                if result.status is not OrderStatus.REFUSED
                and result.offer.volume_mw
                and (result.binds_from, result.binds_until)
                != (result.offer.start, result.offer.end)
            ]
        )
