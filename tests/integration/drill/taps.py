"""Reads just enough of AMQP, PostgreSQL's protocol and HTTP to tell which moment is passing."""

from functools import partial

from pamqp import frame
from pamqp.commands import Basic, Channel
from pamqp.header import ContentHeader

from gridswap.runtime.envelope import Envelope
from gridswap_contracts.events import ClockAdvanced
from tests.integration.drill.links import CHUNK_BYTES, Link
from tests.integration.drill.moments import Moment, Stage

PROTOCOL_HEADER_BYTES = 8
FRAME_HEADER_BYTES = 7
# Until then it cannot be told whether a transaction does any of the market's work.
OPENING_STATEMENTS = 3
PRUNING = b"DELETE FROM inbox"


class Tap(Link):
    def __init__(self, watch, *others):
        super().__init__(*others)
        self._watch = watch

    def _passing(self, stage, about="", envelope=None):
        """A move of the simulated clock is no work of the market's, so no fault is spent on it."""
        moment = Moment(stage, self.replica.service, about, self, envelope)
        if self.open and about != ClockAdvanced.topic:
            self._watch(moment)
        return moment


class BrokerTap(Tap):
    def __init__(self, *others):
        super().__init__(*others)
        self.unacknowledged = {}
        self.consuming = False
        self._published = {}

    async def _requests(self, reader):
        self.to_server(await reader.readexactly(PROTOCOL_HEADER_BYTES))
        while True:
            raw, channel, method = await _frame(reader)
            match method:
                case Channel.Open():
                    self._published[channel] = []
                case Basic.Publish():
                    self._published[channel].append(method.routing_key)
                case Basic.Ack():
                    envelope = self.unacknowledged.pop((channel, method.delivery_tag))
                    self._passing(Stage.ACK, envelope.topic, envelope)
            self.to_server(raw)

    async def _answers(self, reader):
        while True:
            raw, channel, method = await _frame(reader)
            match method:
                case Basic.ConsumeOk() | Basic.Cancel() | Basic.CancelOk():
                    self.consuming = isinstance(method, Basic.ConsumeOk)
                case Basic.Ack():
                    self._passing(Stage.CONFIRM, self._published[channel][method.delivery_tag - 1])
                case Basic.Deliver():
                    content, envelope = await _content(reader, method)
                    raw += content
                    self.unacknowledged[channel, method.delivery_tag] = envelope
                    if hold := self._passing(Stage.DELIVERY, envelope.topic, envelope).instead:
                        hold(partial(self.to_client, raw))
                        continue
            self.to_client(raw)


async def _frame(reader):
    header = await reader.readexactly(FRAME_HEADER_BYTES)
    raw = header + await reader.readexactly(int.from_bytes(header[3:]) + 1)
    return raw, *frame.unmarshal(raw)[1:]


async def _content(reader, deliver):
    raw, _, header = await _frame(reader)
    assert isinstance(header, ContentHeader)
    body = b""
    while len(body) < header.body_size:
        more, _, part = await _frame(reader)
        raw, body = raw + more, body + part.value
    exchange, ids = deliver.exchange.rpartition(".")[2], header.properties
    return raw, Envelope(exchange, deliver.routing_key, ids.message_id, ids.correlation_id, body)


class DatabaseTap(Tap):
    """asyncpg writes each request in one piece, and waits for its answer before the next."""

    _statements = None
    """How many the open writing transaction has had."""
    _committing = False
    _pruning = PRUNING
    """Once the statement is prepared, only its name is sent."""

    async def _requests(self, reader):
        while data := await reader.read(CHUNK_BYTES):
            query = data[5:] if data.startswith(b"Q") else b""
            if data.startswith(b"P") and PRUNING in data:
                self._pruning = data[5 : data.index(0, 5) + 1]
            no_market_work = self._pruning in data or ClockAdvanced.topic.encode() in data
            if query.startswith(b"BEGIN") and b"READ ONLY" not in query:
                self._statements = 0
            elif query.startswith(b"ROLLBACK;") or no_market_work:
                self._statements = None
            elif query.startswith(b"COMMIT"):
                self._committing, self._statements = self._statements is not None, None
            elif self._statements is not None:
                self._statements += 1
                if self._statements > OPENING_STATEMENTS:
                    self._passing(Stage.STATEMENT)
            self.to_server(data)

    async def _answers(self, reader):
        while data := await reader.read(CHUNK_BYTES):
            if self._committing:
                self._committing = False
                self._passing(Stage.COMMIT)
            self.to_client(data)


class HttpTap(Tap):
    _posting = False

    async def _requests(self, reader):
        while data := await reader.read(CHUNK_BYTES):
            self._posting |= data.startswith(b"POST ")
            self.to_server(data)

    async def _answers(self, reader):
        while data := await reader.read(CHUNK_BYTES):
            if self._posting:
                self._posting = False
                self._passing(Stage.ANSWER)
            self.to_client(data)
