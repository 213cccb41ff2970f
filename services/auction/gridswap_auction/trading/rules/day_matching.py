"""Matches a day's books, so that no asset is sold beyond its limits."""

from collections import Counter
from collections.abc import Container, Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from operator import attrgetter
from typing import NamedTuple

from gridswap.market.runs import Cap, Tally, cap_in, copy_of, is_too_slow
from gridswap.market.units import mw_text
from gridswap_auction.trading.rules.market import Market
from gridswap_auction.trading.rules.matching import Matched, Sides, match_books
from gridswap_auction.trading.rules.optimal.deadline import Deadline, Stopwatch
from gridswap_auction.trading.rules.quotes import Quote
from gridswap_contracts.values import Order

BookKey = tuple[datetime, str]
"""A period's start, and a constraint."""
Sale = tuple[str, datetime]
"""A resource, and a period in which it sells."""
_cheapest_first = attrgetter("all_in", "availability", "position")


class MatchedBook(NamedTuple):
    """`sides` are as they were matched. `cuts` says why any offer there is smaller, or missing."""

    sides: Sides
    matched: Matched
    cuts: Mapping[Order, str]


def match_day(
    market: Market, books: Mapping[BookKey, Sides], sold_w: Tally, stopwatch: Stopwatch
) -> dict[BookKey, MatchedBook]:
    """Matches the books of one delivery day, and adds to `sold_w` what limited assets sell.

    Those in which an asset with limits offers depend on each other, and so go in time order. A
    run's length is known only afterwards, so they are matched again without any that is too short.
    """
    rulebook = market.rules_for(min(books)[0])
    day = Deadline(stopwatch, stopwatch() + float(rulebook.optimal_seconds_per_day))
    done: dict[BookKey, MatchedBook] = {}

    def match(some: list[Sides]) -> list[Matched]:
        """Gives these books their share of the time that the day has left."""
        seconds = day.seconds_left * len(some) / (len(books) - len(done))
        share = rulebook.model_copy(update={"optimal_seconds_per_day": Decimal(seconds)})
        return match_books(some, share, stopwatch)

    free = [key for key, book in books.items() if not any(_limited(market, book))]
    for key, matched in zip(free, match([books[key] for key in free]), strict=True):
        done[key] = MatchedBook(books[key], matched, {})

    in_turn, holder_of = sorted(books.keys() - done.keys()), market.master.holder_of
    too_slow: set[Sale] = set()
    while True:
        tally, sales = copy_of(sold_w), set()
        for key in in_turn:
            sides, cuts = _within_limits(market, books[key], tally, too_slow)
            if (last := done.pop(key, None)) and last.cuts == cuts:
                sides, matched = last.sides, last.matched
            else:
                [matched] = match([sides])
            for made in matched.matches:
                resource_id = holder_of(made.offer.order.contract_id)
                tally[resource_id][key[0]] += made.volume_w
                sales.add((resource_id, key[0]))
            done[key] = MatchedBook(sides, matched, cuts)
        if not (found := _in_short_runs(market, sales, tally)):
            sold_w.update(tally)
            return done
        too_slow |= found


def _in_short_runs(market: Market, sales: set[Sale], sold_w: Tally) -> set[Sale]:
    limited = market.limited if market.rulebook.safeguards else {}
    return {
        (resource_id, start)
        for resource_id, start in sales
        if resource_id in limited and is_too_slow(start, limited[resource_id], sold_w[resource_id])
    }


def _limited(market: Market, book: Sides) -> Iterator[Quote]:
    """Yields the offers of assets that have limits."""
    if market.limited:
        holder_of = market.master.holder_of
        yield from (q for q in book.offers if holder_of(q.order.contract_id) in market.limited)


def _within_limits(
    market: Market, book: Sides, sold_w: Tally, too_slow: Container[Sale]
) -> tuple[Sides, dict[Order, str]]:
    """Cuts offers, on their steps, to what their assets have left. The cheapest has first claim."""
    offers = {quote: quote for quote in book.offers}
    claimed_w: Counter[str] = Counter()
    cuts = {}
    for quote in sorted(_limited(market, book), key=_cheapest_first):
        order = quote.order
        resource_id = market.master.holder_of(order.contract_id)
        asset = market.limited[resource_id]
        cap = cap_in(order.period_start, asset, sold_w[resource_id])
        if (resource_id, order.period_start) in too_slow:
            minutes = asset.response_minutes
            cap = Cap(0, f"its run would be too short for a response time of {minutes} minutes")
        if cap is None:
            continue
        left_w = (cap.left_w - claimed_w[resource_id]) // quote.step_w * quote.step_w
        claimed_w[resource_id] += min(left_w, quote.volume_w)
        if left_w >= quote.volume_w:
            continue
        if left_w:
            offers[quote] = replace(quote, volume_w=left_w)
        else:
            del offers[quote]
        part = f"Only {mw_text(left_w)}" if left_w else "None"
        cuts[order] = f"{part} of the {mw_text(quote.volume_w)} could be sold, as {cap.reason}."
    return Sides(book.bids, list(offers.values())), cuts
