"""How far each holding can be from the ideal, in any outcome that is as good as a known one."""

from collections.abc import Iterable

from gridswap_auction.trading.rules.optimal.exchanges import Allocation, rings_around
from gridswap_auction.trading.rules.qualification import members


def leeway(ideal: Allocation, known_score: int) -> list[range]:
    """Returns, for each order, the holdings on its step that remain possible."""
    book, spare = ideal.book, ideal.score - known_score
    cheapest_giver = _first_to_reach(reversed([*members(ideal.may_fall)]), ideal.gives_to)
    keenest_taker = _first_to_reach(members(ideal.may_rise), ideal.takes_from)

    def furthest(n: int, other: int | None) -> int:
        """No unit can move for less than the best exchange that is open to it now."""
        if other is None:
            return 0
        rate = abs(book.worth[n] - book.worth[other])
        return spare // rate if rate else book.volume[n]

    ranges = []
    for n, (held, step) in enumerate(zip(ideal.held, book.step, strict=True)):
        least = max(0, held - furthest(n, keenest_taker.get(n)))
        most = min(book.volume[n], held + furthest(n, cheapest_giver.get(n)))
        ranges.append(range(least + -least % step, most + 1, step))
    return ranges


def _first_to_reach(starts: Iterable[int], links: list[int]) -> dict[int, int]:
    reached_by: dict[int, int] = {}
    seen = 0
    for start in starts:
        if start not in reached_by:
            reached = sum(rings_around(start, links, avoiding=seen))
            reached_by |= dict.fromkeys(members(reached), start)
            seen |= reached
    return reached_by
