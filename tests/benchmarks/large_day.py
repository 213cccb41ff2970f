"""An invented day of 100,000 orders: 40 constraints of 60 contracts each, in all 48 periods."""

from dataclasses import replace
from decimal import Decimal
from operator import attrgetter
from random import Random

from gridswap.market.calendar import periods_of
from gridswap.market.rulebook import Rulebook
from gridswap.tables.writer import write_csv
from gridswap_anm_gateway.layouts import LOOK_AHEAD, MERIT_ORDER, SENSITIVITIES
from gridswap_auction.trading.layouts import ORDERS
from gridswap_contracts.anm import SensitivityRow
from gridswap_tools.scenario.inputs import Scenario, Submission
from tests.harness.market import (
    DAY,
    GATE,
    ISSUED,
    bid,
    buyer,
    constraint,
    look_ahead,
    merit_order,
    offer,
    seller,
)

CONSTRAINTS, CONTRACTS_EACH, ORDERS_EACH = 40, 60, 2500


def large_day(constraints=CONSTRAINTS):
    """With 4 constraints it is a tenth of the size. A quarter of the orders are all or nothing."""
    draw, periods = Random(1), periods_of(DAY)
    sites, forecasts, submissions = [], [], []
    for name in (f"C{n:02}" for n in range(constraints)):
        own = [
            (seller if n % 2 else buyer)(f"{name}-{n:02}", 50 * draw.randint(10, 200))
            for n in range(CONTRACTS_EACH)
        ]
        sites += own
        ids = [site["resource_id"] for site in own]
        forecasts += [constraint(ids, draw.randint(5000, 60_000), at, name) for at in periods]
        for site, period in draw.sample([(s, at) for s in own for at in periods], ORDERS_EACH):
            mw = Decimal(draw.randint(1, site["value"] // 50)) / 20
            is_bid = site["role"] == "Buyer"
            order = (bid if is_bid else offer)(
                site["contract_id"],
                Decimal(draw.randint(4000, 20_000) - (0 if is_bid else 2000)) / 100,
                Decimal(draw.randint(0, 2000)) / 100,
                mw,
                step=mw if draw.random() < 0.25 else None,
                period=period,
                on=name,
                id=f"o{len(submissions)}",
            )
            submissions.append(Submission(order, ISSUED + (GATE - ISSUED) / 2))
    draw.shuffle(sites)
    sites.sort(key=lambda site: site["role"])
    lists = (merit_order(sites),), (look_ahead(*forecasts),)
    return Scenario("large-day", Rulebook(), *lists, tuple(submissions))


def with_random_factors(day):
    """Each site gets a factor of two to four decimals."""
    draw, [run] = Random(2), day.look_aheads
    listed = dict.fromkeys((row.constraint_id, id_) for row in run.rows for id_ in row.resource_ids)
    factors = tuple(
        SensitivityRow(
            constraint_id=name,
            resource_id=resource_id,
            factor=Decimal(draw.randint(10**places // 5, 10**places)).scaleb(-places),
        )
        for name, resource_id in listed
        for places in [draw.randint(2, 4)]
    )
    return replace(day, sensitivities=factors)


def write_day(day, folder):
    """As the scenario folder that `gridswap clear` reads."""
    folder.mkdir(parents=True)
    contract = attrgetter(*list(MERIT_ORDER.columns)[1:])
    terms = attrgetter(*list(ORDERS.columns)[2:-1])
    contracts = (
        (issue.timestamp, *contract(row)) for issue in day.merit_orders for row in issue.rows
    )
    forecasts = (
        (int(run.timestamp.timestamp()), run.timestamp, *forecast, resource_id, "")
        for run in day.look_aheads
        for row in run.rows
        for forecast in [(row.period, row.constraint_id, row.size, row.units)]
        for resource_id in row.resource_ids
    )
    orders = (
        (each.order.order_id, each.submitted_at, *terms(each.order), each.withdrawn_at)
        for each in day.submissions
    )
    write_csv(folder / "merit_order.csv", MERIT_ORDER.headers, contracts)
    write_csv(folder / "look_ahead.csv", LOOK_AHEAD.headers, forecasts)
    write_csv(folder / "orders.csv", [*ORDERS.headers, "withdrawn_at"], orders)
    if day.sensitivities:
        factors = map(attrgetter(*SENSITIVITIES.columns), day.sensitivities)
        write_csv(folder / "sensitivities.csv", SENSITIVITIES.headers, factors)
    return folder
