"""What the whole market may know of a day's trades."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from operator import attrgetter

from gridswap.market.disclosure import Contribution, PublishedMeans
from gridswap.market.units import PENNY, as_mw
from gridswap_contracts.market_results import MarketResult
from gridswap_contracts.values import Trade

_Price = Callable[[Trade], Decimal]
_Shown = Mapping[_Price, PublishedMeans]
"""Each price of one constraint has its own means."""

_AVAILABILITY: _Price = attrgetter("availability_price")
_UTILISATION: _Price = attrgetter("utilisation_price")


def results_of(trades: Iterable[Trade], owners: Mapping[str, str]) -> list[MarketResult]:
    """Returns a result for each constraint and period.

    Give a whole day's trades, since a period's prices depend on those published before it. Give
    them as agreed: a mean that changed at a cancellation would reveal that trade.
    """
    books = defaultdict(list)
    for trade in trades:
        books[trade.period_start, trade.constraint_id].append(trade)
    shown = defaultdict[str, _Shown](lambda: defaultdict(PublishedMeans))
    return [_result(books[start, key], owners, shown[key]) for start, key in sorted(books)]


def _result(trades: Sequence[Trade], owners: Mapping[str, str], shown: _Shown) -> MarketResult:
    parties = [
        (owners.get(each.buyer.resource_id, ""), owners.get(each.seller.resource_id, ""))
        for each in trades
    ]

    def mean(price: _Price) -> Decimal | None:
        pairs = zip(trades, parties, strict=True)
        return shown[price].publish([Contribution(price(t), t.volume_w, by) for t, by in pairs])

    all_in = availability = None
    # A resource of unknown ownership might belong to any of the others.
    if all(map(all, parties)) and not any(map(_priced_by_another_bid, trades)):
        all_in = mean(_all_in)
        # The two prices together would give away the third.
        if all_in is None or mean(_UTILISATION) is not None:
            availability = mean(_AVAILABILITY)
    volume_mw = as_mw(sum(each.volume_w for each in trades))
    return MarketResult(
        trades[0].constraint_id, trades[0].period_start, volume_mw, all_in, availability
    )


def _all_in(trade: Trade) -> Decimal:
    return trade.availability_price + trade.utilisation_price


def _priced_by_another_bid(trade: Trade) -> bool:
    """Tells whether the price is neither party's own, as when matching `A` pays the lowest bid.

    Factors can make that one bid look like many prices. Trades do not record their matching rule.
    """
    most_paid = (_all_in(trade) + PENNY) * trade.volume_w
    below_bid = most_paid <= trade.buyer.quoted_utilisation * trade.bought_w
    return below_bid and trade.utilisation_price != trade.seller.quoted_utilisation
