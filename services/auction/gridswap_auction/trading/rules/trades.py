"""The record of each match: who traded what, and at which prices."""

import hashlib
from collections.abc import Callable, Sequence

from gridswap.market.calendar import iso
from gridswap.market.rulebook import Rulebook
from gridswap_auction.trading.rules.pricing import prices
from gridswap_auction.trading.rules.quotes import Match, Quote
from gridswap_contracts.values import Party, Trade
from gridswap_contracts.vocabulary import Direction


def trades_of(
    matches: Sequence[Match],
    direction: Direction,
    rulebook: Rulebook,
    holder_of: Callable[[str], str],
) -> list[Trade]:
    """Returns the trades for one book's matches, which are given in the order they were made.

    `holder_of` gives a contract's resource.
    """
    if not matches:
        return []
    constraint_id, start = matches[0].bid.order.constraint_id, matches[0].bid.order.period_start
    book = f"{constraint_id}\n{iso(start)}"
    parties = {
        quote: _party(quote, holder_of(quote.order.contract_id))
        for quote in {*(made.bid for made in matches), *(made.offer for made in matches)}
    }
    trades: list[Trade] = []
    for made, (availability, utilisation) in zip(matches, prices(matches, rulebook), strict=True):
        buyer, seller, activity = parties[made.bid], parties[made.offer], made.offer.order.activity
        assert activity is not None  # The checks refuse an offer without one.
        trades.append(
            Trade(
                _trade_id(book, buyer, seller),
                constraint_id,
                start,
                direction,
                len(trades) + 1,
                buyer,
                seller,
                activity,
                made.volume_w,
                availability,
                utilisation,
                None if made.bought_w == made.volume_w else made.bought_w,
            )
        )
    return trades


def _party(quote: Quote, resource_id: str) -> Party:
    order = quote.order
    quoted = quote.all_in - quote.availability
    return Party(order.order_id, order.contract_id, resource_id, quote.step_w, quoted)


def _trade_id(book: str, buyer: Party, seller: Party) -> str:
    """Two contracts trade at most once in a book, so the same day always gives the same ids."""
    key = f"{book}\n{buyer.contract_id}\n{seller.contract_id}"
    return f"T-{hashlib.sha256(key.encode()).hexdigest()[:20]}"
