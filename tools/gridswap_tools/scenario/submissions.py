"""Adds to a scenario what its participants submit, and settles when each blank time is."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache

from gridswap.market.calendar import MINUTE, day_end, delivery_day
from gridswap.tables.reader import Table
from gridswap.wording import counted
from gridswap_auction.price_ranked import layouts as price_ranked_layouts
from gridswap_auction.trading import layouts as trading_layouts
from gridswap_tools.scenario.inputs import OfferSubmission, Scenario, Submission

JUST_IN_TIME = timedelta(seconds=1)
MOST_NAMED = 5


def with_orders(scenario: Scenario, orders: Table) -> Scenario:
    @cache
    def just_in_time(period_start: datetime) -> datetime:
        return scenario.rulebook.gate_for(delivery_day(period_start)) - JUST_IN_TIME

    times = orders.rows("submitted_at", "withdrawn_at")
    submissions = (
        Submission(order, submitted_at or just_in_time(order.period_start), withdrawn_at)
        for order, (submitted_at, withdrawn_at) in zip(
            trading_layouts.orders(orders), times, strict=True
        )
    )
    return replace(scenario, submissions=tuple(submissions))


def with_offers(scenario: Scenario, offers: Table) -> Scenario:
    rulebook, first_list = scenario.rulebook, scenario.merit_orders[0].timestamp
    # An offer for some later year must not keep a run going until then.
    latest = max(map(day_end, scenario.network_days()), default=first_list)

    def just_in_time(start: datetime) -> datetime:
        noticed = start - rulebook.notice_minutes * MINUTE
        return max(first_list, min(noticed, rulebook.final_at(start) - JUST_IN_TIME, latest))

    times = offers.rows("submitted_at", "withdrawn_at")
    submissions = (
        OfferSubmission(offer, submitted_at or just_in_time(offer.start), withdrawn_at)
        for offer, (submitted_at, withdrawn_at) in zip(
            price_ranked_layouts.offers(offers), times, strict=True
        )
    )
    return replace(scenario, offers=tuple(submissions))


def unused_factors(scenario: Scenario) -> Iterator[str]:
    """Yields notes on factors that match no resource.

    A misspelt id would silently leave the intended resource with factor 1.
    """
    if not scenario.sensitivities:
        return
    listed = {(r.constraint_id, r.resource_ids) for run in scenario.look_aheads for r in run.rows}
    behind = {(constraint, resource) for constraint, resources in listed for resource in resources}
    given = dict.fromkeys((row.constraint_id, row.resource_id) for row in scenario.sensitivities)
    if unused := [pair for pair in given if pair not in behind]:
        named = [f"{resource} on {constraint}" for constraint, resource in unused[:MOST_NAMED]]
        more = " and others" if unused[MOST_NAMED:] else ""
        yield (
            f"{counted(len(unused), 'sensitivity factor')} had no use, as no look-ahead puts the "
            f"resource behind its constraint: {', '.join(named)}{more}"
        )
