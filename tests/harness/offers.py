"""Invented offers and factors, in a few words each. By default, for the one default period."""

from gridswap_contracts.anm import SensitivitiesIssued, SensitivityRow
from gridswap_contracts.price_ranked import Offer
from tests.harness.market import ISSUED, TURN_DOWN, at, number


def priced(resource, price, mw=1, *, id=None, to=TURN_DOWN, start=0, end=30):
    """`start` and `end` are in minutes from the default period's start."""
    return Offer(
        id or resource.lower(), resource, to, at(start), at(end), number(price), number(mw)
    )


def sensitivities(on="C1", issued=ISSUED, **factors):
    rows = [
        SensitivityRow(constraint_id=on, resource_id=resource, factor=number(factor))
        for resource, factor in factors.items()
    ]
    return SensitivitiesIssued(timestamp=issued, rows=rows)
