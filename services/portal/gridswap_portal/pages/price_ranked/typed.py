"""Reads the offer forms. A fault marks its field."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

from gridswap.errors import RefusedError
from gridswap.figures import MW, PRICE
from gridswap.market.calendar import period_of
from gridswap_contracts.price_ranked import Offer
from gridswap_contracts.vocabulary import Activity
from gridswap_portal.kit.forms import Form
from gridswap_portal.kit.london_time import field_time, typed_moment
from gridswap_portal.pages.trading.numbers import typed_number

STEPS = range(1, 5)
"""Of a stack, in one form. Another form can add to it."""


def new_stack(form: Form) -> Mapping[int, Offer]:
    """Returns the offers, keyed by step: the first, and any other that was filled in."""
    filled = [1, *further_steps(form)]
    start, end = _half_hour(form, "start"), _half_hour(form, "end")
    stack = {n: _offer(form, n, form["resource_id"], start, end) for n in filled}
    stem = form.id_stem(repr(stack))
    return {n: replace(offer, offer_id=f"{stem}-{n}") for n, offer in stack.items()}


def further_steps(form: Form) -> list[int]:
    return [n for n in STEPS[1:] if form[f"price_{n}"] or form[f"volume_{n}"]]


def changed(form: Form, offer: Offer) -> Mapping[int, Offer]:
    """Reads a change to an offer.

    A time that was left alone is kept, since the field cannot tell a repeated hour apart.
    """
    start, end = (
        was if form[name] == field_time(was) else _half_hour(form, name)
        for name, was in (("start", offer.start), ("end", offer.end))
    )
    return {1: replace(_offer(form, 1, offer.resource_id, start, end), offer_id=offer.offer_id)}


def _offer(form: Form, step: int, resource_id: str, start: datetime, end: datetime) -> Offer:
    if form["activity"] not in tuple(Activity):
        raise RefusedError("activity: choose one of the options")
    price = typed_number(form, f"price_{step}", unit=PRICE)
    volume_mw = typed_number(form, f"volume_{step}", unit=MW)
    # The API would take a change to 0 MW as a withdrawal, which has a button of its own.
    if not volume_mw and not any(fault.field == f"volume_{step}" for fault in form.faults):
        form.refuse("enter more than 0", f"volume_{step}")
    return Offer("", resource_id, Activity(form["activity"]), start, end, price, volume_mw)


def _half_hour(form: Form, name: str) -> datetime:
    moment = typed_moment(form, name)
    if moment != period_of(moment):
        form.refuse("choose a time on the hour or the half hour", name)
    return moment
