"""The one rule for publishing a price: a mean goes out only if it reveals no organisation's own."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from heapq import nlargest
from typing import NamedTuple

from gridswap.market.units import PENNY, to_the_penny

FEWEST_ORGANISATIONS = 3
LARGEST_PERCENT = 90

_Weights = Counter[tuple[Hashable, int]]
"""Weights, by a key and a price in pence."""


class Contribution(NamedTuple):
    """A price in whole pence, and its weight in the mean."""

    price: Decimal
    weight: int
    parties: tuple[str, ...]
    """The organisation on each side. Each knows the price, and it may be either's own."""


def publishable_mean(contributions: Sequence[Contribution]) -> Decimal | None:
    """Returns the weighted mean, or None if it must be withheld.

    Each side needs three organisations. No organisation, and no single price, may make up over
    90% of the whole, or of what is left when any one party subtracts what it knows.
    """
    sides = list(zip(*(each.parties for each in contributions), strict=True))
    if not sides or any(len(set(side)) < FEWEST_ORGANISATIONS for side in sides):
        return None
    weights = [each.weight for each in contributions]
    pence = [int(each.price / PENNY) * each.weight for each in contributions]
    prices = [each.price for each in contributions]
    breakdowns = [(prices, weights), *((side, by) for side in sides for by in (weights, pence))]
    subtractions = _subtractions(contributions)
    if any(_dominated(keys, amounts, subtractions) for keys, amounts in breakdowns):
        return None
    return to_the_penny(Fraction(sum(pence), 100 * sum(weights)))


class PublishedMeans:
    """Holds the means of one price that a reader could subtract from each other.

    Orders often keep their prices from period to period, so two means and their volumes give away
    the price of whatever differs between them.
    """

    def __init__(self) -> None:
        self._shown: list[list[_Weights]] = []

    def publish(self, contributions: Sequence[Contribution]) -> Decimal | None:
        """Returns the mean, unless it is unsafe alone or beside one that was returned before."""
        if (mean := publishable_mean(contributions)) is None:
            return None
        if (new := _weights(contributions)) not in self._shown:
            if any(_difference_reveals(new, earlier) for earlier in self._shown):
                return None
            self._shown.append(new)
        return mean


def _weights(contributions: Sequence[Contribution]) -> list[_Weights]:
    """Breaks the weights down by price alone, and then by each side's organisations too."""
    found = [_Weights() for _ in range(1 + len(contributions[0].parties))]
    for each in contributions:
        pence = int(each.price / PENNY)
        for weights, key in zip(found, (pence, *each.parties), strict=True):
            weights[key, pence] += each.weight
    return found


def _difference_reveals(ours: Sequence[_Weights], theirs: Sequence[_Weights]) -> bool:
    """Tells whether one key makes nearly all the difference, once the next has taken its own."""
    if ours[0] == theirs[0]:  # The same weights at the same prices leave nothing to find.
        return False
    for one, other in zip(ours, theirs, strict=True):
        changes = Counter[Hashable]()
        for place in one.keys() | other.keys():
            changes[place[0]] += abs(one[place] - other[place])
        largest, second = nlargest(2, changes.values())
        if 100 * largest > LARGEST_PERCENT * (changes.total() - second):
            return True
    return False


def _subtractions(contributions: Sequence[Contribution]) -> set[frozenset[int]]:
    """Returns what each reader could take away, as places in the list. An outsider takes nothing.

    A party knows its own part. It has also seen those prices, and may guess who else has them.
    """
    of_party, at_price = defaultdict(set), defaultdict(set)
    for place, each in enumerate(contributions):
        at_price[each.price].add(place)
        for party in each.parties:
            of_party[party].add(place)
    found = {frozenset[int]()}
    for own in of_party.values():
        seen = {contributions[place].price for place in own}
        found |= {frozenset(own), frozenset(place for price in seen for place in at_price[price])}
    return found


def _dominated(
    keys: Sequence[Hashable], amounts: Sequence[int], subtractions: Iterable[Iterable[int]]
) -> bool:
    """Tells whether one key has nearly all that is left after any of the subtractions."""

    def totals(places: Iterable[int]) -> Counter[Hashable]:
        by_key = Counter[Hashable]()
        for place in places:
            by_key[keys[place]] += amounts[place]
        return by_key

    total, largest_first = sum(amounts), totals(range(len(keys))).most_common()
    for known in map(totals, subtractions):
        most = (total - known.total()) * LARGEST_PERCENT // 100
        for key, amount in largest_first:
            if amount <= most:
                break
            if amount - known[key] > most:
                return True
    return False
