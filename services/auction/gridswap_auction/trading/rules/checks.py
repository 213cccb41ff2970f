"""Why an order may be refused. The first rule that it breaks gives the code."""

from collections.abc import Sequence
from decimal import Decimal
from functools import cache, partial
from typing import NamedTuple

from gridswap.market.calendar import iso
from gridswap.market.headroom import curtailable_part_w, room_w
from gridswap.market.relief import (
    CURTAILED_TYPE,
    TURN_DOWNS,
    direction_of,
    is_curtailable,
    relieves,
)
from gridswap.market.rulebook import Rulebook
from gridswap.market.units import PENNY, mw_text, watts_from_mw
from gridswap_auction.rules.admission import FITTING_ACTIVITIES, MAX_PRICE, Refusal, suspended
from gridswap_auction.trading.rules.eligibility import may_bid, may_offer
from gridswap_auction.trading.rules.market import Grain, Market
from gridswap_contracts.values import Contract, Order
from gridswap_contracts.vocabulary import Activity, Direction, Side
from gridswap_contracts.vocabulary import RefusalCode as Code

ZERO = Decimal(0)


class OtherOrders(NamedTuple):
    """Holds a resource's open orders in one period, except the one that a new order replaces."""

    contract_w: int
    """The total of those on the new order's own contract."""
    offered_w: int
    """The total of those that offer the new order's activity, on any contract."""
    oldest: Sequence[Order]
    """One for each contract, which stands for the rest: they have passed `_conflicting`."""


NO_OTHER_ORDERS = OtherOrders(0, 0, ())


class _Site(NamedTuple):
    """Holds what bounds a resource's offers of one activity, in any period."""

    held: Sequence[Contract]
    activity: Activity
    curtailable: Contract | None
    widest_w: int
    """It has this much room with no baseline."""


class Checks:
    """Checks orders against one market, and caches what does not depend on an order's figures."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self._barred = cache(partial(_barred, market))
        self._terms = cache(partial(_terms, market))

    def refusal(self, order: Order, other_orders: OtherOrders) -> Refusal | None:
        if barred := self._barred(order.contract_id):
            return barred
        market = self.market
        contract = market.master.by_id[order.contract_id]
        forecast = market.outlook.forecast(order.constraint_id, order.period_start)
        if forecast is None:
            return Refusal(
                Code.NO_CONSTRAINT,
                f"The look-ahead has no kW constraint {order.constraint_id} "
                f"at {iso(order.period_start)}.",
            )
        if not market.outlook.lists(forecast, contract.resource_id):
            return Refusal(
                Code.NO_CONSTRAINT,
                f"The look-ahead does not list {contract.resource_id} under constraint "
                f"{order.constraint_id} at {iso(order.period_start)}.",
            )
        direction = direction_of(forecast.size_w)
        terms = self._terms(
            order.contract_id, order.constraint_id, order.side, order.activity, direction
        )
        if isinstance(terms, Refusal):
            return terms
        grain, site = terms
        own_w = watts_from_mw(order.volume_mw)
        curtailable = over_room = None
        if site:
            baseline_w = market.baselines_w.get((contract.resource_id, order.period_start))
            total_w = own_w + other_orders.offered_w
            curtailable = _already_curtailable(site, total_w, baseline_w)
            over_room = _over_room(site, total_w, baseline_w)
        return (
            curtailable
            or _bad_volume(order, grain)
            or bad_price(
                order.all_in_price, order.availability_price, market.rules_for(order.period_start)
            )
            or _over_value(contract, own_w + other_orders.contract_w)
            or over_room
            or _conflicting(order, other_orders.oldest)
        )


def step_of(order: Order, grain: Grain) -> Decimal:
    """Returns the order's step in MW. The default is the finest that its asset allows."""
    if order.step_mw is not None:
        return order.step_mw
    return order.volume_mw if grain.all_or_nothing else grain.block_mw


def fitting_activities(contract: Contract, direction: Direction) -> tuple[Activity, ...]:
    """Returns what a seller's contract can do against a constraint of this direction."""
    return tuple(each for each in FITTING_ACTIVITIES[contract.type] if relieves(each, direction))


def _words(direction: Direction) -> str:
    return direction.replace("_", " ")


def _barred(market: Market, contract_id: str) -> Refusal | None:
    contract = market.master.by_id.get(contract_id)
    if contract is None:
        return Refusal(
            Code.UNKNOWN_CONTRACT, f"Contract {contract_id} is not in the merit order list."
        )
    if not contract.registered:
        return Refusal(Code.NOT_REGISTERED, f"Contract {contract_id} is not registered.")
    if not market.is_qualified(contract):
        return Refusal(Code.NOT_REGISTERED, f"{contract.resource_id} is not a qualified asset.")
    return None


