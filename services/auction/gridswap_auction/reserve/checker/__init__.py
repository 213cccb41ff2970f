"""Checks any result against the auction's rules, in exact arithmetic.

It is written from the rules alone and imports only value types from the rest of the auction, so
that a mistake in the model is not repeated here. It judges whether a result is valid, and not
whether it has the most welfare, nor whether the orders should have been admitted.
"""

from decimal import Context, localcontext

from gridswap_auction.reserve.checker import acceptance, entries, links, pricing, reporting, volumes
from gridswap_auction.reserve.checker.result import Result
from gridswap_auction.reserve.checker.violation import Rule, Violation
from gridswap_auction.reserve.rules.book import Book, Outcome
from gridswap_auction.reserve.rules.profile import Profile

__all__ = ["Rule", "Violation", "check"]

# Every verdict rests on sums and products alone, and those of real figures fit with room to spare.
_EXACT = Context(prec=200, traps=[])


def check(book: Book, outcome: Outcome, profile: Profile) -> list[Violation]:
    """Returns every broken rule.

    A result whose entries do not match the book is judged no further.
    """
    with localcontext(_EXACT):
        if mismatches := list(entries.violations(book, outcome)):
            return mismatches
        result = Result(book, outcome)
        return [
            *acceptance.violations(result),
            *volumes.violations(result),
            *links.violations(result),
            *pricing.violations(result, profile),
            *reporting.violations(result),
        ]
