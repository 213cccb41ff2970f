"""The running platform as the simulator sees it: a broker, some URLs, and a clock to move."""

import asyncio
from collections import Counter, defaultdict
from collections.abc import AsyncIterator, Iterable
from contextlib import AsyncExitStack, asynccontextmanager
from datetime import datetime
from itertools import islice
from typing import Any, Self, TypeVar

import aiohttp
from pydantic import TypeAdapter
from pydantic_core import from_json, to_json

from gridswap.errors import RefusedError
from gridswap.failures import FailedError
from gridswap.market.calendar import iso
from gridswap.runtime.envelope import Envelope
from gridswap_contracts import events, topics
from gridswap_contracts.fields import EARLIEST
from gridswap_contracts.message import Message
from gridswap_deploy.stack.deployment import OBSERVER_QUEUE, Deployment

OBSERVED = (
    events.StandingOrdersFailed,
    events.TradesAgreed,
    events.TradesVerified,
    events.WebhookFailing,
    events.TradesSettled,
    events.AvailabilityCorrected,
    events.TradesCancelled,
    events.SellersFailed,
    events.BuyersReturned,
    events.SuspensionChanged,
    events.WebhookFailing,
    events.FeedFellSilent,
    events.MessageParked,
)
PATIENCE_SECONDS = 180
_POLL_SECONDS = 0.01

M = TypeVar("M", bound=Message)
T = TypeVar("T")


