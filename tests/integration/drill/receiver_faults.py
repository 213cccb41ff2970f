"""Webhook receivers that hang, fail, and answer without end."""

import asyncio
from contextlib import suppress
from functools import partial

from aiohttp import web

from gridswap.market.calendar import MINUTE, delivery_day, iso
from gridswap_contracts.topics import DISPATCH
from gridswap_contracts.vocabulary import InstructionStatus
from gridswap_tools.results.outcome import InstructionOutcome
from tests.harness.waiting import until
from tests.integration.drill.moments import Stage
from tests.integration.drill.plan import Kind


def answering(behaviour, drill, moment):
    if _would_fail_the_seller(drill):
        return asyncio.sleep(0, False)
    ended = asyncio.Event()

    async def answer(request, call):
        try:
            return await behaviour(drill, request, call)
        finally:
            ended.set()

    async def seen_through():
        await drill.within_patience(ended.wait(), "dispatch to hang up on a receiver")
        return True

    moment.instead = answer
    return seen_through()


async def hang(drill, request, call):
    """The others that were instructed at the same time must not have to wait for this one."""
    now = drill.platform.now
    calls = (each for each in drill.quiet.trail.places if _is_a_call_at(each, now))
    others = {each.about for each in calls if heard_at_once(each, drill.quiet)}
    others.remove(call.instruction_id)

    async def acknowledged():
        query = [f"day={delivery_day(now)}"]
        listed = await drill.platform.listed(
            DISPATCH, "/v1/instructions", InstructionOutcome, query
        )
        done = (each for each in listed if each.status is InstructionStatus.ACKNOWLEDGED)
        return others <= {each.instruction.instruction_id for each in done}

    while not _hung_up(request):
        if await acknowledged() and not _hung_up(request):
            break
        await asyncio.sleep(0.02)
    else:
        drill.violations.append(f"at {iso(now)}, a receiver that hung held up the others")
    await until(partial(_hung_up, request))
    return web.Response(status=504)


async def fail(drill, request, call):
    if drill.chance.random() < 1 / 3:
        request.transport.abort()
    return web.Response(status=drill.chance.choice((202, 400, 429, 500, 503)))


async def never_end(drill, request, call):
    """As fast as it can, or drop by drop. Only the status counts, so a 200 acknowledges."""
    call.status = drill.chance.choice((200, 500))
    size, pause = drill.chance.choice(((1 << 16, 0), (1, 0.05)))
    response = web.StreamResponse(status=call.status)
    with suppress(ConnectionError):
        await response.prepare(request)
        while True:
            await response.write(b"x" * size)
            await asyncio.sleep(pause)
    return response


def refuse_for_good(drill, moment):
    if _would_fail_the_seller(drill):
        return asyncio.sleep(0, False)
    drill.receivers.refusing.add(moment.about)
    return asyncio.sleep(0, True)


def _would_fail_the_seller(drill):
    """One fault leaves a seller unheard for under a minute. Two running may rightly fail it."""
    *earlier, this = drill.receivers.calls
    statuses = [call.status for call in earlier if call.path == this.path]
    return statuses[-1:] not in ([], [200])


def _hung_up(request):
    return request.transport is None or request.transport.is_closing()


def _is_a_call_at(place, time):
    return place.stage is Stage.WEBHOOK and place.time == time


def heard_at_once(place, quiet):
    """The other calls go to the seller that must stay unheard, or were superseded in flight."""
    issued = quiet.outcome.instructions
    [this] = (each for each in issued if each.instruction.instruction_id == place.about)
    calls = sum(each.about == place.about for each in quiet.trail.places)
    return this.status is InstructionStatus.ACKNOWLEDGED and calls == 1


def called_before_others(place, quiet):
    """A sender that took them in turn would be caught only by the first."""
    beside = {each.about for each in quiet.trail.beside(place) if heard_at_once(each, quiet)}
    issued = (each.instruction.instruction_id for each in quiet.outcome.instructions)
    return len(beside) > 1 and place.about == next(filter(beside.__contains__, issued))


def soon_superseded(place, quiet):
    issued = [each.instruction for each in quiet.outcome.instructions]
    [this] = (each for each in issued if each.instruction_id == place.about)
    return heard_at_once(place, quiet) and any(
        each.resource_id == this.resource_id and this.time < each.time < this.time + MINUTE
        for each in issued
    )


CALL = (Stage.WEBHOOK,)
KINDS = (
    Kind(
        "Receiver hangs",
        partial(answering, hang),
        CALL,
        1,
        3,
        suits=called_before_others,
        alone=True,
    ),
    Kind("Receiver fails once", partial(answering, fail), CALL, 1, 8, suits=heard_at_once),
    Kind(
        "Receiver fails until it is superseded", refuse_for_good, CALL, 1, 4, suits=soon_superseded
    ),
    Kind(
        "Receiver answers without end",
        partial(answering, never_end),
        CALL,
        1,
        6,
        suits=heard_at_once,
    ),
)
