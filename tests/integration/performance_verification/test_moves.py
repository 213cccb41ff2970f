"""Dispatch hears how instructed sellers moved, whatever the order of the evidence."""

from itertools import permutations

import pytest

from gridswap_contracts.events import InstructionsIssued, MovesMetered
from gridswap_contracts.metering import MeterSeries, ReadingsTaken
from gridswap_contracts.values import Instruction, Share
from gridswap_contracts.vocabulary import InstructionSource
from gridswap_performance_verification import moves
from tests.harness.market import NOON, TURN_DOWN, at, seller

pytestmark = pytest.mark.parametrize("transport", ["embedded"], indirect=True)

AUTOMATIC = InstructionSource.AUTOMATIC


def readings(name, start, *mw):
    series = MeterSeries(resource_id=name, start=start, interval_minutes=5, mw=mw)
    return ReadingsTaken(series=[series])


def heard(rig, name):
    return [
        (move.start, move.end, move.moved_w)
        for message in sorted(rig.heard(MovesMetered), key=lambda each: each.version)
        for move in message.moves
        if move.resource_id == name
    ]


async def test_moves_are_published_in_any_order_and_corrected(rig, monkeypatch):
    monkeypatch.setattr(moves, "MOVES_PER_MESSAGE", 1)
    orders = {f"S{n}": order for n, order in enumerate(permutations(range(3)))}
    await rig.open_market([seller(name) for name in (*orders, "IDLE")])
    await rig.advance_to(at(20))
    for name, order in orders.items():
        shares = (Share(name, 1_000_000),)
        told = Instruction(name, name, 1, at(7), TURN_DOWN, shares, at(30), AUTOMATIC)
        # The last reading is far above the site's capacity.
        messages = InstructionsIssued(instructions=[told]), readings(name, NOON, 1, "0.4", 0, 900)
        for step in order:
            assert heard(rig, name) == []
            await (rig.declare_baseline(name, 1) if step == 2 else rig.publish(messages[step]))
        assert heard(rig, name) == [(at(5), at(10), -600_000), (at(10), at(15), -1_000_000)]

    await rig.declare_baseline("IDLE", 1)
    await rig.publish(readings("IDLE", NOON, 0, 0), readings("S0", at(10), "1.2"))
    assert heard(rig, "IDLE") == []
    assert heard(rig, "S0")[2:] == [(at(10), at(15), 200_000)]
    assert {len(message.moves) for message in rig.heard(MovesMetered)} == {1}
