"""Prices are high enough for every accepted seller, and no higher than they or the buyer allow."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from gridswap_auction.reserve.checker.noise import (
    MOST_POUNDS_NOISE,
    ONE,
    ZERO,
    is_accepted,
    noise_in,
)
from gridswap_auction.reserve.checker.result import Offer, Result, Sale
from gridswap_auction.reserve.checker.violation import Rule, Violation, market_name, pounds
from gridswap_auction.reserve.rules.book import Market
from gridswap_auction.reserve.rules.profile import Profile, Service
from gridswap_contracts.reserve import OrderType

PENNY = Decimal("0.01")
SECONDS_AN_HOUR = 3600


@dataclass(slots=True)
class _Claim:
    """A claim is a set of accepted orders that together must make no loss.

    Its sums run over seconds and not hours, so that no verdict needs a division.
    """

    subject: str
    rule: Rule
    surplus: Decimal
    noise: Decimal
    volumes: list[tuple[Market, Decimal]]

    @classmethod
    def of_child(cls, offer: Offer, child: Sale) -> "_Claim":
        """Returns a child's claim.

        Its ratio cannot change the sign of its surplus, so noise plays no part.
        """
        claim = cls(child.name, Rule.CHILD_SURPLUS, ZERO, ZERO, [])
        claim._add(offer, child, child.outcome.ratio)
        return claim

    @classmethod
    def of_family(cls, family: Sequence[Offer]) -> "_Claim":
        claim = cls(_family_name(family), Rule.SURPLUS, ZERO, ZERO, [])
        for offer in family:
            for sale in offer.parents + offer.children:
                if not is_accepted(ratio := sale.outcome.ratio):
                    continue
                if sale.order.type is OrderType.PARENT:
                    ratio = ONE
                claim._add(offer, sale, ratio)
                claim.noise += abs(sale.margin) * offer.seconds * noise_in(ratio)
        claim.noise = min(claim.noise, MOST_POUNDS_NOISE * SECONDS_AN_HOUR)
        return claim

    def _add(self, offer: Offer, sale: Sale, ratio: Decimal) -> None:
        seconds = ratio * offer.seconds
        self.surplus += sale.margin * seconds
        self.volumes += [
            (offer.market(product), mw * seconds) for product, mw in sale.order.mw.items() if mw
        ]


def violations(result: Result, profile: Profile) -> Iterator[Violation]:
    service_of = {product: its for its in profile.services.values() for product in its.products}
    claims = list(_claims(result))
    for claim in claims:
        if claim.surplus < -claim.noise:
            found = f"its surplus is {pounds(claim.surplus / SECONDS_AN_HOUR)}"
            yield Violation(claim.subject, claim.rule, found)
    yield from _buy_limits(result)
    for market, entry in result.markets.items():
        yield from _price(market, entry.price, service_of.get(market.product), result)
    yield from _least_cost(result, claims, service_of)


def _claims(result: Result) -> Iterator[_Claim]:
    for offer in result.offers:
        family = offer.family
        if offer is family[0] and any(each.taken for each in family):
            yield _Claim.of_family(family)
        for child in offer.children:
            if is_accepted(child.outcome.ratio):
                yield _Claim.of_child(offer, child)


def _family_name(family: Sequence[Offer]) -> str:
    basket = family[0].basket
    if basket.loop_id is not None:
        return f"loop {basket.loop_id}"
    if basket.flexible_group_id is not None:
        return f"flexible group {basket.flexible_group_id}"
    return family[0].name if len(family) == 1 else f"{family[0].name} and those linked to it"


def _buy_limits(result: Result) -> Iterator[Violation]:
    for each in result.purchases:
        bound = each.order.mw and is_accepted(each.outcome.ratio) and not each.order.paradoxical
        if bound and each.market_price > each.order.price:
            found = f"it bid {pounds(each.order.price)} and pays {pounds(each.market_price)}"
            yield Violation(each.name, Rule.BUY_LIMIT, found)


def _price(
    market: Market, price: Decimal, service: Service | None, result: Result
) -> Iterator[Violation]:
    if price % PENNY:
        yield Violation(market_name(market), Rule.WHOLE_PENCE, f"it is {price}")
    if price and market not in result.traded:
        yield Violation(market_name(market), Rule.NO_VOLUME, f"its price is {pounds(price)}")
    if service is None:
        if market in result.traded:
            found = f"no service of the profile has the product {market.product}"
            yield Violation(market_name(market), Rule.PRICE_LIMITS, found)
    elif not service.lowest_price <= price <= service.highest_price:
        limits = f"{pounds(service.lowest_price)} to {pounds(service.highest_price)}"
        found = f"{pounds(price)} is outside {limits}"
        yield Violation(market_name(market), Rule.PRICE_LIMITS, found)


def _least_cost(
    result: Result, claims: Sequence[_Claim], service_of: Mapping[str, Service]
) -> Iterator[Violation]:
    """Finds the prices that no seller holds up.

    Each price was rounded up, by less than a penny. So a claim that set a price before rounding
    must fail when *all* its prices fall by a penny, though it may survive the fall of any one.
    """
    above_lowest = {
        market
        for market in result.traded
        if market.product in service_of
        and result.markets[market].price - PENNY >= service_of[market.product].lowest_price
    }
    held_up: set[Market] = set()
    for claim in claims:
        fall = PENNY * sum(volume for market, volume in claim.volumes if market in above_lowest)
        if claim.surplus - fall < claim.noise:
            held_up.update(market for market, _ in claim.volumes)
    for markets in result.links.values():
        if held_up.intersection(markets):
            held_up.update(markets)
    for market in sorted(above_lowest - held_up):
        if (entry := result.markets[market]).cleared_mw:
            found = f"{pounds(entry.price - PENNY)} would serve as well as {pounds(entry.price)}"
            yield Violation(market_name(market), Rule.LEAST_COST, found)
