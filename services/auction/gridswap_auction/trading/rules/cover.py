"""Each order of a book has a factor on every constraint that its trades must cover."""

from collections.abc import Mapping, Sequence

from gridswap.market.network import Network, Overload, Ratio

ONE: tuple[Ratio, ...] = (1,)
BookFactors = Mapping[str, tuple[Ratio, ...]]
"""These are keyed by resource. One that is left out has `ONE`."""


def book_factors(network: Network, to_cover: Sequence[Overload]) -> BookFactors:
    """Returns the factors of the resources under the first constraint. Equal ones share a tuple.

    A constraint is left out if it could change no rate: if it can be relieved by none of these
    resources, or gives them the same factors as an earlier one.
    """
    first, *rest = to_cover
    resource_ids = set(first.resource_ids)
    overlapping = [each for each in rest if not resource_ids.isdisjoint(each.resource_ids)]
    if not (overlapping or network.factors.on(first.constraint_id)):
        return {}
    own, *others = dict.fromkeys(
        tuple(network.factor(overload, resource_id) for resource_id in resource_ids)
        for overload in (first, *overlapping)
    )
    columns = own, *(column for column in others if max(column) > 0)
    shared: dict[tuple[Ratio, ...], tuple[Ratio, ...]] = {}
    return {
        resource_id: shared.setdefault(factors, factors)
        for resource_id, factors in zip(resource_ids, zip(*columns, strict=True), strict=True)
        if factors != ONE
    }
