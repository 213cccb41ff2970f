"""Distinguishes a plausible reading from one in the wrong unit."""

from collections.abc import Iterable

from gridswap_contracts.values import Contract

# Beyond any overload, and far below the thousandfold of kW taken for MW.
IMPLAUSIBLE_FACTOR = 5
# A thousandfold, with room for an overload.
TINY_FACTOR = 500


def site_capacity_w(contracts: Iterable[Contract]) -> int:
    """Returns the most that a resource may export or import, or 0 if that is not known."""
    return max((max(contract.mec_w, contract.mic_w) for contract in contracts), default=0)


def is_implausible(watts: int, capacity_w: int) -> bool:
    return capacity_w > 0 and abs(watts) > IMPLAUSIBLE_FACTOR * capacity_w


def is_tiny(watts: int, capacity_w: int) -> bool:
    """Tells whether a reading would still fit the site if it were a thousand times as large."""
    return 0 < abs(watts) * TINY_FACTOR <= capacity_w