class Platform:
    def __init__(self, deployment: Deployment, http: aiohttp.ClientSession) -> None:
        self._deployment, self._http = deployment, http
        self._sent: dict[str, set[tuple[str, bytes]]] = defaultdict(set)
        self._heard: dict[str, dict[str, bytes]] = defaultdict(dict)
        self._heard_at: dict[str, datetime] = {}
        self._reports: dict[str, Any] = {}
        self._next_deadline: datetime | None = None
        self.now = EARLIEST

    @classmethod
    @asynccontextmanager
    async def connect(cls, deployment: Deployment) -> AsyncIterator[Self]:
        headers = {
            "Authorization": f"Bearer {deployment.operator_token}",
            "Content-Type": "application/json",
        }
        queues = {topics.queue_of(name): topics.bindings(name) for name in topics.OUTSIDE_RECEIVERS}
        queues[OBSERVER_QUEUE] = frozenset((kind.exchange, kind.topic) for kind in OBSERVED)
        async with AsyncExitStack() as stack:
            http = await stack.enter_async_context(aiohttp.ClientSession(headers=headers))
            platform = cls(deployment, http)
            for queue, bindings in queues.items():
                await stack.enter_async_context(
                    deployment.transport.consuming(queue, bindings, platform._hear)
                )
            yield platform

    async def publish(self, message: Message) -> None:
        await self.send(Envelope.around(message))

    async def send(self, envelope: Envelope) -> None:
        # Counted first, or its arrival could be taken for that of another message.
        self._sent[envelope.topic].add((envelope.message_id, envelope.digest))
        await self._deployment.transport.publish(envelope)

    def heard(self, kind: type[M], after: int = 0) -> list[M]:
        """Returns the messages of a kind in order of arrival, less the first `after` of them."""
        bodies = islice(self._heard[kind.topic].values(), after, None)
        return [kind.model_validate_json(body) for body in bodies]

    def heard_with_times(self, kind: type[M]) -> list[tuple[datetime, M]]:
        """Returns each message with the simulated time at which it first came."""
        times = (self._heard_at[message_id] for message_id in self._heard[kind.topic])
        return list(zip(times, self.heard(kind), strict=True))

    async def post(self, service: str, path: str, **body: object) -> Any:
        try:
            return await self._call("POST", service, path, to_json(body))
        finally:
            self.expect_change(service)

    def expect_change(self, service: str) -> None:
        """Marks a service's last report as out of date.

        A request, unlike a message, is not counted, so the service must be asked again.
        """
        self._reports.pop(service, None)

    async def listed(
        self, service: str, path: str, item: type[T], queries: Iterable[str]
    ) -> list[T]:
        items = []
        for query in queries:
            after = 0
            while after is not None:
                page = await self._call("GET", service, f"{path}?{query}&after={after}&limit=10000")
                items += page["items"]
                after = page["next"]
        return list(map(TypeAdapter(item).validate_python, items))

    def has_deadline_by(self, time: datetime) -> bool:
        """Says whether a service had work for that time or before, when they last caught up."""
        return self._next_deadline is not None and self._next_deadline <= time

    async def advance_to(self, time: datetime) -> None:
        """Stops at every deadline on the way, and at each waits for the services to catch up."""
        await self.catch_up()
        while self.now < time:
            self.now = min(time, self._next_deadline or time)
            await self.publish(events.ClockAdvanced(now=self.now))
            await self.catch_up()

    async def catch_up(self) -> None:
        """Returns when no service has work due, and every message sent has been received.

        Each service counts what it sends and receives in the transactions that do so. If all the
        counts agree, nothing is in flight, however far apart in time they were read.
        """
        loop, reports = asyncio.get_running_loop(), self._reports
        changed_at = loop.time()
        while behind := self._behind():
            names = sorted(behind & self._deployment.urls.keys())
            asked = (self._call("GET", name, "/simulation/progress") for name in names)
            fresh = dict(zip(names, await asyncio.gather(*asked), strict=True))
            for name, report in fresh.items():
                if report["failure"]:
                    raise FailedError(f"{name} failed at {iso(self.now)}, in {report['failure']}")
            if any(report != reports.get(name) for name, report in fresh.items()):
                changed_at = loop.time()
                reports.update(fresh)
            elif loop.time() - changed_at < PATIENCE_SECONDS:
                await asyncio.sleep(_POLL_SECONDS)
            else:
                waiting_for = ", ".join(sorted(behind))
                raise FailedError(f"at {iso(self.now)} the run is stuck, waiting for {waiting_for}")
        deadlines = filter(None, (report["next_deadline"] for report in reports.values()))
        self._next_deadline = min(map(datetime.fromisoformat, deadlines), default=None)

    async def _hear(self, envelope: Envelope) -> None:
        self._heard[envelope.topic][envelope.message_id] = envelope.body
        self._heard_at.setdefault(envelope.message_id, self.now)

    def _behind(self) -> set[str]:
        """Returns the services that have work to do, or have done more than they last reported."""
        reports = self._reports
        if unheard := self._deployment.urls.keys() - reports.keys():
            return unheard
        behind = {name for name, report in reports.items() if not report["idle"]}
        sent = Counter({topic: len(distinct) for topic, distinct in self._sent.items()})
        for report in reports.values():
            sent.update(report["sent"])
        for route in topics.ROUTES:
            topic = route.message.topic
            for name in (*route.receivers, *([OBSERVER_QUEUE] * (route.message in OBSERVED))):
                ours = name in (*topics.OUTSIDE_RECEIVERS, OBSERVER_QUEUE)
                if not ours and name not in reports:
                    continue
                got = len(self._heard[topic]) if ours else self._received(name, topic)
                if got < sent[topic]:
                    behind.add(name)
                elif got > sent[topic]:
                    behind.update(route.publishers)
        return behind

    def _received(self, service: str, topic: str) -> int:
        return int(self._reports[service]["received"].get(topic, 0))

    def _url(self, service: str, path: str) -> str:
        return self._deployment.urls[service] + path

    async def _call(self, method: str, service: str, path: str, body: bytes | None = None) -> Any:
        """Calls a service's route.

        Every route that we use can safely be repeated, so a restart is simply waited out.
        """
        url = self._url(service, path)
        give_up_at = asyncio.get_running_loop().time() + PATIENCE_SECONDS
        while asyncio.get_running_loop().time() < give_up_at:
            try:
                async with self._http.request(method, url, data=body) as response:
                    answer = from_json(await response.read() or b"null")
                if response.ok:
                    return answer
                if response.status != 503:
                    error = RefusedError if response.status < 500 else FailedError
                    raise error(f"{service} refused {method} {path}: {answer['detail']}")
            except aiohttp.ClientError:
                pass
            await asyncio.sleep(0.05)
        raise FailedError(f"{service} has not answered for {PATIENCE_SECONDS} s")
