"""Clears a whole book: its independent parts side by side, until the gap or the time limit."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial

from gridswap.market.units import to_the_penny
from gridswap_auction.reserve.rules.book import Book, Cleared, Market
from gridswap_auction.reserve.rules.links import independent_parts
from gridswap_auction.reserve.rules.outcome import outcome_of, welfare_of
from gridswap_auction.reserve.rules.profile import Profile
from gridswap_auction.reserve.solver.model import Model
from gridswap_auction.reserve.solver.prices import clearing_prices
from gridswap_auction.reserve.solver.program import Deadline
from gridswap_auction.reserve.solver.search import Search
from gridswap_auction.reserve.solver.surplus import ACCEPTED

DEFAULT_GAP = 0.0001
DEFAULT_TIME_LIMIT_SECONDS = 120.0
WIDER_SEARCHES = (700, 1500)  # parents, in each slice of a part
EXACT = 1e-5  # pounds: what a gap of 0 comes to in floating point
MOST_THREADS = 8

_ZERO, _ONE = Decimal(0), Decimal(1)


@dataclass(frozen=True)
class Progress:
    stage: str
    welfare: float
    bound: float

    @property
    def gap(self) -> float:
        shortfall = self.bound - self.welfare
        return shortfall / max(1.0, self.welfare) if shortfall > 100 * EXACT else 0.0


def clear(
    book: Book,
    profile: Profile,
    gap: float = DEFAULT_GAP,
    time_limit: float = DEFAULT_TIME_LIMIT_SECONDS,
    on_progress: Callable[[Progress], None] = lambda _: None,
) -> Cleared:
    """Clears an admitted book. Unless it times out, the order of its entries makes no difference.

    `on_progress` may raise, to abandon the search.
    """
    deadline = Deadline(time.monotonic() + time_limit)
    searches: list[Search] = []

    def progress(stage: str) -> Progress:
        bound = sum(max(each.bound, each.welfare) for each in searches)
        return Progress(stage, sum(each.welfare for each in searches), bound)

    # HiGHS lets go of Python's lock while it runs.
    with ThreadPoolExecutor(min(MOST_THREADS, os.cpu_count() or 1)) as threads:
        try:
            # Each part is relaxed while the next one's model is being built.
            relaxations = []
            for part in independent_parts(book):
                searches.append(Search(Model(part, profile), deadline))
                relaxations.append(threads.submit(searches[-1].relax))
            for relaxation in relaxations:
                relaxation.result()
            on_progress(progress("Relaxing"))
            for stage, jobs in _stages(searches, gap):
                for job in as_completed([threads.submit(job) for job in jobs]):
                    job.result()
                    on_progress(progress(stage))
        finally:
            deadline.at = 0

    last = progress("")
    outcome = outcome_of(book, *_ratios_and_prices(searches))
    welfare = to_the_penny(welfare_of(book, outcome))
    bound = max(welfare, to_the_penny(Fraction(last.bound))) if last.gap else welfare
    return Cleared(outcome, welfare, bound, last.gap, deadline.cut_a_run_short)


def _stages(
    searches: Sequence[Search], gap: float
) -> Iterator[tuple[str, list[Callable[[], None]]]]:
    """Yields the stages, each planned after the last has ended, so timing cannot alter them."""

    def lagging(job: Callable[[Search, float], None], share: float) -> list[Callable[[], None]]:
        allowed = _allowance([s.gap for s in searches], gap * sum(s.welfare for s in searches))
        behind = sorted((s for s in searches if s.gap > allowed), key=lambda search: -search.gap)
        return [partial(job, search, max(EXACT, allowed * share)) for search in behind]

    yield "Rounding", [partial(s.round, max(EXACT, gap * s.bound / 10)) for s in searches]
    for parents in WIDER_SEARCHES:

        def widen(search: Search, tolerance: float, parents: int = parents) -> None:
            if search.model.is_parent.sum() > parents:  # Else the proof is just as quick.
                search.widen(parents, tolerance)

        yield "Improving", lagging(widen, 1 / 3)
    yield "Proving", lagging(Search.prove, 1)


def _allowance(gaps: Sequence[float], total: float) -> float:
    """Returns the most that any part's gap may be, if those already below that keep theirs."""
    for done, gap in enumerate(sorted(gaps)):
        if gap > (even_share := total / (len(gaps) - done)):
            return max(EXACT, even_share)
        total -= gap
    return float("inf")


def _ratios_and_prices(
    searches: Sequence[Search],
) -> tuple[dict[str, Decimal], dict[str, Decimal], dict[Market, Decimal]]:
    sold, bought, prices = {}, {}, {}
    for search in searches:
        ratios = list(map(_published, search.ratios.tolist()))
        sold.update({key: ratios[column] for key, column in search.model.sell_column.items()})
        bought.update({key: ratios[column] for key, column in search.model.buy_column.items()})
        prices.update(clearing_prices(search.model, search.ratios))
    return sold, bought, prices


def _published(ratio: float) -> Decimal:
    if ACCEPTED < ratio < 1 - ACCEPTED:
        return Decimal(f"{ratio:.12f}").normalize()
    return _ONE if ratio > 0.5 else _ZERO
