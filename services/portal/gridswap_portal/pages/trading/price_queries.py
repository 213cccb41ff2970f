"""A price far from recent ones may be a slip of the hand, so it is queried before it is sent."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from gridswap_contracts.curtailment_market import RecentPrices
from gridswap_contracts.price_ranked import Offer, OfferResult
from gridswap_contracts.safeguards import SensitivityFactor
from gridswap_contracts.vocabulary import Design, OrderStatus
from gridswap_portal import wording
from gridswap_portal.kit.templating import energy_price, factor
from gridswap_portal.kit.visit import Visit
from gridswap_portal.pages.trading.outcomes import Outcome

FAR_TIMES = 3
# Near zero, three times as much is still very little.
FAR_POUNDS = 10


@dataclass(frozen=True)
class PriceGuide:
    recent: RecentPrices
    factors: Mapping[str, Decimal] = field(default_factory=dict)
    """Each resource's lowest factor above 0, at which its effective price is the highest."""

    def of_orders(self, outcomes: Iterable[Outcome]) -> list[str]:
        prices = {each.order.all_in_price for each in outcomes if each.status is OrderStatus.OPEN}
        return list(filter(None, map(self._far, sorted(prices, reverse=True))))

    def of_price(self, price: Decimal) -> list[str]:
        return list(filter(None, [self._far(price)]))

    def of_offers(self, results: Iterable[OfferResult]) -> list[str]:
        offers = [each.offer for each in results if each.status is OrderStatus.OPEN]
        offers.sort(key=lambda offer: -offer.price)
        return list(dict.fromkeys(filter(None, map(self.of_offer, offers))))

    def of_offer(self, offer: Offer) -> str | None:
        ceiling, least = self.recent.price_ceiling, self.factors.get(offer.resource_id, Decimal(1))
        if ceiling is None or offer.price <= ceiling * least:
            return self._far(offer.price)
        above = f"is above the ceiling of {energy_price(ceiling)}, so it will not be ranked"
        if offer.price > ceiling:
            return f"{energy_price(offer.price)} {above}."
        return (
            f"{energy_price(offer.price)} ÷ a factor of {factor(least)} {above} for a constraint "
            f"where {offer.resource_id} has that factor."
        )

    def _far(self, price: Decimal) -> str | None:
        typical = self.recent.typical_price
        if typical is None:
            return None
        low, high = sorted((price, typical))
        if high <= max(low * FAR_TIMES, low + FAR_POUNDS):
            return None
        shown = energy_price if self.recent.design is Design.PRICE_RANKED else wording.quoted_price
        return (
            f"{shown(price)} is far {'above' if price > typical else 'below'} recent prices, "
            f"which were about {shown(round(typical, 2))}."
        )


async def price_guide(visit: Visit) -> PriceGuide:
    recent = await visit.api.get(RecentPrices, "/recent-prices")
    if recent.price_ceiling is None:
        return PriceGuide(recent)
    own = await visit.api.every(SensitivityFactor, "/sensitivities")
    own.sort(key=lambda each: -each.factor)
    return PriceGuide(recent, {each.resource_id: each.factor for each in own if each.factor > 0})
