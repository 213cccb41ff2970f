"""Shares a day's time among its books, so that no hard book can starve the others."""

from collections.abc import Sequence

from gridswap.market.rulebook import Rulebook
from gridswap_auction.trading.rules.optimal.deadline import Deadline, Stopwatch
from gridswap_auction.trading.rules.optimal.rated_search import RatedSearch
from gridswap_auction.trading.rules.optimal.search import Search

# The first round shares the time among all. The later ones share what the easy books left over.
ROUNDS = 3


def run_in_time(
    searches: Sequence[Search | RatedSearch], rulebook: Rulebook, stopwatch: Stopwatch
) -> None:
    day = Deadline(stopwatch, stopwatch() + float(rulebook.optimal_seconds_per_day))
    per_book = float(rulebook.optimal_seconds_per_book)
    spent = dict.fromkeys(searches, 0.0)
    had = dict.fromkeys(searches, 0.0)
    for _ in range(ROUNDS):
        waiting = [search for search in searches if not search.proven]
        for n, search in enumerate(waiting):
            seconds = min(per_book - spent[search], day.seconds_left / (len(waiting) - n))
            if seconds > had[search]:  # With no more time than before, it would get no further.
                started = stopwatch()
                search.run(Deadline(stopwatch, started + seconds))
                had[search] = seconds
                spent[search] += stopwatch() - started
