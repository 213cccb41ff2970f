"""A ranking's rows in terms of the relief that they give, rather than the power that they move."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from gridswap.market.relief import cover
from gridswap.market.units import to_the_penny
from gridswap_contracts.anm import MAX_CONTRACTS
from gridswap_contracts.price_ranked import RankingRow


def effective_w(row: RankingRow) -> int:
    """Returns the row's relief to the nearest watt, for display. The walk uses the exact figure."""
    top, bottom = row.factor.as_integer_ratio()
    return (2 * row.volume_w * top + bottom) // (2 * bottom)


def effective_price(row: RankingRow) -> Decimal | None:
    """Returns the row's price of relief to the penny, for display.

    The ranking uses the exact figure.
    """
    return _divided(row.offer.price, row.factor) if row.offer else None


@lru_cache(maxsize=MAX_CONTRACTS)
def _divided(price: Decimal, factor: Decimal) -> Decimal:
    return to_the_penny(Fraction(price) / Fraction(factor))


def called(rows: Iterable[RankingRow], size_w: Fraction | int) -> Iterator[tuple[RankingRow, int]]:
    """Yields the rows needed to cover a size, with the watts that each moves.

    An offer moves in whole steps.
    """
    queue = ((row, row.volume_w, Fraction(row.factor)) for row in rows)
    for row, share_w in cover(queue, size_w):
        yield row, share_w + -share_w % (row.offer.step_w if row.offer else 1)
