"""Invented trades and failures, for the services that come after the auction."""

from decimal import Decimal

from gridswap_contracts.events import TradesAgreed
from gridswap_contracts.safeguards import SellerFailure, SensitivityFactor
from gridswap_contracts.values import Party, Trade
from gridswap_contracts.vocabulary import Direction, FailureCause
from tests.harness.market import ISSUED, NOON, TURN_DOWN, at, number


def trade(buyer, seller, kw=1000, bought_kw=None, *, period=NOON, to=TURN_DOWN, **others):
    """It pays £10 for availability and £90 for utilisation. Each step is 50 kW."""

    def party(contract_id):
        return Party(contract_id, contract_id, contract_id[0], 50_000, Decimal(90))

    return Trade(
        f"{buyer}-{seller}" if period == NOON else f"{buyer}-{seller} at {period:%H:%M}",
        "C1",
        period,
        Direction.EXCESS_GENERATION,
        1,
        party(buyer),
        party(seller),
        to,
        kw * 1000,
        Decimal(10),
        Decimal(90),
        bought_kw and bought_kw * 1000,
        **others,
    )


def agreement(*trades, model="D", **others):
    return TradesAgreed(
        period_start=trades[0].period_start,
        merit_model=model,
        merit_order_issued_at=ISSUED,
        look_ahead_issued_at=ISSUED,
        trades=trades,
        constrained_periods={"C1": [NOON, at(30), at(60)]},
        **others,
    )


def factors_on(constraint_id="C1", **factors):
    return [SensitivityFactor(constraint_id, site, number(f)) for site, f in factors.items()]


def failure(seller, gives_kw, start=0, end=90, *, version=1, lifted=False):
    """Its span is in minutes from the start of the default period."""
    cause, span = FailureCause.UNDER_DELIVERY, (at(start), at(end))
    return SellerFailure(seller, version, seller, cause, *span, 10**6, gives_kw * 1000, lifted)


def shown(rows):
    """Writes a list as contracts and kW, with a star on each traded row."""
    return " ".join(
        f"{row.contract.contract_id}{'*' * row.traded}:{row.value_w / 1000:g}" for row in rows
    )
