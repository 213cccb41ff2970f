"""The search for the optimum of a book whose rates are not all 1.

Here the gain depends on who trades with whom, so the methods that work on holdings do not apply.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from math import ceil, gcd

from gridswap.market.network import Ratio
from gridswap.market.units import PENNY, WATTS_PER_MW
from gridswap_auction.trading.rules.greedy import match_greedily, swept
from gridswap_auction.trading.rules.optimal.book import PERIODS_PER_HOUR
from gridswap_auction.trading.rules.optimal.deadline import Deadline
from gridswap_auction.trading.rules.optimal.outcome import Pair, score
from gridswap_auction.trading.rules.quotes import Match, Quote
from gridswap_auction.trading.rules.turns import Turns

# The solver takes longer to start on a larger program than a book may be given.
MOST_PAIRS = 20_000


class RatedSearch:
    """A search starts from a greedy result and keeps only improvements, so it can stop at any time.

    With a `gap`, it ends once no result could gain more than that share more.
    """

    def __init__(
        self, bids: Sequence[Quote], offers: Sequence[Quote], block_w: int, gap: Ratio = 0
    ) -> None:
        self._bids, self._offers, self._gap = bids, offers, gap
        self._block_w = gcd(block_w, *(quote.step_w for quote in (*bids, *offers)))
        # B2 takes the cheapest relief first, and so is usually much nearer the optimum than B1.
        greedy = (match_greedily(bids, offers, rule, block_w) for rule in ("B1", "B2"))
        self._greedy = self._best = max(greedy, key=score)
        self._turns = turns = Turns(bids, offers, "B1")
        self.proven = not any(turns.may_qualify) or (
            gap > 0 and score(self._best).gain * (1 + gap) >= self._gain_at_most()
        )

    def run(self, deadline: Deadline) -> None:
        """Searches from scratch, or the result would depend on where the last run stopped."""
        pairs: list[Pair] = []
        for pair in self._pairs():
            if len(pairs) == MOST_PAIRS or deadline.passed:
                return
            pairs.append(pair)
        if not pairs:
            self.proven = True
            return
        # Books that need no solver do not pay for loading it.
        from gridswap_auction.trading.rules.optimal.pair_program import solve

        found, self.proven = solve(pairs, self._greedy, self._block_w, deadline, self._gap)
        self._best = found if self.proven else max(self._best, found, key=score)

    def matches(self) -> list[Match]:
        # A search that was cut short may have left two orders that can simply trade.
        cut_short = not self.proven and self._best is not self._greedy
        return swept(self._bids, self._offers, self._best) if cut_short else self._best

    def most_gain_missed(self, matches: Sequence[Match]) -> Decimal:
        """Returns how many more pounds the book would gain if only all-in prices bound it."""
        missed = ceil(self._gain_at_most()) - score(matches).gain
        return missed * PENNY / WATTS_PER_MW / PERIODS_PER_HOUR

    def _pairs(self) -> Iterator[Pair]:
        """Yields the pairs that could trade a block, in B1's order."""
        turns, block_w = self._turns, self._block_w
        for b in turns.bids:
            for o in turns.best_first(b, turns.may_qualify[b]):
                bid, offer, terms = turns.quotes[b], turns.quotes[o], turns.exchange(b, o)
                most_w, _ = terms.largest(bid.volume_w, offer.volume_w, block_w, block_w)
                if most_w:
                    yield Pair(bid, offer, terms, most_w)

    def _gain_at_most(self) -> Fraction:
        """Crosses the demand for relief on the book's own constraint with its supply."""
        turns = self._turns
        curve = sorted(
            (Fraction(quote.all_in_pence, factors[0]), quote.volume_w * factors[0])
            for quote, factors in zip(turns.quotes, turns.factors, strict=True)
        )
        unheld = sum(turns.quotes[n].volume_w * turns.factors[n][0] for n in turns.offers)
        gain = Fraction(
            -sum(offer.volume_w * offer.all_in_pence for offer in turns.quotes[: len(turns.offers)])
        )
        for price, relief in reversed(curve):  # Whoever values the relief most ends up holding it.
            gain += price * min(relief, unheld)
            unheld -= min(relief, unheld)
        return gain
