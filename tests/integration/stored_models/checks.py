"""These compare what a store gives back with what it was given."""

from gridswap.market.calendar import PERIOD
from tests.harness.filled import EPOCH, fields_of

ALL = 0, 1000
"""A page that holds everything."""
START = EPOCH + 20 * PERIOD


def only(page):
    [(_, item)] = page
    return item


def holds_all_of(view, saved):
    """Says whether a model that is read has every field of the one that was written."""
    return all(getattr(view, name) == getattr(saved, name) for name in fields_of(type(saved)))


def unset_fields(made):
    """For a model that its store makes up from arguments, and so cannot be handed whole."""
    return [
        name
        for name, (_, default) in fields_of(type(made)).items()
        if getattr(made, name) in (None, default)
    ]


def spy_on(monkeypatch, owner, name, argument):
    """Returns a list that gathers one argument of every call. The real function still runs."""
    real, seen = getattr(owner, name), []
    monkeypatch.setattr(owner, name, lambda *a, **k: seen.append(a[argument]) or real(*a, **k))
    return seen
