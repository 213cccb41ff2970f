"""Each of the drill's checks can fail."""

from dataclasses import replace
from decimal import Decimal

import pytest

from gridswap.runtime.envelope import Envelope
from gridswap_contracts.anm import TradedListIssued
from gridswap_contracts.safeguards import Suspension
from gridswap_contracts.values import Instruction, Transfer
from gridswap_contracts.vocabulary import (
    Component,
    FailureCause,
    InstructionSource,
    InstructionStatus,
)
from gridswap_tools.results.fallback import Fallback
from gridswap_tools.results.outcome import Alert, InstructionOutcome, Outcome
from tests.harness.agreed import failure
from tests.harness.market import NOON, TURN_DOWN, at
from tests.integration.drill import checks
from tests.integration.drill.outside import Call

ACKNOWLEDGED, TIMED_OUT = InstructionStatus.ACKNOWLEDGED, InstructionStatus.TIMED_OUT
PAYMENT = Transfer("trade", NOON, Component.AVAILABILITY, "B", "S", Decimal("5.00"), False)


def instruction(name, status=ACKNOWLEDGED):
    """Named by its asset's letter and its number in sequence."""
    source = InstructionSource.AUTOMATIC
    issued = Instruction(name, name[0], int(name[1]), NOON, TURN_DOWN, (), at(30), source)
    return InstructionOutcome(issued, status)


@pytest.mark.parametrize(
    ("ledger", "words"),
    [
        ((), ["ledger: 1 missing"]),
        ((PAYMENT, PAYMENT), ["ledger: 1 extra"]),
        ((replace(PAYMENT, amount_gbp=Decimal("5.01")),), ["ledger: 1 missing", "ledger: 1 extra"]),
    ],
)
def test_a_payment_that_is_lost_doubled_or_a_penny_out_is_found(ledger, words):
    found = checks.same_outcome(Outcome(ledger=(PAYMENT,)), Outcome(ledger=ledger))
    assert [each.partition(",")[0] for each in found] == words


def test_instructions_may_differ_only_in_their_order_and_status():
    quiet = Outcome(instructions=(instruction("A1"), instruction("B1")))
    valid = Outcome(instructions=(instruction("B1", TIMED_OUT), instruction("A1")))
    assert list(checks.same_outcome(quiet, valid)) == []
    assert list(checks.same_outcome(quiet, Outcome(instructions=valid.instructions[:1])))


def test_a_failing_receiver_must_be_reported_as_often_unless_a_fault_made_it_fail():
    def differs(*alerts):
        quiet = Outcome(alerts=(unheard, silent))
        return bool(list(checks.same_outcome(quiet, Outcome(alerts=alerts), refused={"B"})))

    unheard, silent = Alert(at(1), "webhook_failing", "A", ""), Alert(NOON, "feed_silent", "C", "")
    assert not differs(replace(unheard, time=NOON), silent, replace(unheard, subject="B"))
    assert differs(silent)
    assert differs(unheard, unheard, silent)
    assert differs(unheard, replace(silent, time=at(1)))


def test_a_day_must_have_each_kind_of_failure_a_suspension_and_a_revised_list():
    verified = TradedListIssued(period=NOON, revision=2, timestamp=NOON, rows=())
    failures = [Fallback(replace(failure("S", 0), cause=cause), (), ()) for cause in FailureCause]
    assert list(
        checks.safeguards_acted(Outcome(traded_lists=[verified], fallbacks=failures[1:]))
    ) == [
        "no seller failed as unacknowledged",
        "no seller was suspended",
        "no list was revised",
    ]
    revised = verified.model_copy(update={"revision": 3})
    full = Outcome(
        traded_lists=[revised], fallbacks=failures, suspensions=[Suspension("S", 1, NOON)]
    )
    assert list(checks.safeguards_acted(full)) == []


@pytest.mark.parametrize(
    ("arrivals", "words"),
    [
        ("A1 A1 A2 B1 A2", []),
        ("A1 A2 A1", ["A got instruction 1 after instruction 2"]),
        ("A3", ["a receiver got A3, which dispatch has no record of"]),
    ],
)
def test_an_instruction_may_be_repeated_but_not_after_a_newer_one(arrivals, words):
    issued = [instruction(name) for name in ("A1", "A2", "B1")]
    assert list(checks.no_stale_instruction(issued, map(Call, arrivals.split()))) == words


def test_only_a_superseded_instruction_may_go_without_a_200():
    issued = [
        instruction("A1", TIMED_OUT),
        *map(instruction, ("A2", "B1")),
        instruction("C1", TIMED_OUT),
    ]
    assert list(checks.true_statuses(issued, [Call("A2", 200), Call("B1", 500)])) == [
        "instruction 1 to B is acknowledged, but never got a 200",
        "instruction 1 to C was left Timed Out",
    ]


def test_each_receiver_of_a_malformed_message_must_park_it_and_tell_once():
    sent = [
        Envelope("anm", "odd", "a", "", b""),
        Envelope("events", "traded_list.agreed.v1", "b", "", b""),
    ]
    right = [("anm_gateway", "a"), ("anm_gateway", "b"), ("dispatch", "b")]
    assert list(checks.parked_once(sent, right, right)) == []
    assert list(checks.parked_once(sent, right + right[:1], right[:2])) == [
        "parked messages: 1 extra, such as ('anm_gateway', 'a')",
        "notices to senders: 1 missing, such as ('dispatch', 'b')",
    ]
