from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest

from gridswap.market.rulebook import Rulebook
from gridswap_anm_gateway.rules import trades_report
from gridswap_contracts.values import Delivery, MeasuredInterval
from gridswap_contracts.vocabulary import Component, SettlementStatus
from gridswap_settlement.rules.cover import cover_given
from gridswap_settlement.rules.disputes import with_awards
from gridswap_settlement.rules.payments import cancelled, settle, with_availability
from gridswap_settlement.rules.terms import Terms
from tests.harness.agreed import failure, trade
from tests.harness.market import NOON

TRADES = trade("A", "S", 600), trade("B", "S", 400)
PRO_RATA, ENA = (Terms.of(Rulebook(payment=method)) for method in ("pro_rata", "ena"))
IDLE = Delivery("S", SettlementStatus.SETTLED, ())
OBEYED = Delivery(
    "S", SettlementStatus.SETTLED, (MeasuredInterval(tuple(range(30)), 30_000_000, 30_000_000),)
)


@pytest.mark.parametrize(
    ("failed", "share"),
    [
        (failure("S", 250, -10), Fraction(1, 4)),
        (failure("S", 0, 0), 0),
        (failure("S", 5000, -10), 1),
        (failure("S", 0, -10, 10, lifted=True), Fraction(2, 3)),
        (failure("S", 0, 1), None),
        (failure("S", 0, -10, 0), None),
        (failure("T", 0), None),
    ],
)
def test_cover_is_lost_only_in_a_period_that_begins_under_a_failure(failed, share):
    assert cover_given(NOON, TRADES, [failed]).get("S") == share


@pytest.mark.parametrize("terms", [PRO_RATA, ENA])
def test_lost_cover_cuts_availability_unless_the_seller_was_instructed(terms):
    def paid(delivery):
        settled = settle(TRADES, delivery, terms, cover=Fraction(1, 4))
        return [str(each.availability_gbp) for each in settled]

    assert paid(IDLE) == ["0.75", "0.50"]
    assert paid(OBEYED) == ["3.00", "2.00"]


def test_a_monthly_correction_gives_what_settling_afresh_would():
    for draw in map(Random, range(50)):
        cover, performance = (Fraction(draw.randint(0, 9), 10) for _ in range(2))
        delivery = draw.choice((IDLE, OBEYED))
        first = settle(TRADES, delivery, ENA, None, cover)
        corrected = [with_availability(each, performance, cover) for each in first]
        assert corrected == settle(TRADES, delivery, ENA, performance, cover)


def test_neither_a_monthly_factor_nor_an_award_pays_a_cancelled_trade():
    nothing = cancelled(TRADES[0])
    assert with_availability(nothing, Fraction(1)) == nothing
    assert with_awards(nothing, {("A-S", Component.AVAILABILITY): Decimal(3)}) == nothing
    assert trades_report([nothing]) == ()


def test_the_seller_is_paid_in_its_own_watts_and_the_buyer_is_credited_in_its_own():
    settled = settle([trade("A", "S", 600, 150), TRADES[1]], OBEYED, PRO_RATA)
    assert [(each.availability_gbp, each.utilisation_gbp) for each in settled] == [(3, 27), (2, 18)]
    assert [(row.delivered_mwh, row.buyer_equivalent_mwh) for row in trades_report(settled)] == [
        (Decimal("0.3"), Decimal("0.075")),
        (Decimal("0.2"), None),
    ]
