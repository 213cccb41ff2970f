"""Statuses agree with ratios, and no reason is plainly untrue.

Several reasons can be true of one order, and the rules do not rank them, so any true one passes.
An order exactly at the money counts as both too dear and in the money.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from gridswap_auction.reserve.checker.noise import ONE, ZERO, is_accepted, is_full
from gridswap_auction.reserve.checker.result import Offer, Purchase, Result, Sale
from gridswap_auction.reserve.checker.violation import Rule, Violation, pounds
from gridswap_contracts.reserve import Execution, OrderType, Rejection


def violations(result: Result) -> Iterator[Violation]:
    for offer in result.offers:
        for parent in offer.parents:
            objection = _against_parent(offer, parent, result)
            if wrong := _wrong_parent_status(offer, parent) or _wrong_reason(parent, objection):
                yield wrong
        for child in offer.children:
            if wrong := _wrong_status(child) or _wrong_reason(child, _against_child(offer, child)):
                yield wrong
    for each in result.purchases:
        # An order for 0 MW is as much filled as not, so any status suits it.
        wrong_status = _wrong_status(each) if each.order.mw else None
        if wrong := wrong_status or _wrong_reason(each, _against_purchase(each, result)):
            yield wrong


def _wrong_parent_status(offer: Offer, parent: Sale) -> Violation | None:
    if not offer.idle:
        return _wrong_status(parent)
    status = parent.outcome.status
    if status is Execution.REJECTED or any(child.outcome.ratio > 0 for child in offer.children):
        return None
    return Violation(parent.name, Rule.STATUS, f"a 0 MW parent with no accepted child is {status}")


def _wrong_status(order: Sale | Purchase) -> Violation | None:
    ratio, status = order.ratio, order.outcome.status
    if status is Execution.REJECTED:
        agrees = not is_accepted(ratio)
    elif status is Execution.EXECUTED:
        agrees = is_full(ratio)
    else:
        agrees = ZERO < ratio < ONE
    return None if agrees else Violation(order.name, Rule.STATUS, f"it is {status} at {ratio}")


def _wrong_reason(order: Sale | Purchase, objection: str | None) -> Violation | None:
    reason, executed = order.outcome.reason, order.outcome.status is Execution.EXECUTED
    if reason is None:
        return None if executed else Violation(order.name, Rule.HAS_A_REASON, "it has none")
    if executed:
        objection = "it is fully taken"
    if objection is None:
        return None
    return Violation(order.name, Rule.REASON, f"it has code {reason} although {objection}")


def _against_parent(offer: Offer, parent: Sale, result: Result) -> str | None:
    match parent.outcome.reason:
        case Rejection.BASKET_TOO_DEAR:
            untrue = not offer.idle and _best_surplus(offer) > 0
            return "its basket is in the money" if untrue else None
        case Rejection.LOOP_TOO_DEAR:
            true = any(each is not offer and _best_surplus(each) <= 0 for each in offer.family)
            return None if true else "no basket linked to it is too dear"
        case Rejection.OVERLAPPING_BASKET_TAKEN:
            rivals = result.taken_by_unit.get(offer.basket.unit, ())
            true = any(
                rival is not each and rival.overlaps(each)
                for each in offer.family
                for rival in rivals
            )
            return None if true else "no overlapping basket is taken"
        case Rejection.BASKET_IN_THE_MONEY:
            shared = (max(_best_surplus(each), ZERO) for each in offer.family if each is not offer)
            true = offer.idle or sum(shared, _best_surplus(offer)) >= 0
            return None if true else "its basket is too dear"
    return "that is no code for a parent"


def _best_surplus(offer: Offer) -> Decimal:
    """Returns the most that the basket could make at the market prices, times 3,600 seconds."""
    margin = best_substitute = ZERO
    for parent in offer.parents:
        margin += parent.margin
    for child in offer.children:
        if child.order.type is OrderType.SUBSTITUTABLE_CHILD:
            best_substitute = max(best_substitute, child.margin)
        elif child.margin > 0:
            margin += child.margin
    return (margin + best_substitute) * offer.seconds


def _against_child(offer: Offer, child: Sale) -> str | None:
    match child.outcome.reason:
        case Rejection.CHILD_TOO_DEAR:
            return f"it would make {pounds(child.margin)} an hour" if child.margin > 0 else None
        case Rejection.PARENT_NOT_TAKEN:
            objection = "its parent is taken" if offer.taken and not offer.idle else None
        case Rejection.OTHER_CHILDREN_WORTH_MORE:
            family = [s for s in offer.children if s.order.type is OrderType.SUBSTITUTABLE_CHILD]
            objection = _against_substitution(child, family)
        case Rejection.CHILD_IN_THE_MONEY:
            objection = None if offer.taken or offer.idle else "its parent is not taken"
        case _:
            return "that is no code for a child"
    # A child that is too dear gets that code, whatever else is true of it.
    return f"it would lose {pounds(-child.margin)} an hour" if child.margin < 0 else objection


def _against_purchase(purchase: Purchase, result: Result) -> str | None:
    def may_be_too_low(each: Purchase) -> bool:
        """Returns whether the price may be too low.

        The price of a market with no volume is 0 by rule, and is no guide.
        """
        return each.order.price <= each.market_price or each.market not in result.traded

    order = purchase.order
    figures = f"it bid {pounds(order.price)} and the price is {pounds(purchase.market_price)}"
    joined = result.joined_buys.get(order.joined_family or "", [])
    match purchase.outcome.reason:
        case Rejection.BUY_PRICED_TOO_LOW:
            return None if may_be_too_low(purchase) else figures
        case Rejection.OTHER_BUYS_WORTH_MORE:
            family = result.substitutable_buys.get(order.substitutable_family or "", [])
            return _against_substitution(purchase, family)
        case Rejection.BUY_IN_THE_MONEY:
            true = any(each.order.price >= each.market_price for each in joined or [purchase])
            return None if true else figures
        case Rejection.JOINED_BUYS_PRICED_TOO_LOW:
            true = any(each is not purchase and may_be_too_low(each) for each in joined)
            return None if true else "no order joined to it is priced too low"
    return "that is no code for a buy order"


def _against_substitution(order: Sale | Purchase, family: Sequence[Sale | Purchase]) -> str | None:
    others = [each for each in family if each is not order]
    true = len(others) < len(family) and any(each.outcome.ratio > 0 for each in others)
    return None if true else "no substitute for it is accepted"
