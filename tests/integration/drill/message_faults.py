"""Messages that come twice, late, out of order or malformed."""

import asyncio
from contextlib import suppress
from dataclasses import replace
from functools import partial

from gridswap_contracts import events
from gridswap_contracts.topics import (
    FRONT_DOORS,
    GATEWAY,
    REGISTRY,
    ROUTE_OF,
    SETTLEMENT,
    VERIFICATION,
)
from tests.integration.drill.moments import Stage
from tests.integration.drill.plan import Kind

LONGEST_DELAY_SECONDS = 0.8
OVERTAKING_SECONDS = 5
MOST_MOVES_BEFORE_A_REPEAT = 20
# Nothing falls due on these at the clock's next stop. A late observation, list or reading would
# rightly change the day.
MAY_BE_LATE = {
    (VERIFICATION, events.TradesAgreed.topic),
    (SETTLEMENT, events.TradesVerified.topic),
    (SETTLEMENT, events.DeliveryMeasured.topic),
    (GATEWAY, events.TradesSettled.topic),
    (REGISTRY, events.TradesVerified.topic),
}
SPOILERS = (
    lambda body: body[: len(body) // 2],
    lambda body: b"",
    lambda body: b"\xff\x00" + body,
    lambda body: b"[" + body + b"]",
    lambda body: b'{"\\u0000": "\\ud800"}',
    lambda body: b"[" * 100_000,
)


def repeat(drill, moment):
    """To all its receivers: at once, or when newer messages have long since followed it."""
    again = partial(drill.sender.publish, moment.envelope)
    if drill.chance.random() < 1 / 2:
        return _done(again())
    return drill.after_moves(drill.chance.randint(1, MOST_MOVES_BEFORE_A_REPEAT), again)


def delay(drill, moment):
    return _held(moment, asyncio.sleep(drill.chance.uniform(0.1, LONGEST_DELAY_SECONDS)))


def reorder(drill, moment):
    """Held until the service has committed a message that was delivered after it."""
    before, acknowledged = set(drill.delivered[moment.service]), drill.acknowledged[moment.service]

    async def overtaken():
        with suppress(TimeoutError):
            async with asyncio.timeout(OVERTAKING_SECONDS):
                while acknowledged <= before:  # noqa: ASYNC110 (many moments could end it)
                    await asyncio.sleep(0.01)
        return not acknowledged <= before and moment.envelope.message_id not in acknowledged

    return _held(moment, overtaken())


def make_late(drill, moment):
    """Held while the market's clock moves on, and the services act on the new time."""
    message_id = moment.envelope.message_id
    if drill.delivered[moment.service][message_id] > 1:
        return None  # The service may have it already.
    if not _before_the_last_instruction(drill.platform.now, drill.quiet):
        return None
    held_back = drill.platform.held_back[moment.service, moment.about]
    held_back.add(message_id)
    still_held = False

    async def let_go():
        nonlocal still_held
        still_held = message_id in held_back
        held_back.discard(message_id)

    moved = drill.after_moves(1, let_go)

    async def waited():
        await moved
        return still_held

    return _held(moment, waited())


def malform(drill, moment):
    """Sends a spoilt copy under an id of its own, or an outside party's on an unknown topic."""
    copy = replace(moment.envelope, message_id=f"malformed-{len(drill.platform.malformed)}")
    if copy.exchange in FRONT_DOORS and drill.chance.random() < 1 / 4:
        copy = replace(copy, topic="no.such.topic.v1")
    else:
        copy = replace(copy, body=drill.chance.choice(SPOILERS)(copy.body))
    drill.platform.malformed.append(copy)
    return _done(drill.platform.send(copy))


async def _done(sending):
    await sending
    return True


def _held(moment, waiting):
    """It counts unless `waiting` gives False, or the connection was lost meanwhile."""
    pass_on = []
    moment.instead = pass_on.append

    async def hold():
        happened = await waiting is not False and moment.link.open
        pass_on[0]()
        return happened

    return hold()


def outside(place, _quiet=None):
    return ROUTE_OF[place.about].message.exchange in FRONT_DOORS


def internal(place, _quiet=None):
    return not outside(place)


def first_of_several(source, place, quiet):
    beside = list(filter(source, quiet.trail.beside(place)))
    return len(beside) > 1 and place == beside[0]


def may_be_late(place, quiet):
    harmless = (place.service, place.about) in MAY_BE_LATE
    return harmless and _before_the_last_instruction(place.time, quiet)


def _before_the_last_instruction(time, quiet):
    """After it, the clock's next stop may be the statements, which would rightly need revising."""
    return time < max(each.instruction.time for each in quiet.outcome.instructions)


DELIVERY = (Stage.DELIVERY,)
KINDS = (
    Kind("Outside message repeated", repeat, DELIVERY, 2, 8, suits=outside),
    Kind("Internal message repeated", repeat, DELIVERY, 4, 3, True, internal),
    Kind("Outside message delayed", delay, DELIVERY, 2, 5, suits=outside),
    Kind("Internal message delayed", delay, DELIVERY, 2, 1, True, internal),
    Kind(
        "Internal message held while the clock moves", make_late, DELIVERY, 2, 2, True, may_be_late
    ),
    Kind(
        "Outside message overtaken",
        reorder,
        DELIVERY,
        2,
        5,
        suits=partial(first_of_several, outside),
    ),
    Kind(
        "Internal message overtaken",
        reorder,
        DELIVERY,
        2,
        2,
        True,
        partial(first_of_several, internal),
    ),
    Kind("Outside message malformed", malform, (Stage.ACK,), 2, 8, suits=outside),
    Kind("Internal message malformed", malform, (Stage.ACK,), 2, 2, True, internal),
)
