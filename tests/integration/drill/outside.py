"""The ANM, the meters and the participants: the simulator, made to bear with the faults."""

import asyncio
import json
from collections import defaultdict
from dataclasses import dataclass

from gridswap_contracts.events import ClockAdvanced
from gridswap_contracts.message import Refusal
from gridswap_contracts.topics import DISPATCH, PORTAL
from gridswap_tools.replay.platform import Platform
from gridswap_tools.replay.receivers import Receivers
from tests.integration.drill.moments import Moment, Stage

RESEND_SECONDS = 0.2
PATIENCE_SECONDS = 150


class Persistent:
    """Tries again until the broker answers, as every outside party must."""

    def __init__(self, transport):
        self._transport, self.consuming = transport, transport.consuming

    async def publish(self, envelope):
        await _until_answered(self._transport.publish, envelope)

    async def backlog(self, queue):
        return await _until_answered(self._transport.backlog, queue)


async def _until_answered(ask, about):
    async with asyncio.timeout(PATIENCE_SECONDS):
        while True:
            try:
                return await ask(about)
            except Exception:
                await asyncio.sleep(RESEND_SECONDS)


class DrilledPlatform(Platform):
    def __init__(self, deployment, http):
        super().__init__(deployment, http)
        self.urls = {}
        self.malformed = []
        self.held_back = defaultdict(set)
        """The ids, by service and topic, of messages for which the clock need not wait."""
        self._moves = 0
        self._put_off = []

    def put_off(self, moves, action):
        """Has it done when the clock has moved that often, and the services have caught up."""
        self._put_off.append((self._moves + moves, action))

    async def publish(self, message):
        self._moves += isinstance(message, ClockAdvanced)
        await super().publish(message)

    async def catch_up(self, *, at_last=False):
        await super().catch_up()
        while due := [each for each in self._put_off if at_last or each[0] <= self._moves]:
            for each in due:
                self._put_off.remove(each)
                await each[1]()
            await super().catch_up()

    def heard(self, kind):
        """Without the drill's malformed messages and their refusals, which would end the play."""
        ours = {envelope.message_id for envelope in self.malformed}
        if issubclass(kind, Refusal):
            return [notice for notice in self.notices(kind) if notice.message_id not in ours]
        bodies = self._heard[kind.topic]
        return [kind.model_validate_json(bodies[each]) for each in bodies if each not in ours]

    def notices(self, kind):
        return super().heard(kind)

    def _received(self, service, topic):
        return super()._received(service, topic) + len(self.held_back[service, topic])

    def _url(self, service, path):
        return self.urls[PORTAL if path.startswith("/v1/") else service] + path


@dataclass
class Call:
    instruction_id: str
    status: int | None = None
    """None if it was never answered."""
    path: str = ""
    """Each seller's receiver has its own."""


class DrilledReceivers(Receivers):
    def __init__(self):
        super().__init__()
        self.watch = None
        self.calls = []
        """In the order of their arrival."""
        self.refusing = set()
        """The ids of instructions that fail however often they are sent."""

    async def _receive(self, request):
        usual = await super()._receive(request)
        if not (data := json.loads(await request.read()).get("data")):
            return usual
        self.calls.append(call := Call(data["dispatchInstructionId"], path=request.path))
        self.watch(moment := Moment(Stage.WEBHOOK, DISPATCH, call.instruction_id))
        if call.instruction_id in self.refusing:
            usual.set_status(503)
        answer = await moment.instead(request, call) if moment.instead else usual
        if answer is usual:
            call.status = usual.status
        return answer
