"""The order form for one contract on one constraint: what it suggests, and what it comes to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from hashlib import sha256

from gridswap.figures import MW, PRICE
from gridswap.market.calendar import period_number
from gridswap.market.order_defaults import default_activity, default_volume_mw, worth_trading_mw
from gridswap_contracts.curtailment_market import Opportunity
from gridswap_contracts.values import Order
from gridswap_contracts.vocabulary import Activity, Direction
from gridswap_portal.kit.forms import Form
from gridswap_portal.pages.trading.numbers import as_typed, typed_number

ORDER_ID_LENGTH = 12


def number(opportunity: Opportunity) -> str:
    """Returns the number of an opportunity's period, which is how a form names it."""
    return str(period_number(opportunity.period_start))


@dataclass(frozen=True)
class Draft:
    """Holds the text of the fields common to all periods, and each period's tick and volume."""

    terms: Mapping[str, str]
    ticked: frozenset[str]
    volumes: Mapping[str, str]


def activity_choices(periods: Sequence[Opportunity]) -> dict[Direction, tuple[Activity, ...]]:
    """Returns the activities for each direction that has a choice.

    A constraint may run both ways in one day.
    """
    return {each.direction: each.activities for each in periods if len(each.activities) > 1}


def suggested(
    periods: Sequence[Opportunity], placed: Mapping[datetime, Order], only: datetime | None
) -> Draft:
    """Drafts the orders already placed, to amend, or else what the forecast makes worth trading."""
    if only:
        ticked = [each for each in periods if each.period_start == only]
    else:
        ticked = [each for each in periods if each.period_start in placed]
        ticked = ticked or [each for each in periods if worth_trading_mw(each)]
    amended = [_terms_of(placed[e.period_start], e) for e in ticked if e.period_start in placed]

    terms = {
        direction.value: str(default_activity(activities))
        for direction, activities in activity_choices(periods).items()
    }
    for name in {name for each in amended for name in each}:
        values = {each[name] for each in amended if name in each}
        terms[name] = values.pop() if len(values) == 1 else ""

    def volume_mw(each: Opportunity) -> Decimal:
        order = placed.get(each.period_start)
        return order.volume_mw if order else default_volume_mw(each)

    volumes = {number(each): as_typed(volume_mw(each)) for each in periods}
    return Draft(terms, frozenset(map(number, ticked)), volumes)


def as_sent(form: Form, periods: Sequence[Opportunity], suggestion: Draft) -> Draft:
    names = ("all_in_price", "availability_price", "volume_mw", "step_mw", "all_or_nothing")
    by_button = {"tick_all": list(map(number, periods)), "tick_none": []}
    return Draft(
        form.fields(*names, *Direction),
        frozenset(by_button.get(form["step"], form.each("period"))),
        {n: form[f"volume_{n}"] or volume for n, volume in suggestion.volumes.items()},
    )


def orders_in(form: Form, periods: Sequence[Opportunity]) -> list[Order]:
    """Reads the form's orders. If any field is invalid, it marks the form and returns none."""
    ticked = [each for each in periods if number(each) in form.each("period")]
    if len(ticked) < len(set(form.each("period"))):
        form.refuse("the forecast has changed, and a half hour that you ticked has gone from it")
    elif not ticked:
        form.refuse("tick at least one half hour", "period")
    all_in = typed_number(form, "all_in_price", unit=PRICE)
    availability = typed_number(form, "availability_price", Decimal(0), unit=PRICE)
    step = typed_number(form, "step_mw", unit=MW) if form["step_mw"] else None

    def order(each: Opportunity) -> Order:
        field = "volume_mw" if form["volume_mw"] else f"volume_{number(each)}"
        volume = typed_number(form, field, unit=MW)
        terms = (
            *(each.contract_id, each.constraint_id, each.period_start, each.side),
            *(volume, all_in, availability, _activity(form, each)),
            volume if form["all_or_nothing"] else step,
        )
        # A form that is sent twice makes the same ids, and so places its orders once.
        order_id = sha256(repr((form["nonce"], terms)).encode()).hexdigest()[:ORDER_ID_LENGTH]
        return Order(order_id, *terms)

    orders = [order(each) for each in ticked]
    return [] if form.faults else orders


def _activity(form: Form, period: Opportunity) -> Activity | None:
    if len(period.activities) <= 1:
        return next(iter(period.activities), None)
    if form[period.direction] not in period.activities:
        form.refuse("choose one of the options", period.direction)
        return None
    return Activity(form[period.direction])


def _terms_of(order: Order, period: Opportunity) -> dict[str, str]:
    whole = order.step_mw == order.volume_mw
    return {
        "all_in_price": f"{order.all_in_price:.2f}",
        "availability_price": f"{order.availability_price:.2f}",
        "all_or_nothing": "true" if whole else "",
        "step_mw": as_typed(order.step_mw) if order.step_mw and not whole else "",
        period.direction: order.activity or "",
    }
