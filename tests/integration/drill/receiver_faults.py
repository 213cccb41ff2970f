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
    others = {each.about for each in drill.quiet.trail.places if _is_a_call_at(each, now)}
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
    drill.receivers.refusing.add(moment.about)
    return asyncio.sleep(0, True)


def _hung_up(request):
    return request.transport is None or request.transport.is_closing()


def _is_a_call_at(place, time):
    return place.stage is Stage.WEBHOOK and place.time == time


def called_before_others(place, quiet):
    """A sender that took them in turn would be caught only by the first."""
    beside = {each.about for each in quiet.trail.beside(place)}
    issued = (each.instruction.instruction_id for each in quiet.outcome.instructions)
    return len(beside) > 1 and place.about == next(filter(beside.__contains__, issued))


def soon_superseded(place, quiet):
    issued = [each.instruction for each in quiet.outcome.instructions]
    [this] = (each for each in issued if each.instruction_id == place.about)
    return any(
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
    Kind("Receiver fails once", partial(answering, fail), CALL, 1, 8),
    Kind(
        "Receiver fails until it is superseded", refuse_for_good, CALL, 1, 4, suits=soon_superseded
    ),
    Kind("Receiver answers without end", partial(answering, never_end), CALL, 1, 6),
)
