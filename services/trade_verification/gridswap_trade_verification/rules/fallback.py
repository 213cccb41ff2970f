"""A seller that falls short counts only for what it gives, and its buyers go back for the rest."""

from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from gridswap.market.traded_list import traded_list
from gridswap_contracts.safeguards import SellerFailure, SellerLimit
from gridswap_contracts.values import ListRow, Trade
from gridswap_contracts.vocabulary import MeritModel
from gridswap_trade_verification.rules.conditions import Conditions
from gridswap_trade_verification.rules.totals import RemainingTrades


class DrawnList(NamedTuple):
    rows: tuple[ListRow, ...]
    covered_w: dict[str, int]
    """For each trade whose seller falls short, the watts by which its buyer is still moved."""


def draw_list(
    trades: Sequence[Trade],
    model: MeritModel,
    conditions: Conditions,
    failures: Iterable[SellerFailure] = (),
) -> DrawnList:
    """Returns the list that follows from the trades that stand, and from the failures in force."""
    counted_w = _counted_w(trades, conditions, failures)
    covered_w: dict[str, int] = {}
    moved_w: Counter[str] = Counter()
    listed = []
    # Once the period has started, a trade outlasts a contract that has shrunk or left the list.
    for trade in (trade for trade in trades if conditions.lists(trade.buyer)):
        volume_w = counted_w[trade.trade_id]
        if (bought_w := _covered_w(trade, volume_w, conditions)) < trade.bought_w:
            covered_w[trade.trade_id] = bought_w
        buyer = trade.buyer.contract_id
        bought_w = min(bought_w, conditions.value_w(trade.buyer) - moved_w[buyer])
        moved_w[buyer] += bought_w
        if (volume_w, bought_w) == (trade.volume_w, trade.bought_w):
            listed.append(trade)
        elif conditions.lists(trade.seller):
            listed.append(replace(trade, volume_w=volume_w, buyer_volume_w=bought_w))
    sold_w = {trade.trade_id: trade.volume_w for trade in trades}
    rows = traded_list(conditions.master, listed, model, sold_w)
    if conditions.safeguards and covered_w:
        returned = {trade.buyer.contract_id for trade in trades if trade.trade_id in covered_w}
        rows = _sellers_above(returned, rows)
    return DrawnList(rows, covered_w)


def newly_returned(
    trades: Iterable[Trade], before_w: Mapping[str, int], after_w: Mapping[str, int]
) -> tuple[Trade, ...]:
    """Returns the trades whose buyers have less cover than they had on the list before."""
    return tuple(
        trade
        for trade in trades
        if after_w.get(trade.trade_id, trade.bought_w)
        < before_w.get(trade.trade_id, trade.bought_w)
    )


def _sellers_above(returned: Container[str], rows: tuple[ListRow, ...]) -> tuple[ListRow, ...]:
    """Lifts the sellers above the first returned buyer, so it bears only what they cannot cover."""
    places = (n for n, row in enumerate(rows) if row.contract.contract_id in returned)
    first = next(places, len(rows))
    return (*rows[:first], *sorted(rows[first:], key=lambda row: row.sale is None))


def _covered_w(trade: Trade, counted_w: int, conditions: Conditions) -> int:
    """Returns the buyer's watts for which its seller stands in, rounded down."""
    covered_w = trade.bought_w * counted_w // trade.volume_w
    if not (covered_w and conditions.safeguards and conditions.started):
        return covered_w
    rate = conditions.rate_of(trade)
    return min(covered_w, counted_w // rate) if rate else 0


def _counted_w(
    trades: Sequence[Trade], conditions: Conditions, failures: Iterable[SellerFailure]
) -> dict[str, int]:
    """Returns what each trade's seller counts for. Its trades share what it gives, by volume."""
    safe = (
        each for each in trades if conditions.may_sell(each) and not conditions.is_harmful(each)
    )
    able = RemainingTrades(safe, conditions)
    sold_w: Counter[str] = Counter()
    for trade in trades:
        sold_w[trade.seller.resource_id] += trade.volume_w
    gives_w = dict(sold_w)
    limits: list[SellerFailure | SellerLimit] = [each for each in failures if not each.lifted]
    limits += conditions.assessed.limits if conditions.assessed else ()
    for limit in limits:
        if (site := limit.resource_id) in gives_w:
            gives_w[site] = min(gives_w[site], max(0, limit.gives_w))

    counted_w = dict.fromkeys((trade.trade_id for trade in trades), 0)
    for trade in able.trades.values():
        if not able.over_sellers_capacity(trade):
            site = trade.seller.resource_id
            counted_w[trade.trade_id] = trade.volume_w * gives_w[site] // sold_w[site]
    return counted_w