def _terms(
    market: Market,
    contract_id: str,
    constraint_id: str,
    side: Side,
    activity: Activity | None,
    direction: Direction,
) -> Refusal | tuple[Grain, _Site | None]:
    """Returns what bounds such orders in every period, or why they are all refused."""
    contract = market.master.by_id[contract_id]
    resource_id = contract.resource_id
    if (factor := market.factors.of(constraint_id, resource_id)) <= 0:
        return Refusal(
            Code.NO_CONSTRAINT,
            f"{resource_id} cannot relieve constraint {constraint_id}: its sensitivity factor "
            f"there is {'negative' if factor else '0'}.",
        )
    if side is Side.OFFER and resource_id in market.suspended:
        return suspended(resource_id)
    if unfit := _wrong_side(side, contract, direction) or _wrong_activity(
        side, activity, contract, direction
    ):
        return unfit
    if side is Side.BID or activity is None:
        return market.grain(contract), None
    held = market.master.held_by(resource_id)
    curtailable = next((each for each in held if is_curtailable(each, direction)), None)
    return market.grain(contract), _Site(held, activity, curtailable, room_w(held, activity, None))


def _wrong_side(side: Side, contract: Contract, direction: Direction) -> Refusal | None:
    if may_bid(contract, direction) if side is Side.BID else may_offer(contract):
        return None
    needed = f"Buyer contract of type {CURTAILED_TYPE[direction]}"
    return Refusal(
        Code.WRONG_SIDE,
        f"To {side} on {_words(direction)} takes a "
        f"{needed if side is Side.BID else 'Seller contract'}, in kW. "
        f"{contract.contract_id} is {contract.role}, {contract.type}, in {contract.unit}.",
    )


def _wrong_activity(
    side: Side, activity: Activity | None, contract: Contract, direction: Direction
) -> Refusal | None:
    if activity is None:
        if side is Side.BID:
            return None
        fault = "An offer must name its activity."
    elif not relieves(activity, direction):
        fault = f"{activity} does not relieve {_words(direction)}."
    elif activity not in FITTING_ACTIVITIES[contract.type]:
        fault = f"{activity} does not fit a {contract.type} contract."
    else:
        return None
    return Refusal(Code.WRONG_ACTIVITY, fault)


def _already_curtailable(site: _Site, total_w: int, baseline_w: int | None) -> Refusal | None:
    if not site.curtailable:
        return None
    activity = site.activity
    # With no volume to go by, it is judged by its first watt.
    if not (part_w := curtailable_part_w(site.held, activity, max(1, total_w), baseline_w)):
        return None
    held = site.curtailable
    why = f"{held.resource_id} can already be turned down unpaid, under {held.contract_id}."
    if activity not in TURN_DOWNS:
        why += f" Of its {activity} in this period, {mw_text(part_w)} would do no more than that."
    return Refusal(Code.ALREADY_CURTAILABLE, why)


def _bad_volume(order: Order, grain: Grain) -> Refusal | None:
    volume, step, block = order.volume_mw, step_of(order, grain), grain.block_mw
    if volume <= ZERO:
        fault = f"The volume must be above 0, not {volume:f} MW."
    elif step <= ZERO or step % block:
        fault = f"The step of {step:f} MW is not a positive multiple of the {block:f} MW block."
    elif volume % step:
        fault = f"The volume of {volume:f} MW is not a multiple of its {step:f} MW step."
    elif grain.all_or_nothing and step != volume:
        fault = "The asset cannot be partly dispatched, so the step must be the whole volume."
    else:
        return None
    return Refusal(Code.BAD_VOLUME, fault)


def bad_price(all_in: Decimal, availability: Decimal, rulebook: Rulebook) -> Refusal | None:
    if all_in % PENNY or availability % PENNY:
        fault = f"Prices are in whole pence, unlike {all_in if all_in % PENNY else availability:f}."
    elif not ZERO <= all_in <= MAX_PRICE:
        fault = f"The all-in price must lie between £0 and £{MAX_PRICE:,}, not at {all_in:f}."
    elif not ZERO <= availability <= all_in:
        fault = (
            f"The availability price must lie between £0 and the all-in price of £{all_in:f}, "
            f"not at {availability:f}."
        )
    elif rulebook.matching == "A" and availability:
        fault = f"This market pays no availability, so that price must be 0, not {availability:f}."
    else:
        return None
    return Refusal(Code.BAD_PRICE, fault)


def _over_value(contract: Contract, total_w: int) -> Refusal | None:
    if total_w <= contract.value_w:
        return None
    return Refusal(
        Code.OVER_CAPACITY,
        f"The orders of {contract.contract_id} in this period would total {mw_text(total_w)}, "
        f"above its Value of {mw_text(contract.value_w)}.",
    )


def _over_room(site: _Site, total_w: int, baseline_w: int | None) -> Refusal | None:
    activity = site.activity
    left_w = site.widest_w if baseline_w is None else room_w(site.held, activity, baseline_w)
    if total_w <= left_w:
        return None
    limit = (
        f"The site's export and import capacities allow {mw_text(left_w)}"
        if baseline_w is None
        else f"A baseline of {mw_text(baseline_w)} leaves {mw_text(left_w)}"
    )
    return Refusal(
        Code.OVER_CAPACITY,
        f"{limit} of {activity}, less than the {mw_text(total_w)} that its offers in this period "
        "would total.",
    )


def _conflicting(order: Order, others: Sequence[Order]) -> Refusal | None:
    for other in others:
        if _stance(other) != _stance(order):
            return Refusal(
                Code.CONFLICTING_ORDER,
                f"The resource already has {_stance(other)} in this period: {other.order_id}.",
            )
    return None


def _stance(order: Order) -> str:
    return "a bid" if order.side is Side.BID else f"an offer of {order.activity}"
