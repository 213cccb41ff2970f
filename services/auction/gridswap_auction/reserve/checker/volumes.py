"""Each market balances, before rounding and after it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Decimal

from gridswap_auction.reserve.checker.noise import (
    MOST_MW_NOISE,
    ONE,
    RATIO_NOISE,
    ZERO,
    is_accepted,
    noise_in,
)
from gridswap_auction.reserve.checker.result import Purchase, Result, Sale, grouped
from gridswap_auction.reserve.checker.violation import Rule, Violation, figure, market_name
from gridswap_auction.reserve.rules.book import Market
from gridswap_contracts.reserve import Execution, OrderType

HALF = Decimal("0.5")


@dataclass(slots=True)
class _Side:
    """Holds what one side of a market adds up to, in MW."""

    accepted: Decimal = ZERO
    noise: Decimal = ZERO
    executed: int = 0

    def add(self, mw: int, ratio: Decimal, executed: int) -> None:
        self.accepted += mw * ratio
        self.noise += mw * noise_in(ratio)
        self.executed += executed


def violations(result: Result) -> Iterator[Violation]:
    sold: dict[Market, _Side] = defaultdict(_Side)
    for offer, sale in result.sales():
        ratio, executed = sale.outcome.ratio, sale.outcome.executed_mw
        if ratio or any(executed.values()):
            for product, mw in sale.order.mw.items():
                sold[offer.market(product)].add(mw, ratio, executed[product])
                yield from _rounded_sale(sale, product)
    purchases = grouped(result.purchases, lambda each: each.market)
    for market in dict.fromkeys([*result.markets, *purchases]):
        yield from _market(market, sold[market], purchases.get(market, []), result)


def _rounded_sale(sale: Sale, product: str) -> Iterator[Violation]:
    offered, executed = sale.order.mw[product], sale.outcome.executed_mw[product]
    accepted = offered * sale.outcome.ratio
    if executed == accepted:
        return
    noise = offered * RATIO_NOISE
    if sale.order.type is not OrderType.SUBSTITUTABLE_CHILD:
        valid, way = abs(executed - accepted) <= HALF + noise, "to the nearest"
    else:
        # An exactly whole volume has nothing to lose by rounding down.
        valid = accepted % 1 != 0 and accepted - ONE - noise < executed <= accepted + noise
        way = "down"
    if not valid:
        found = f"{figure(accepted)} MW of {product}, rounded {way}, is given as {executed} MW"
        yield Violation(sale.name, Rule.ROUNDING, found)


def _market(
    market: Market, sold: _Side, purchases: Sequence[Purchase], result: Result
) -> Iterator[Violation]:
    bought = _Side()
    for each in purchases:
        bought.add(each.order.mw, each.outcome.ratio, each.executed_mw)
    noise = min(sold.noise + bought.noise, MOST_MW_NOISE)
    balanced = abs(sold.accepted - bought.accepted) <= noise
    if not balanced and not _balanced_before_restating(sold, purchases, noise):
        found = f"the ratios sell {figure(sold.accepted)} MW and buy {figure(bought.accepted)} MW"
        yield Violation(market_name(market), Rule.BALANCE, found)
    if sold.executed != bought.executed:
        found = f"{sold.executed} MW are executed by sellers and {bought.executed} MW by the buyer"
        yield Violation(market_name(market), Rule.BALANCE, found)
    if market in result.markets and (cleared := result.markets[market].cleared_mw) != sold.executed:
        found = f"it is given as {cleared} MW and sellers execute {sold.executed} MW"
        yield Violation(market_name(market), Rule.CLEARED_VOLUME, found)
    yield from _absorbed(purchases, abs(sold.executed - sold.accepted) + noise)


def _balanced_before_restating(sold: _Side, purchases: Sequence[Purchase], noise: Decimal) -> bool:
    """Returns whether the buy ratios follow executed MW, and their statuses allow what was sold.

    NESO restates them so, and then only the statuses show what the auction chose.
    """
    if not all(each.matches_its_mw for each in purchases):
        return False
    mw: Counter[Execution] = Counter()
    for each in purchases:
        mw[each.outcome.status] += each.order.mw
    least = mw[Execution.EXECUTED]
    return least - noise <= sold.accepted <= least + mw[Execution.PARTIALLY_EXECUTED] + noise


def _absorbed(purchases: Sequence[Purchase], difference: Decimal) -> Iterator[Violation]:
    """Checks the buy side's rounding.

    The rules do not say which accepted buy order absorbs the rounding, so any of them may.
    """
    leeway = difference + sum(_most_rounding(each) for each in purchases)
    for each in purchases:
        ratio, executed = each.outcome.ratio, each.executed_mw
        accepted = each.order.mw * ratio
        valid = executed == 0 or (executed > 0 and is_accepted(ratio))
        if not valid or abs(executed - accepted) > leeway:
            found = f"its {figure(accepted)} MW are given as {executed} MW"
            yield Violation(each.name, Rule.ROUNDING, found)


def _most_rounding(purchase: Purchase) -> Decimal:
    """Returns how far a purchase moves if rounded to the further whole MW.

    One that is whole except for noise is not rounded that way.
    """
    accepted = purchase.order.mw * purchase.outcome.ratio
    above_whole = accepted - accepted.to_integral_value(ROUND_FLOOR)
    nearer, further = sorted([above_whole, ONE - above_whole])
    return nearer if nearer <= purchase.order.mw * RATIO_NOISE else further
