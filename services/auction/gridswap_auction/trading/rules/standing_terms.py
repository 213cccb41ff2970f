"""When a standing order applies, and which terms could never give an order."""

from collections.abc import Iterable
from datetime import date, datetime

from gridswap.market.calendar import LONDON
from gridswap.market.rulebook import Rulebook
from gridswap_auction.rules.admission import FITTING_ACTIVITIES
from gridswap_auction.trading.rules.checks import bad_price
from gridswap_auction.trading.rules.eligibility import may_bid, may_offer
from gridswap_contracts.fields import EVERY_DAY
from gridswap_contracts.standing_orders import StandingOrder, StandingTerms
from gridswap_contracts.values import Contract
from gridswap_contracts.vocabulary import Direction, Side

MOST_PER_CONTRACT = 50


def outlasts(standing: StandingOrder, day: date) -> bool:
    """Returns whether it could apply to any later day."""
    return standing.status != "ended" and day < (standing.last_day or date.max)


def applies_on(standing: StandingOrder, day: date) -> bool:
    return (
        standing.status == "active"
        and (standing.first_day or day) <= day <= (standing.last_day or day)
        and EVERY_DAY[day.weekday()] in (standing.days or EVERY_DAY)
    )


def within_hours(terms: StandingTerms, period_start: datetime) -> bool:
    """Goes by the clock on the wall, so an hour that comes twice is covered twice."""
    clock = f"{period_start.astimezone(LONDON):%H:%M}"
    if terms.start_time < terms.end_time:
        return terms.start_time <= clock < terms.end_time
    return clock >= terms.start_time or clock < terms.end_time


def fault_in(
    terms: StandingTerms, contract: Contract, rulebook: Rulebook, now: datetime
) -> str | None:
    """Returns why the terms could give no order from now on, or None."""
    bids = terms.side is Side.BID
    if not (any(may_bid(contract, each) for each in Direction) if bids else may_offer(contract)):
        return (
            f"side: {contract.contract_id} cannot {terms.side}, as it is {contract.role}, "
            f"{contract.type}, in {contract.unit}."
        )
    if terms.activity and terms.activity not in FITTING_ACTIVITIES[contract.type]:
        return f"activity: {terms.activity} does not fit a {contract.type} contract."
    if refusal := bad_price(terms.all_in_price, terms.availability_price, rulebook):
        return refusal.explanation
    if _has_lapsed(terms, rulebook, now):
        return f"last_day: the gate for {terms.last_day} has closed"
    return None


def one_too_many(
    terms: StandingTerms, others: Iterable[StandingTerms], rulebook: Rulebook, now: datetime
) -> str | None:
    """Returns why the contract has no room for these terms. Give no others that have ended."""
    live = sum(
        each.contract_id == terms.contract_id and not _has_lapsed(each, rulebook, now)
        for each in others
    )
    if live < MOST_PER_CONTRACT:
        return None
    return f"{terms.contract_id} already has {live} standing orders, which is the most allowed"


def _has_lapsed(terms: StandingTerms, rulebook: Rulebook, now: datetime) -> bool:
    return terms.last_day is not None and rulebook.gate_for(terms.last_day) <= now
