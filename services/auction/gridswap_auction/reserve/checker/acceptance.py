"""Checks which ratios are valid together."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from gridswap_auction.reserve.checker.noise import ONE, RATIO_NOISE, is_accepted, is_full
from gridswap_auction.reserve.checker.result import Offer, Purchase, Result, Sale
from gridswap_auction.reserve.checker.violation import Rule, Violation, figure
from gridswap_contracts.reserve import OrderType


def violations(result: Result) -> Iterator[Violation]:
    for offer in result.offers:
        yield from _basket(offer)
    for loop_id, loop in result.loops.items():
        yield from _loop(loop_id, loop)
    for taken in result.taken_by_unit.values():
        yield from _overlaps(taken)
    for group_id, group in result.flexible_groups.items():
        yield from _flexible_runs(group_id, group, result)
    for purchase in result.purchases:
        yield from _ratio(purchase)
    for family_id, family in result.substitutable_buys.items():
        yield from _substitutes(f"substitutable family {family_id}", family)
    for family_id, family in result.joined_buys.items():
        yield from _joined(family_id, family)


def _basket(offer: Offer) -> Iterator[Violation]:
    for parent in offer.parents:
        if ratio := parent.outcome.ratio:
            yield from _ratio(parent)
            if is_accepted(ratio) and not is_full(ratio):
                yield Violation(parent.name, Rule.WHOLE_PARENT, f"its ratio is {ratio}")
    substitutes = []
    for child in offer.children:
        if ratio := child.outcome.ratio:
            yield from _ratio(child)
            if is_accepted(ratio) and not offer.taken:
                found = f"its ratio is {ratio} and the parent of {offer.name} is not taken"
                yield Violation(child.name, Rule.CHILD_NEEDS_PARENT, found)
            if child.order.type is OrderType.SUBSTITUTABLE_CHILD:
                substitutes.append(child)
    if substitutes:
        yield from _substitutes(offer.name, substitutes)


def _ratio(order: Sale | Purchase) -> Iterator[Violation]:
    if not -RATIO_NOISE <= order.ratio <= ONE + RATIO_NOISE:
        yield Violation(order.name, Rule.RATIO, f"it is {order.outcome.ratio}")


def _substitutes(subject: str, orders: Sequence[Sale | Purchase]) -> Iterator[Violation]:
    ratios = [each.ratio for each in orders if each.ratio]
    total = sum(ratios, Decimal())
    if len(ratios) > 1 and total > ONE + RATIO_NOISE * len(ratios):
        yield Violation(subject, Rule.SUBSTITUTES, f"they sum to {figure(total)}")


def _joined(family_id: str, family: Sequence[Purchase]) -> Iterator[Violation]:
    least = min(family, key=lambda each: each.ratio)
    most = max(family, key=lambda each: each.ratio)
    if most.ratio - least.ratio > 2 * RATIO_NOISE:
        found = " and ".join(f"{each.name} has {each.outcome.ratio}" for each in (least, most))
        yield Violation(f"joined family {family_id}", Rule.JOINED, found)


def _loop(loop_id: str, loop: Sequence[Offer]) -> Iterator[Violation]:
    taken = next((offer for offer in loop if offer.taken), None)
    left = next((offer for offer in loop if not offer.taken), None)
    if taken and left:
        found = f"{taken.name} is taken and {left.name} is not"
        yield Violation(f"loop {loop_id}", Rule.LOOP, found)


def _overlaps(taken: Sequence[Offer]) -> Iterator[Violation]:
    last_to_end, *later = sorted(taken, key=lambda each: each.basket.start)
    for offer in later:
        if offer.overlaps(last_to_end):
            found = f"{last_to_end.name} of unit {offer.basket.unit} is taken too"
            yield Violation(offer.name, Rule.OVERLAP, found)
        last_to_end = max(last_to_end, offer, key=lambda each: each.basket.end)


def _flexible_runs(group_id: str, group: Sequence[Offer], result: Result) -> Iterator[Violation]:
    def may_be_taken(offer: Offer) -> bool:
        """Returns whether a basket may have been taken.

        An idle basket is reported as rejected even where it holds a run together.
        """
        rivals = result.taken_by_unit.get(offer.basket.unit, ())
        return offer.taken or (offer.idle and not any(map(offer.overlaps, rivals)))

    runs: list[list[Offer]] = []
    for offer in sorted(filter(may_be_taken, group), key=lambda each: each.basket.start):
        if runs and runs[-1][-1].basket.end == offer.basket.start:
            runs[-1].append(offer)
        else:
            runs.append([offer])
    minimum = max(offer.basket.minimum_windows or 1 for offer in group)
    for run in runs:
        if len(run) < minimum and any(offer.taken for offer in run):
            found = f"the run from {run[0].name} has {len(run)} of the {minimum} windows it needs"
            yield Violation(f"flexible group {group_id}", Rule.FLEXIBLE_RUN, found)
