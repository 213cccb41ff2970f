"""Checks and ranks the outcomes of a book with rates, in whole numbers."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from gridswap_auction.trading.rules.quotes import Match, Quote
from gridswap_auction.trading.rules.rates import Exchange


class Pair(NamedTuple):
    """A bid and an offer that qualifies for it."""

    bid: Quote
    offer: Quote
    terms: Exchange
    most_w: int
    """The bid can buy no more than this from the offer."""


class Score(NamedTuple):
    """More is better, and an earlier part outweighs a later one."""

    gain: int
    """In pence for each MWh, times watts."""
    bought_w: int
    less_sold_w: int
    """This is negative, so that a seller who asks nothing is not rounded up for no reason."""


def score(matches: Sequence[Match]) -> Score:
    return Score(
        sum(m.bought_w * m.bid.all_in_pence - m.volume_w * m.offer.all_in_pence for m in matches),
        sum(made.bought_w for made in matches),
        -sum(made.volume_w for made in matches),
    )


def checked(pairs: Sequence[Pair], volumes_w: Sequence[tuple[int, int]]) -> list[Match] | None:
    """Returns the matches for each pair's watts bought and sold, or None if they break a rule."""
    matches = []
    total_w: Counter[Quote] = Counter()
    for pair, (bought_w, sold_w) in zip(pairs, volumes_w, strict=True):
        if bought_w or sold_w:
            if bought_w <= 0 or not pair.terms.allows(bought_w, sold_w):
                return None
            matches.append(Match(pair.bid, pair.offer, sold_w, bought_w))
            total_w[pair.bid] += bought_w
            total_w[pair.offer] += sold_w
    fit = all(w <= quote.volume_w and w % quote.step_w == 0 for quote, w in total_w.items())
    return matches if fit else None
