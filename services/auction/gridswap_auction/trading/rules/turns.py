"""The order in which one book's bids take their turns, and in which each tries the offers."""

from collections.abc import Iterable, Sequence
from operator import itemgetter

from gridswap_auction.trading.rules.qualification import AtOrBelow, members
from gridswap_auction.trading.rules.quotes import Quote
from gridswap_auction.trading.rules.rates import Exchange, exchange, whole_factors


class Turns:
    """Orders are numbered in turn, offers first, by their prices for each MW of relief.

    That is the price divided by the order's factor on the book's own constraint. An order with no
    factor above 0 there is left out.
    """

    def __init__(self, bids: Sequence[Quote], offers: Sequence[Quote], matching: str) -> None:
        factors, precision, all_alike = whole_factors(bids, offers)
        self._precision = precision
        self._availability_first = matching == "B1"

        def for_relief(side: Sequence[Quote]) -> list[tuple[int, int, int, Quote]]:
            if all_alike:
                return [(q.all_in_pence, q.availability_pence, q.position, q) for q in side]
            return [
                (
                    q.all_in_pence * precision // own,
                    q.availability_pence * precision // own,
                    q.position,
                    q,
                )
                for q in side
                if (own := factors[q][0])
            ]

        offer_turn = itemgetter(1, 0, 2) if self._availability_first else itemgetter(0, 1, 2)
        asks = sorted(for_relief(offers), key=offer_turn)
        pays = sorted(for_relief(bids), key=lambda pay: (-pay[0], pay[2]))
        self.quotes = [each[3] for each in asks + pays]
        self.factors = [*map(factors.__getitem__, self.quotes)]
        self.offers, self.bids = range(len(asks)), range(len(asks), len(self.quotes))

        by_all_in = AtOrBelow(enumerate(map(itemgetter(0), asks)))
        by_availability = AtOrBelow(enumerate(map(itemgetter(1), asks)))
        self.cheap_enough = [0] * len(asks) + [by_all_in(pay[0]) for pay in pays]
        self.may_qualify = [0] * len(asks) + [
            self.cheap_enough[bid] & by_availability(pay[1])
            for bid, pay in enumerate(pays, len(asks))
        ]
        """These offers qualify for each bid, unless another constraint raises the rate."""
        self._covering: dict[int, list[int]] = {}

    def best_first(self, bid: int, among: int) -> Iterable[int]:
        """Returns those of a set of offers that qualify for the bid, by price x rate."""
        factors = self.factors[bid]
        if sum(factors) == factors[0]:
            return members(among & self.may_qualify[bid])
        if bid not in self._covering:
            self._covering[bid] = self._ranked_for(bid)
        return (offer for offer in self._covering[bid] if among >> offer & 1)

    def exchange(self, bid: int, offer: int) -> Exchange:
        terms = self._exchange(bid, offer)
        assert terms is not None  # Only a pair that qualifies is asked about.
        return terms

    def _exchange(self, bid: int, offer: int) -> Exchange | None:
        quotes, factors = self.quotes, self.factors
        return exchange(quotes[bid], quotes[offer], factors[bid], factors[offer])

    def _ranked_for(self, bid: int) -> list[int]:
        """A bid that must be covered on other constraints ranks the offers in its own way."""
        ranked = []
        for offer in members(self.may_qualify[bid]):
            if terms := self._exchange(bid, offer):
                quote, top = self.quotes[offer], terms.least_top * self._precision
                all_in = quote.all_in_pence * top // terms.least_bottom
                availability = quote.availability_pence * top // terms.least_bottom
                asks = (
                    (availability, all_in) if self._availability_first else (all_in, availability)
                )
                ranked.append((asks, quote.position, offer))
        return [offer for _, _, offer in sorted(ranked)]
