"""What the whole market may know of a period's trades."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal

from gridswap.market.disclosure import Contribution, publishable_mean
from gridswap.market.units import PENNY, as_mw
from gridswap_contracts.market_results import MarketResult
from gridswap_contracts.values import Trade


def results_of(trades: Iterable[Trade], owners: Mapping[str, str]) -> list[MarketResult]:
    """Returns a result for each constraint and period.

    Give the trades as agreed: a mean that changed at a cancellation would reveal that trade.
    """
    books = defaultdict(list)
    for trade in trades:
        books[trade.period_start, trade.constraint_id].append(trade)
    return [_result(books[key], owners) for key in sorted(books)]


def _result(trades: Sequence[Trade], owners: Mapping[str, str]) -> MarketResult:
    parties = [
        (owners.get(each.buyer.resource_id, ""), owners.get(each.seller.resource_id, ""))
        for each in trades
    ]

    def mean(price: Callable[[Trade], Decimal]) -> Decimal | None:
        pairs = zip(trades, parties, strict=True)
        return publishable_mean([Contribution(price(t), t.volume_w, by) for t, by in pairs])

    all_in = availability = None
    # A resource of unknown ownership might belong to any of the others.
    if all(map(all, parties)) and not any(map(_priced_by_another_bid, trades)):
        all_in = mean(lambda each: each.availability_price + each.utilisation_price)
        # The two prices together would give away the third.
        if all_in is None or mean(lambda each: each.utilisation_price) is not None:
            availability = mean(lambda each: each.availability_price)
    volume_mw = as_mw(sum(each.volume_w for each in trades))
    return MarketResult(
        trades[0].constraint_id, trades[0].period_start, volume_mw, all_in, availability
    )


def _priced_by_another_bid(trade: Trade) -> bool:
    """Tells whether the price is neither party's own, as when matching `A` pays the lowest bid.

    Factors can make that one bid look like many prices. Trades do not record their matching rule.
    """
    all_in = trade.availability_price + trade.utilisation_price
    below_bid = (all_in + PENNY) * trade.volume_w <= trade.buyer.quoted_utilisation * trade.bought_w
    return below_bid and trade.utilisation_price != trade.seller.quoted_utilisation
