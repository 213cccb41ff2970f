"""What each ranked offer was asked for, and its share of delivery: the cheaper deliver first."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from gridswap.market.calendar import PERIOD_MINUTES
from gridswap_contracts.values import Delivery, Engagement, Instruction, OfferDelivery, Trade
from gridswap_performance_verification.rules.instructed import (
    Setpoint,
    anm_record,
    in_force,
    instructed_w,
    our_record,
)
from gridswap_performance_verification.rules.observed import Observation, binding_by_minute


class Call(NamedTuple):
    """In one minute, an offer was asked for this volume, at this constraint's cost."""

    trade: Trade
    constraint_id: str
    volume_w: int


def calls_by_minute(
    trades: Iterable[Trade],
    instructions: Sequence[Instruction],
    engagements: Sequence[Engagement],
    observations: Iterable[Observation],
    start: datetime,
) -> list[list[Call]]:
    """Returns the calls that are paid in each minute of a period."""
    cheapest_first = sorted(trades, key=_price_order)
    binding = binding_by_minute(observations, start, PERIOD_MINUTES)
    calls: list[list[Call]] = [[] for _ in range(PERIOD_MINUTES)]
    for contract_id in sorted({trade.seller.contract_id for trade in cheapest_first}):
        offers = [trade for trade in cheapest_first if trade.seller.contract_id == contract_id]
        ours = in_force(our_record(contract_id, instructions), start, PERIOD_MINUTES)
        engaged_w = instructed_w(anm_record(contract_id, engagements), start, PERIOD_MINUTES)
        for minute, found in enumerate(calls):
            if ours[minute] or engaged_w[minute]:
                found += _calls(offers, ours[minute], engaged_w[minute], binding[minute])
    return calls


def charged_for_curtailment(offer: Trade, binding: Collection[str]) -> str | None:
    """Returns the constraint that pays for the ANM's curtailment of an offer, if it is paid."""
    if not binding:
        return offer.constraint_id
    return next((each for each in (offer.constraint_id, *offer.ranked_on) if each in binding), None)


def offer_deliveries(
    calls: Sequence[Sequence[Call]], delivery: Delivery
) -> tuple[OfferDelivery, ...]:
    """Returns what each offer delivered, given each minute's calls.

    Each meter interval is shared alone, so that no offer is credited with more than its volume.
    """
    instructed_wmin: Counter[tuple[str, str]] = Counter()
    delivered_wmin: Counter[tuple[str, str]] = Counter()
    for minutes, _, measured_wmin in delivery.each_interval():
        left_wmin = measured_wmin or 0
        made = (call for minute in minutes for call in calls[minute])
        for trade, constraint_id, asked_w in sorted(made, key=lambda c: _price_order(c.trade)):
            instructed_wmin[trade.trade_id, constraint_id] += asked_w
            delivered_wmin[trade.trade_id, constraint_id] += min(asked_w, left_wmin)
            left_wmin -= min(asked_w, left_wmin)
    return tuple(
        OfferDelivery(*key, instructed_wmin[key], delivered_wmin[key])
        for key in sorted(instructed_wmin)
    )


def _calls(
    offers: Iterable[Trade], ours: Setpoint | None, engaged_w: int, binding: Collection[str]
) -> Iterator[Call]:
    """Our instruction is always paid. The ANM's curtailment counts for what it asks beyond that."""
    ours_w, asked_by = (ours.volume_w, ours.constraint_id) if ours else (0, None)
    beyond_w = max(0, engaged_w - ours_w)
    for offer in offers:
        if told_w := min(offer.volume_w, ours_w):
            ours_w -= told_w
            # The operator's own instructions name no constraint.
            yield Call(offer, asked_by or offer.constraint_id, told_w)
        curtailed_w = min(offer.volume_w - told_w, beyond_w)
        if curtailed_w and (constraint_id := charged_for_curtailment(offer, binding)):
            beyond_w -= curtailed_w
            yield Call(offer, constraint_id, curtailed_w)


def _price_order(offer: Trade) -> tuple[Decimal, str]:
    return offer.utilisation_price, offer.seller.order_id
