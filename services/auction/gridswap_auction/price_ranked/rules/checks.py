"""Why an offer may be refused. The first rule that it breaks gives the code."""

from collections.abc import Container, Mapping, Sequence
from datetime import datetime

from gridswap.market.calendar import iso
from gridswap.market.merit_order import MeritOrder
from gridswap.market.units import PENNY, WATTS_PER_MW, mw_text, watts_from_mw
from gridswap_auction.price_ranked.rules.room import fitting_contracts, room_w
from gridswap_auction.rules.admission import MAX_PRICE, Refusal, suspended
from gridswap_contracts.price_ranked import Offer
from gridswap_contracts.values import Asset
from gridswap_contracts.vocabulary import RefusalCode as Code

# Each is a row of every ranking that it helps, and a ranking must fit in one message.
MAX_STACK = 20

Span = tuple[datetime, datetime, Offer]
"""When an offer binds: from the first time up to the second."""


def refusal(
    master: MeritOrder,
    assets: Mapping[str, Asset] | None,
    offer: Offer,
    suspensions: Container[str],
) -> Refusal | None:
    """Returns why the offer, taken by itself, is refused, or None if it is valid."""
    resource_id = offer.resource_id
    held, asset = master.held_by(resource_id), assets.get(resource_id) if assets else None
    if not held:
        return Refusal(Code.UNKNOWN_CONTRACT, f"{resource_id} is not in the merit order list.")
    if not any(contract.registered for contract in held):
        return Refusal(Code.NOT_REGISTERED, f"{resource_id} has no registered contract.")
    if assets is not None and not (asset and asset.qualified):
        return Refusal(Code.NOT_REGISTERED, f"{resource_id} is not a qualified asset.")
    if resource_id in suspensions:
        return suspended(resource_id)
    if not fitting_contracts(master, resource_id, [offer.activity]):
        return Refusal(
            Code.WRONG_ACTIVITY,
            f"{offer.activity} fits no registered contract in kW that {resource_id} holds.",
        )
    if offer.end <= offer.start:
        return Refusal(
            Code.BAD_TIME, f"The end, {iso(offer.end)}, is not after the start, {iso(offer.start)}."
        )
    return _bad_volume(offer, (asset.step_w if asset else None) or 1) or _bad_price(offer)


def over_value(master: MeritOrder, new: Span, others: Sequence[Span]) -> Refusal | None:
    """Returns a refusal if the offer and the resource's `others` together exceed its Value.

    Their total peaks where one of the offers starts.
    """
    start, end, offer = new
    overlapping = [span for span in others if span[0] < end and start < span[1]]
    for time in sorted({start, *(max(start, span[0]) for span in overlapping)}):
        stack = [
            (other.activity, watts_from_mw(other.volume_mw))
            for since, until, other in overlapping
            if since <= time < until
        ]
        left_w = room_w(master, offer.resource_id, offer.activity, stack)
        if len(stack) >= MAX_STACK:
            fault = f"already has {MAX_STACK} offers, which is the most for one period"
        elif watts_from_mw(offer.volume_mw) > left_w:
            fault = (
                f"has {mw_text(left_w)} of its Value left for {offer.activity}, "
                f"less than the {offer.volume_mw:f} MW offered"
            )
        else:
            continue
        return Refusal(Code.OVER_CAPACITY, f"At {iso(time)}, {offer.resource_id} {fault}.")
    return None


def _bad_volume(offer: Offer, step_w: int) -> Refusal | None:
    volume, volume_w = offer.volume_mw, watts_from_mw(offer.volume_mw)
    if volume <= 0:
        fault = f"The volume must be above 0, not {volume:f} MW."
    elif volume * WATTS_PER_MW != volume_w:
        fault = f"The volume of {volume:f} MW is not a whole number of watts."
    elif volume_w % step_w:
        fault = f"The volume of {volume:f} MW is not a multiple of the {mw_text(step_w)} step."
    else:
        return None
    return Refusal(Code.BAD_VOLUME, fault)


def _bad_price(offer: Offer) -> Refusal | None:
    if offer.price % PENNY:
        fault = f"Prices are in whole pence, unlike {offer.price:f}."
    elif not 0 <= offer.price <= MAX_PRICE:
        fault = f"The price must lie between £0 and £{MAX_PRICE:,}, not at {offer.price:f}."
    else:
        return None
    return Refusal(Code.BAD_PRICE, fault)
