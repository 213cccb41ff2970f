"""Matches books by the rule that the market has chosen. A book is one constraint and period."""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from gridswap.market.network import Ratio
from gridswap.market.rulebook import Matching, Rulebook
from gridswap_auction.trading.rules.greedy import match_greedily
from gridswap_auction.trading.rules.optimal.deadline import Stopwatch, stopped
from gridswap_auction.trading.rules.optimal.rated_search import RatedSearch
from gridswap_auction.trading.rules.optimal.search import Search
from gridswap_auction.trading.rules.optimal.time_limits import run_in_time
from gridswap_auction.trading.rules.quotes import Match, Quote
from gridswap_auction.trading.rules.rates import at_par

_DEFAULTS = Rulebook()


class Sides(NamedTuple):
    bids: list[Quote]
    offers: list[Quote]


class Matched(NamedTuple):
    matches: list[Match]
    most_gain_missed: Decimal | None = None
    """In pounds, if the rule is `optimal` and the search ended without a proof."""


def match(
    bids: Iterable[Quote],
    offers: Iterable[Quote],
    matching: Matching,
    rules: Rulebook = _DEFAULTS,
    gap: Ratio = 0,
) -> list[Match]:
    """Returns one book's matches in the order they were made. Input order does not matter."""
    [matched] = match_books([Sides([*bids], [*offers])], rules.matched_by(matching), stopped, gap)
    return matched.matches


def match_books(
    books: Iterable[Sides], rulebook: Rulebook, stopwatch: Stopwatch, gap: Ratio = 0
) -> list[Matched]:
    """Matches the books of one delivery day, which share its time limit.

    Where rates differ from 1, `optimal` may stop within the share `gap` of the best gain.
    """
    block_w = rulebook.block_w
    if rulebook.matching != "optimal":
        return [Matched(match_greedily(*book, rulebook.matching, block_w)) for book in books]
    searches = [
        Search(*book, block_w) if at_par(*book) else RatedSearch(*book, block_w, gap)
        for book in books
    ]
    run_in_time(searches, rulebook, stopwatch)
    return [_outcome(search) for search in searches]


def _outcome(search: Search | RatedSearch) -> Matched:
    matches = search.matches()
    return Matched(matches, None if search.proven else search.most_gain_missed(matches))
